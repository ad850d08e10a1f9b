"""Sphinx extension: run the notebooks for readers without a kernel, and fail on any warning."""

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def fingerprint(root: Path) -> str:
    """Summarise everything besides a notebook's own code that its outputs depend on."""
    digest = hashlib.sha256()
    paths = [root / "requirements.txt", *(root / "edlib").rglob("*"), *(root / "cases").rglob("*")]
    for path in sorted(paths):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]


def prepare(app: Sphinx) -> None:
    """Choose the kind of slider, and a cache that holds no output of an older edlib."""
    still = app.builder.format == "latex" or os.environ.get("EDLIB_SLIDERS") == "still"
    mode = os.environ["EDLIB_SLIDERS"] = "still" if still else "static"

    caches = Path(app.outdir).parent / ".jupyter_cache"
    current = caches / f"{mode}-{fingerprint(Path(app.srcdir))}"
    for cache in caches.glob(f"{mode}-*"):
        if cache != current:
            shutil.rmtree(cache)
    app.config.nb_execution_cache_path = str(current)


def read_every_page(app: Sphinx, env: BuildEnvironment, *_: object) -> list[str]:
    """Stop Sphinx from skipping a page, and its warnings, because its own file is unchanged."""
    return sorted(env.found_docs)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    # The same as "-W --keep-going". Without it a notebook that crashes still builds.
    app.warningiserror, app.keep_going = False, True
    app.connect("builder-inited", prepare, priority=100)  # before MyST-NB reads its settings
    app.connect("env-get-outdated", read_every_page)
    return {"parallel_read_safe": True}
