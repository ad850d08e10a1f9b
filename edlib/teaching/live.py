"""An explorer made of ipywidgets, which calls its view again on every move."""

import functools
import html
import traceback
from types import FunctionType
from typing import Any

import ipywidgets

from edlib.teaching import frames
from edlib.teaching.slider import PLAY_STEP_MS, Slider, value_texts
from edlib.teaching.style import PAGE_DPI


def live_widget(
    view: frames.View, sliders: dict[str, Slider], first: frames.Frame, alt: str
) -> Any:
    """Return a box that holds the sliders, the picture and the readout."""
    view = _with_present_globals(view)
    controls = {
        name: ipywidgets.SelectionSlider(
            options=[(text, value) for value, text in value_texts(slider.values).items()],
            value=slider.start,
            description=slider.label,
            style={"description_width": "initial"},
            layout={"width": "95%", "max_width": "44em"},
        )
        for name, slider in sliders.items()
    }
    picture = ipywidgets.Image(layout={"max_width": "100%", "align_self": "flex-start"})
    readout = ipywidgets.HTML()
    described = f'<div role="img" aria-label="{html.escape(alt)}"></div>'  # Image takes no alt

    def show(frame: frames.Frame) -> None:
        picture.value = frames.png(frame.picture)
        readout.value = described + _text(frame.readout, "status", scale=frame.dpi / PAGE_DPI)

    def update(_change: object) -> None:
        try:
            show(frames.draw(view, {name: control.value for name, control in controls.items()}))
        except Exception:  # ipywidgets would send it to a log that nobody has open
            picture.layout.visibility = "hidden"
            readout.value = _text(traceback.format_exc(), "alert")
        else:
            picture.layout.visibility = "visible"

    show(first)
    for control in controls.values():
        control.observe(update, names="value")
    rows = [_with_play(c) if sliders[name].play else c for name, c in controls.items()]
    return ipywidgets.VBox([*rows, picture, readout]).add_class("edlib-explorer")


def _with_play(control: Any) -> Any:
    """Put a play button before a slider. Its clock is the browser's, so no thread is needed."""
    last = len(control.options) - 1
    play = ipywidgets.Play(
        value=control.index, max=last, interval=PLAY_STEP_MS, layout={"flex": "none"}
    )
    ipywidgets.jslink((play, "value"), (control, "index"))
    return ipywidgets.HBox([play, control])


def _text(text: str, role: str, scale: float = 1) -> str:
    style = f"white-space: pre-wrap; line-height: 1.4; font-size: {1.15 * scale:.2f}em"
    return f'<div role="{role}" style="{style}">{html.escape(text)}</div>'


def _with_present_globals(view: frames.View) -> frames.View:
    """Tie `view`, and the notebook's functions it may call, to a copy of the notebook's names.

    The reader moves a slider long after its cell ran, when ``case`` may name another case.
    """
    function: Any = view
    while isinstance(function, functools.partial) or hasattr(function, "cache_parameters"):
        function = getattr(function, "func", None) or function.__wrapped__
    notebook = getattr(function, "__globals__", {})
    present = dict(notebook)

    def tie(item: Any) -> Any:
        if isinstance(item, functools.partial):
            return functools.partial(tie(item.func), *item.args, **item.keywords)
        if isinstance(item, _CACHED) and (inner := tie(item.__wrapped__)) is not item.__wrapped__:
            return functools.lru_cache(**item.cache_parameters())(inner)
        if isinstance(item, FunctionType) and item.__globals__ is notebook:
            copy = FunctionType(item.__code__, present, None, item.__defaults__, item.__closure__)
            copy.__kwdefaults__ = item.__kwdefaults__
            return copy
        return item

    present.update({name: tie(item) for name, item in present.items()})
    tied: frames.View = tie(view)
    return tied


_CACHED = type(functools.cache(len))
