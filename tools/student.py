"""Write copies of the notebooks without their solutions."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from tools.notebooks import ROOT, encode, read, replace, tags

HIDDEN_TAGS = {"solution", "remove-cell"}
RECORD = ".written.json"  # what each copy held when it was written, to tell if it was edited


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Drop the solutions and the authors' own checks, and number the remaining cells in order."""
    notebook.cells = [cell for cell in notebook.cells if not tags(cell) & HIDDEN_TAGS]
    executed = [cell for cell in notebook.cells if cell.get("execution_count")]
    for count, cell in enumerate(executed, start=1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    return notebook


def copies(book: Path) -> Iterator[tuple[str, bytes]]:
    """Yield each notebook's name and contents, and those of the pages and data beside them."""
    for path in sorted(book.rglob("*")):
        name = path.relative_to(book)
        if path.is_file() and not any(part.startswith((".", "_")) for part in name.parts):
            if path.suffix == ".ipynb":
                yield name.as_posix(), encode(without_solutions(read(path)))
            else:
                yield name.as_posix(), path.read_bytes()


def write_copies(book: Path, folder: Path) -> list[str]:
    """Bring `folder` up to date, and return the names of the edited files that were left alone."""
    try:
        written = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValueError):
        written = {}
    kept = []
    for name, content in dict(copies(book)).items():
        path = folder / name
        if path.exists() and _digest(path.read_bytes()) not in (
            written.get(name),
            _digest(content),
        ):
            kept.append(name)
        else:
            replace(path, content)
            written[name] = _digest(content)
    replace(folder / RECORD, json.dumps(written, indent=1).encode())
    return kept


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


if __name__ == "__main__":
    # Beside book/, so that links such as ../cases still work; not in _build, which gets deleted.
    for edited in write_copies(ROOT / "book", ROOT / "student"):
        print(f"Kept student/{edited}, which has been edited. For a new copy, rename it first.")
    print(f"The student copies are in {ROOT / 'student'}")
