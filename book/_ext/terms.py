"""Sphinx extension: join the chapters, the glossary and the index.

A chapter sets a term in bold where it defines it, which is plain Markdown. If the glossary has that
term, the word becomes a link to its entry, and the entry and the index link back to the passage.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxTransform
from sphinx.util.nodes import make_refnode

GLOSSARY = "book/glossary"
ENTRY = re.compile(r"((?:^[^\s`].*\n)+) +\S", re.MULTILINE)  # names, then an indented definition


def glossary_terms(text: str) -> dict[str, str]:
    """Map each name in a glossary, synonyms included, to the first name of its entry."""
    entries = [names.splitlines() for names in ENTRY.findall(text)]
    return {_plain(name): names[0] for names in entries for name in names}


def look_up(bold: str, terms: dict[str, str]) -> str | None:
    """Return the entry for some bold words, which may be a plural or a definition's label."""
    words = _plain(re.sub(r"^Definition [\d.]+: (the |an? )?", "", bold))
    singulars = (words.removesuffix("s"), words.removesuffix("es"), re.sub("ies$", "y", words))
    without_abbreviation = re.sub(r" \(.*?\)", "", words)
    forms = (words, *singulars, without_abbreviation)
    return next((terms[form] for form in forms if form in terms), None)


def _plain(words: str) -> str:
    for sign, spelling in {"\\lambda": "λ", "\\varepsilon": "ε", "$": "", "’": "'"}.items():
        words = words.replace(sign, spelling)
    return " ".join(words.lower().split())


class MarkTerms(SphinxTransform):
    """Link each bold term to the glossary, and enter it in the index under its page."""

    default_priority = 800  # before Sphinx collects the entries of the index

    def apply(self, **kwargs: Any) -> None:
        glossary = Path(self.env.srcdir, f"{GLOSSARY}.md")
        if not glossary.exists() or Path(self.env.doc2path(self.env.docname)).suffix != ".ipynb":
            return
        self.env.note_dependency(str(glossary))
        terms = glossary_terms(glossary.read_text("utf-8"))
        title = self.document.next_node(nodes.title).astext()
        number = re.search(r"/0*(\d+)-", self.env.docname)
        page = f"Chapter\N{NO-BREAK SPACE}{number[1]}" if number else title
        seen = set()
        for bold in list(self.document.findall(nodes.strong)):
            term = look_up(bold.astext(), terms)
            if term is None or term in seen:
                continue
            seen.add(term)
            anchor = f"defines-{len(seen)}-{nodes.make_id(term)}"
            # In print the page number says where the term is.
            name = f"{term}; {page}" if self.app.builder.format == "html" else term
            entry = addnodes.index(entries=[("single", name, anchor, "main", None)])
            bold.insert(0, [entry, nodes.target(ids=[anchor])])
            if not bold.astext().startswith("Definition"):
                link = addnodes.pending_xref(refdomain="std", reftype="term", reftarget=term)
                link.update_all_atts({"refdoc": self.env.docname, "refexplicit": True})
                link += nodes.inline("", "", *bold.children[2:], classes=["glossary-term"])
                bold[2:] = [link]


def passages(env: BuildEnvironment) -> Iterator[tuple[str, str, str, str]]:
    """Yield each term with a passage that teaches it: its page's label, the page and the anchor."""
    for page, entries in sorted(env.domaindata["index"]["entries"].items()):
        for _, name, anchor, _, _ in entries:
            if anchor.startswith("defines-"):
                term, _, label = name.partition("; ")
                yield term, label, page, anchor


def link_back(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """End each entry of the glossary with links to the passages that teach it."""
    if docname != GLOSSARY:
        return
    links: dict[str, list[nodes.reference]] = {}
    for term, label, page, anchor in passages(app.env):
        link = make_refnode(app.builder, docname, page, anchor, nodes.Text(label))
        links.setdefault(_plain(term), []).append(link)
    for item in doctree.findall(nodes.definition_list_item):
        last = list(item.findall(nodes.paragraph))[-1]
        for place, link in enumerate(links.get(_plain(item[0].astext()), [])):
            last += [nodes.Text(", " if place else " → "), link]


def list_the_index(app: Sphinx, doctree: nodes.document) -> None:
    """Add the index to the end of the contents. _toc.yml can name only files."""
    contents = list(doctree.findall(addnodes.toctree))
    if app.env.docname == app.config.root_doc and app.builder.format == "html" and contents:
        contents[-1]["entries"].append(("Index", "genindex"))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_transform(MarkTerms)
    app.connect("doctree-read", list_the_index, priority=400)  # before Sphinx reads the contents
    app.connect("doctree-resolved", link_back)
    return {"parallel_read_safe": True}
