"""Sphinx extension: show the repository and Binder buttons once there is an address for them."""

from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def add_buttons(app: Sphinx, config: Config) -> None:
    """Turn the buttons on or off. The theme fails if it has them but no address."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
    else:
        options["launch_buttons"] = {}


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
