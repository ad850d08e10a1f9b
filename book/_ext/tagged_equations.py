r"""Sphinx extension: let ``$$ ... \tag{4.1} $$`` mean what it means in JupyterLab.

Sphinx wraps displayed mathematics in a ``split`` environment, where ``\tag`` is an error.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def wrap_tagged_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Give each tagged equation an environment that accepts the tag."""
    for node in doctree.findall(nodes.math_block):
        tex = node.astext().strip()
        if r"\tag" in tex and not node.get("nowrap"):
            if not re.match(r"\\begin\{(align|gather)\*?\}", tex):
                tex = f"\\begin{{equation*}}\n{tex}\n\\end{{equation*}}"
            node[:] = [nodes.Text(tex)]
            node["nowrap"] = True


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("doctree-read", wrap_tagged_equations)
    return {"parallel_read_safe": True}
