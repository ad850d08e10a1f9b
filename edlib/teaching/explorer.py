"""One figure behind sliders, whether or not the reader has a kernel."""

import base64
import inspect
import math
import os
from dataclasses import dataclass
from functools import partial
from typing import Any

from IPython.display import display

from edlib.teaching import frames
from edlib.teaching.live import live_widget
from edlib.teaching.slider import Slider, value_texts
from edlib.teaching.static import static_html

MAX_FRAMES = 200
WIDGET = "application/vnd.jupyter.widget-view+json"


def explore(view: frames.View, /, **sliders: Slider) -> None:
    """Show a figure that follows one or more sliders.

    The environment variable ``EDLIB_SLIDERS`` chooses how. Unset or ``live``, the sliders are
    ipywidgets and every move calls `view` again. With ``static``, which the book's build sets,
    `view` is called for every combination of values (200 at most) and the pictures are stored in
    the page. With ``still`` there is only the starting picture.

    Parameters
    ----------
    view
        A function that takes one value for each slider, by name, and returns
        ``(figure, readout)``: a Matplotlib figure and a line or two of plain text. The first
        paragraph of its docstring describes the figure to readers who cannot see it. It goes on
        seeing the notebook's variables as they are now, even if a later cell reuses their names.
        For that reason a cached function starts empty here: keep stored results in a dict.
    **sliders
        A `Slider` for each of the view's parameters.

    Examples
    --------
    >>> def view(power):
    ...     '''A cost curve with one point marked.'''
    ...     figure, axes = plt.subplots()
    ...     axes.plot(range(11), [p**2 for p in range(11)])
    ...     axes.plot(power, power**2, "o")
    ...     return figure, f"Cost {power**2} $/h"
    >>> explore(view, power=Slider(range(11), start=5, label="Power (MW)"))  # doctest: +SKIP
    """
    mode = os.environ.get("EDLIB_SLIDERS") or "live"
    _check(sliders, mode)
    sliders = {
        name: Slider(s.values, s.start, s.label or name, play=s.play) for name, s in sliders.items()
    }
    alt = _description(view)

    # An error here stops the cell, as one inside a widget's callback could not.
    first = frames.draw(view, {name: slider.start for name, slider in sliders.items()})
    settings = "; ".join(f"{s.label} = {value_texts(s.values)[s.start]}" for s in sliders.values())
    still = frames.still(first, f"{settings}\n{first.readout}")
    data: dict[str, Any] = {
        "text/plain": f"Explorer at {settings}\n{first.readout}",
        "image/png": base64.b64encode(frames.png(still)).decode(),
    }
    if mode == "static":
        data["text/html"] = static_html(view, sliders, first, alt)
    elif mode == "live":
        widget = live_widget(view, sliders, first, alt)
        # Written out, because ipywidgets 7 has no method that returns it.
        data[WIDGET] = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    display(_Output(data, {"image/png": {"alt": alt}}))


@dataclass(frozen=True)
class _Output:
    """One output in several formats, of which each front end shows the richest it can."""

    data: dict[str, Any]
    metadata: dict[str, Any]

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.data, self.metadata

    def __repr__(self) -> str:
        return str(self.data["text/plain"])


def _check(sliders: dict[str, Slider], mode: str) -> None:
    if mode not in ("live", "static", "still"):
        raise ValueError(f"EDLIB_SLIDERS is {mode!r}. Set it to live, static or still.")
    if not sliders:
        raise TypeError("explore needs a slider, as in explore(view, w=Slider([0, 0.5, 1])).")
    for name, slider in sliders.items():
        if not isinstance(slider, Slider):
            raise TypeError(f"{name} must be a Slider, as in {name}=Slider([0, 0.5, 1]).")
    sizes = [len(slider.values) for slider in sliders.values()]
    if mode != "live" and math.prod(sizes) > MAX_FRAMES:
        raise ValueError(
            f"These sliders have {' x '.join(map(str, sizes))} positions, so a page would store "
            f"{math.prod(sizes)} pictures; the limit is {MAX_FRAMES}. "
            "Use fewer values, or share the sliders between two explorers."
        )


def _description(view: frames.View) -> str:
    docstring = inspect.getdoc(view.func if isinstance(view, partial) else view)
    return " ".join((docstring or "").split("\n\n")[0].split())
