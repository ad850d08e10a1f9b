"""Sphinx extension: tell whoever downloads a page's notebook how to install edlib."""

from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

NOTE = """\
**To run this notebook** you need the book's package, `edlib`. {how}

Never run `pip install edlib`: that name on PyPI belongs to an unrelated package. Or install
nothing, and press *Run this chapter* on the chapter's web page."""
FROM_ADDRESS = 'Install it with\n\n```sh\npip install "edlib-dispatch[teaching] @ git+{}@{}"\n```'
FROM_FOLDER = 'In a copy of the book\'s repository, run\n\n```sh\npip install ".[teaching]"\n```'
CELL_ID = "how-to-install"


def add_note(app: Sphinx, error: Exception | None) -> None:
    """Put the note under the title of each notebook that the download buttons offer."""
    if error or app.builder.format != "html":
        return
    options = app.config.html_theme_options
    address = (options.get("repository_url") or "").rstrip("/")
    how = FROM_ADDRESS.format(address, options.get("repository_branch")) if address else FROM_FOLDER
    for path in Path(app.outdir, "_sources").rglob("*.ipynb"):
        if f'"{CELL_ID}"' not in path.read_text("utf-8"):
            notebook = nbformat.read(path, as_version=4)
            note = nbformat.v4.new_markdown_cell(NOTE.format(how=how), id=CELL_ID)
            notebook.cells.insert(1, note)
            nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("build-finished", add_note)
    return {"parallel_read_safe": True}
