"""Sphinx extension: link each notebook's page, and its code exercise, to JupyterLite."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from notebook_only import WRITE_CODE
from sphinx.application import Sphinx

LINK = """
<div class="run-chapter">
<p><a class="run-here" href="{address}">Run this chapter</a> <span>in your browser, with no account.
The first visit downloads about {megabytes} MB of Python and Jupyter, {source}.</span></p>
{slides}{from_disk}
</div>
"""
SLIDES = (
    '<p><a class="slides-link" href="{}">Slides</a> <span>for a lecture, or to revise.</span></p>'
)
EXERCISE_LINK = """
<div class="run-chapter">
<p><a class="run-here" href="{address}#write-code">Write it in your browser</a> <span>The link opens
this exercise with its check, and needs no account.</span></p>
{from_disk}
</div>
"""
FROM_DISK = """
<p class="run-from-disk" role="alert" hidden>A browser will not start Python from a page that was
opened as a file. In the book's folder, run <code>python make.py serve</code> and open the address
that it prints.</p>
"""


def add_link(app: Sphinx, name: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """Add the links, if JupyterLite has been built with this notebook in it."""
    lite = Path(app.outdir, "lite")
    notebook = f"{name.removeprefix('book/')}.ipynb"
    if "body" not in context or not (lite / "files" / notebook).exists():
        return
    site = json.loads((lite / "book.json").read_bytes())
    host = urlsplit(site["pyodide"]).hostname
    address = f"{context['pathto']('lite/notebooks/index.html', 1)}?path={quote(notebook)}"
    deck = context["pathto"](f"slides/{quote(Path(notebook).stem)}.html", 1)
    link = LINK.format(
        address=address,
        slides=SLIDES.format(deck) if notebook[0].isdigit() else "",
        from_disk=FROM_DISK,
        megabytes=5 * round(site["total_bytes"] / 5e6),
        source=f"mostly from {host}" if host else "all from this site",
    )
    if name == "book/welcome":  # whose figure must fit on a laptop's first screen
        context["body"] += link.replace("Run this chapter", "Run this page")
    else:
        context["body"] = context["body"].replace("</h1>", f"</h1>{link}", 1)
    exercise = EXERCISE_LINK.format(address=address, from_disk=FROM_DISK)
    context["body"] = context["body"].replace(WRITE_CODE, exercise)
    app.add_css_file("run_link.css")
    app.add_js_file("run_link.js")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("html-page-context", add_link)
    return {"parallel_read_safe": True}
