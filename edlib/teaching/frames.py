"""Call a view, and turn its figure into a picture."""

import base64
import io
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from edlib.teaching.slider import Value

View = Callable[..., tuple[Figure, str]]
_MINUS_ZERO = re.compile(r"(?<![\w.)])[-−](?=0(\.0+)?(?![\w]|\.\d))")  # as in "-0.00 MW"


@dataclass(frozen=True)
class Frame:
    """What a view shows at one position of its sliders."""

    picture: Image.Image
    dpi: float
    readout: str


def draw(view: View, values: Mapping[str, Value]) -> Frame:
    """Call `view` and render its figure, leaving no figure open even if it raises."""
    already_open = set(plt.get_fignums())
    try:
        match view(**values):
            case (Figure() as figure, str() as readout):
                return Frame(_render(figure), figure.dpi, _MINUS_ZERO.sub("", readout))
            case other:
                raise TypeError(f"A view must return (figure, readout text); got {other!r}.")
    except Exception as error:
        error.add_note(f"The sliders were at {dict(values)}.")
        raise
    finally:
        for number in set(plt.get_fignums()) - already_open:
            plt.close(number)


def png(picture: Image.Image) -> bytes:
    """Encode a picture for a widget, a saved notebook or print."""
    buffer = io.BytesIO()
    _few_colors(picture).save(buffer, "PNG", dpi=picture.info.get("dpi"))
    return buffer.getvalue()


def webp_uri(picture: Image.Image) -> str:
    """Encode a picture compactly, for the ``src`` of an image in a page."""
    buffer = io.BytesIO()
    _few_colors(picture).save(buffer, "WEBP", lossless=True, quality=40, method=2)
    return "data:image/webp;base64," + base64.b64encode(buffer.getvalue()).decode()


def still(frame: Frame, text: str) -> Image.Image:
    """Return the frame's picture with `text` written under it, for where nothing can move."""
    width, height = frame.picture.size
    columns = int(width / frame.dpi * 11.5)  # characters an inch at 10 points, with a margin
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, columns)]
    strip = Figure((width / frame.dpi, 0.18 * len(lines) + 0.15), frame.dpi)
    strip.text(0.02, 0.5, "\n".join(lines), size=10, va="center", parse_math=False)
    below = _render(strip)
    whole = Image.new("RGB", (width, height + below.height), "white")
    whole.paste(frame.picture)
    whole.paste(below, (0, height))
    whole.info["dpi"] = (frame.dpi, frame.dpi)
    return whole


def _few_colors(picture: Image.Image) -> Image.Image:
    """Keep 256 colours, which is plenty for a chart and makes its file a third of the size."""
    reduced = picture.quantize(256, Image.Quantize.FASTOCTREE)
    # Averaging leaves the white ground slightly grey, which shows on a white slide.
    reduced.putpalette([255 if level > 251 else level for level in reduced.getpalette() or []])
    return reduced


def _render(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
