"""An explorer for a page with no kernel: every frame is drawn now and stored in the HTML."""

import itertools
import json
from html import escape
from importlib.resources import files

from edlib.teaching import frames
from edlib.teaching.slider import PLAY_STEP_MS, Slider, value_texts


def static_html(
    view: frames.View, sliders: dict[str, Slider], first: frames.Frame, alt: str
) -> str:
    """Return HTML that needs no other file: sliders, pictures, readouts, script and style."""
    start = tuple(slider.start for slider in sliders.values())
    stored = []
    for values in itertools.product(*(slider.values for slider in sliders.values())):
        position = dict(zip(sliders, values, strict=True))
        frame = first if values == start else frames.draw(view, position)
        stored.append([frames.webp_uri(frame.picture), frame.readout])
    stops = [list(value_texts(slider.values).values()) for slider in sliders.values()]
    # With "<" written as an escape, no readout can close the script element that holds it.
    data = json.dumps({"stops": stops, "frames": stored}).replace("<", "\\u003c")

    assets = files("edlib.teaching")
    width, height = first.picture.size
    return f"""\
<div class="edlib-explorer tex2jax_ignore mathjax_ignore">
<style>{assets.joinpath("static.css").read_text("utf-8")}</style>
<div class="edlib-controls">{"".join(_control(slider) for slider in sliders.values())}</div>
<img alt="{escape(alt or "A figure that follows the sliders")}" width="{width}" height="{height}"
 src="{frames.webp_uri(first.picture)}">
<div class="edlib-readout" role="status" aria-live="polite">{escape(first.readout)}</div>
<script type="application/json">{data}</script>
<script>{assets.joinpath("static.js").read_text("utf-8")}</script>
</div>"""


def _control(slider: Slider) -> str:
    text = escape(value_texts(slider.values)[slider.start])
    play = (
        f'<button type="button" class="edlib-play" data-step-ms="{PLAY_STEP_MS}">Play</button>'
        if slider.play
        else ""
    )
    return (
        '<div class="edlib-control">'
        f"<label><span>{escape(slider.label)}</span>"
        f'<input type="range" min="0" max="{len(slider.values) - 1}" autocomplete="off" '
        f'value="{slider.values.index(slider.start)}" aria-valuetext="{text}">'
        f'<b aria-hidden="true">{text}</b></label>{play}</div>'
    )
