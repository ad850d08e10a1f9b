"""Sphinx extension: leave out the scripts that Jupyter Book adds and the pages do not use."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def drop_thebe(app: Sphinx, name: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """Leave out Thebe, which is unused and declares its settings twice, which is an error."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """Empty the theme's 1.5 MB script of icons. Its style sheet has them too, as a small font."""
    script = Path(app.outdir, "_static/scripts/fontawesome.js")
    if script.exists():
        script.write_text("// The icons come from the theme's font.\n", "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", drop_icon_script)
    return {"parallel_read_safe": True}
