"""Sphinx extension: put away what only a reader with a kernel needs.

This works on the parsed page, because a change to a code cell would miss the cache of outputs.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

BLANK_ANSWER = re.compile(r"answer = (?:None|[\[\](),\s]|#.*)+")
CHECK = re.compile(r"^check\(", re.MULTILINE)
CODE_CHECK = re.compile(r"^passed = check_function\(", re.MULTILINE)
WRITE_CODE = "<!-- write-code -->"  # run_link.py puts a link here
IMPORTS = re.compile(r"(?:import|from) \w")


def tidy_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Leave of an answer check only its form, or in print nothing, and name the imports' fold."""
    printing = app.builder.format == "latex"
    cells = [n for n in doctree.findall(nodes.container) if n.get("nb_element") == "cell_code"]
    for cell in cells:
        if not cell.children or cell[0].get("nb_element") != "cell_code_source":
            continue
        code = cell[0].astext().strip()
        if BLANK_ANSWER.fullmatch(code):
            cell.parent.remove(cell)
        elif CODE_CHECK.search(code):
            cell.parent.replace(cell, nodes.raw("", WRITE_CODE, format="html"))
        elif CHECK.search(code) and "Not attempted yet." in cell[-1].astext():
            if printing:
                cell.parent.remove(cell)
            else:
                del cell[0], cell["classes"][1:]
                cell["classes"].append("answer-check")
                cell.attributes.pop("hide_mode", None)
        elif cell is cells[0] and IMPORTS.match(code) and cell.get("hide_mode"):
            cell["prompt_show"], cell["prompt_hide"] = "Show the imports", "Hide the imports"


def head_folded_tables(app: Sphinx, doctree: nodes.document) -> None:
    """Print the summary of a ``<details>`` element as a heading, since LaTeX ignores HTML."""
    if app.builder.format != "latex":
        return
    for raw in list(doctree.findall(nodes.raw)):
        if summary := re.match(r"<details><summary>([^<]+)</summary>", raw.astext()):
            raw.replace_self(nodes.rubric(text=summary[1]))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("doctree-read", tidy_cells)
    app.connect("doctree-read", head_folded_tables)
    return {"parallel_read_safe": True}
