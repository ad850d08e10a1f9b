"""Sphinx extension: dress a blockquote that opens with a bold label such as "Algorithm 5.1"."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

LABEL = re.compile(r"(Algorithm|Definition|Theorem|Pitfall)\b( \d+\.\d+)?")


def dress_boxes(app: Sphinx, doctree: nodes.document) -> None:
    """Turn each labelled blockquote into a box, which book.css and the print edition style."""
    for quote in list(doctree.findall(nodes.block_quote)):
        first = quote.next_node(nodes.paragraph)
        parts = [part for part in first or [] if part.astext().strip()]
        if not parts or not isinstance(parts[0], nodes.strong):
            continue
        if not (label := LABEL.match(parts[0].astext())):
            continue
        kind = label[1].lower()
        if len(parts) == 1:
            first["classes"].append("box-label")
            first.parent.insert(1, nodes.raw("", r"\par\nopagebreak", format="latex"))
        box = nodes.container("", *quote.children, classes=["labelled-box", kind])
        box.insert(0, nodes.raw("", rf"\begin{{labelledbox}}{{{kind}}}", format="latex"))
        box.append(nodes.raw("", r"\end{labelledbox}", format="latex"))
        quote.replace_self(box)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("doctree-read", dress_boxes)
    return {"parallel_read_safe": True}
