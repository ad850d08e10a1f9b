"""Sphinx extension: make links of "(4.8)", "Algorithm 4.2", "Exercises 1.1 and 1.3", "Fig. 2.1".

The chapters are plain Markdown, which has no labels, so a reference is recognised by its wording.
One that leads nowhere is a warning, and so fails the build.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

NUMBER = r"(?:\d+|[A-Z])\.\d+(?!\.?\d)"
KINDS = "Algorithm|Definition|Theorem|Exercise|Figure|Fig"
REFERENCE = re.compile(
    rf"(?<![\w)])\({NUMBER}\)|"
    rf"\b(?P<kind>{KINDS})s?\.?\s{NUMBER}(?:(?:,\s|–|,?\s(?:and|to|or)\s){NUMBER})*"
)
NOT_PROSE = (nodes.title, nodes.literal, nodes.FixedTextElement, nodes.math, nodes.reference)


def mark_places(app: Sphinx, doctree: nodes.document) -> None:
    """Give each numbered equation, box and exercise an anchor, and note it under its label."""
    found: dict[str, str] = {}
    for node in doctree.findall(nodes.Element):
        labels = []
        if isinstance(node, nodes.math_block):
            labels = [f"Equation {tag}" for tag in re.findall(r"\\tag\{([^}]*)\}", node.astext())]
        elif isinstance(node, nodes.section) or "labelled-box" in node["classes"]:
            heading = node.next_node(
                nodes.title if isinstance(node, nodes.section) else nodes.strong
            )
            labels = re.findall(rf"^(?:{KINDS}) {NUMBER}", heading.astext())
        for label in labels:
            found[label] = nodes.make_id(label)
            if found[label] not in node["ids"] and app.builder.format == "html":
                node["ids"].append(found[label])
    app.env.metadata[app.env.docname]["places"] = found


def places(env: BuildEnvironment) -> dict[str, tuple[str, str]]:
    """Return the page and anchor of every label, such as "Equation 4.8"."""
    found = {
        label: (page, anchor)
        for page, metadata in env.metadata.items()
        for label, anchor in metadata.get("places", {}).items()
    }
    for page, kinds in env.toc_fignumbers.items():
        for anchor, number in kinds.get("figure", {}).items():
            if len(number) == 2:
                found["Figure {}.{}".format(*number)] = (page, anchor)
    return found


def references_in(text: str) -> Iterator[tuple[int, int, str]]:
    """Yield the start, end and label of each reference. In a list, each number is one."""
    for match in REFERENCE.finditer(text):
        if not match["kind"]:
            yield match.start(), match.end(), f"Equation {match[0][1:-1]}"
            continue
        kind = "Figure" if match["kind"] == "Fig" else match["kind"]
        for count, number in enumerate(re.compile(NUMBER).finditer(text, *match.span())):
            yield number.start() if count else match.start(), number.end(), f"{kind} {number[0]}"


def link_references(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Replace each reference in a web page's prose with a link."""
    if app.builder.format != "html":
        return
    known = places(app.env)
    for text in list(doctree.findall(nodes.Text)):
        words, done = str(text), 0
        parts: list[nodes.Node] = []
        for start, end, label in references_in(words) if _is_prose(text) else ():
            if label in known:
                link = make_refnode(
                    app.builder, docname, *known[label], nodes.Text(words[start:end])
                )
                link["classes"].append("numbered")
                parts += [nodes.Text(words[done:start]), link]
                done = end
            elif words[start].isalpha():  # a bare number may be just a number
                logging.getLogger(__name__).warning("There is no %s", label, location=docname)
        if parts:
            text.parent.replace(text, [*parts, nodes.Text(words[done:])])


def _is_prose(text: nodes.Text) -> bool:
    node = text.parent
    while node is not None:
        if isinstance(node, NOT_PROSE) or "box-label" in node.get("classes", []):
            return False
        node = node.parent
    return True


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.setup_extension("boxes")
    app.connect("doctree-read", mark_places, priority=600)  # once the boxes are boxes
    app.connect("doctree-resolved", link_references)
    return {"parallel_read_safe": True}
