"""Sphinx extension: tell the search page where each numbered thing and each term is."""

import json
from pathlib import Path
from typing import Any

from references import places
from sphinx.application import Sphinx
from terms import GLOSSARY, glossary_terms, passages


def add_places(app: Sphinx, name: str, *_: Any) -> None:
    """Hand search.js the two tables that it looks in before Sphinx's own index."""
    if name != "search":
        return
    glossary = Path(app.srcdir, f"{GLOSSARY}.md")
    names = glossary_terms(glossary.read_text("utf-8")) if glossary.exists() else {}
    terms = [
        [term, [name for name, entry in names.items() if entry == term], page, anchor]
        for term, _, page, anchor in passages(app.env)
    ]
    tables = json.dumps({"labels": places(app.env), "terms": terms}).replace("<", "\\u003c")
    app.add_js_file(None, body=f"const BOOK_PLACES = {tables};")
    app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("html-page-context", add_places)
    return {"parallel_read_safe": True}
