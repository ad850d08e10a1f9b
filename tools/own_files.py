"""Keep files up to date in a folder where someone else may have edited them."""

import json
from collections.abc import Mapping
from pathlib import Path

from tools.downloads import sha256
from tools.notebooks import replace

RECORD = ".written.json"  # what each file held when it was written, to tell if it was edited


def write_unless_edited(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write the files, and return the names of the edited ones that were left alone."""
    try:
        written = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValueError):
        written = {}
    kept = []
    for name, content in files.items():
        path = folder / name
        if path.exists() and sha256(path.read_bytes()) not in (written.get(name), sha256(content)):
            kept.append(name)
        else:
            replace(path, content)
            written[name] = sha256(content)
    replace(folder / RECORD, json.dumps(written, indent=1).encode())
    return kept
