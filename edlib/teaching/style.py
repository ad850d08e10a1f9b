"""The look of the book's figures and tables."""

import re
from collections.abc import Mapping
from types import MappingProxyType

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from cycler import cycler

PAGE_DPI = 120
_PROJECTOR_DPI = 180

# Okabe and Ito's colour-blind-safe palette, without its yellow, which is lost on white.
_BLUE, _VERMILION, _GREEN, _ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
_PURPLE, _SKY, _BLACK = "#CC79A7", "#56B4E9", "#000000"

#: The colour that each method, and each recurring role, keeps throughout the book.
COLORS: Mapping[str, str] = MappingProxyType(
    {
        "Reference": _BLACK,
        "LambdaIteration": "#332288",
        "RealGA": _GREEN,
        "BinaryGA": "#882255",
        "GravitationalSearch": _BLUE,
        "GravitationalSearch (opposition)": _SKY,
        "Firefly": _ORANGE,
        "Firefly (chaotic)": _VERMILION,
        "FMSG": "#6A3D9A",
        "DifferentialEvolution": _PURPLE,
        "ParticleSwarm": "#999933",
        "NSGA2": "#EE3377",
        "RandomSearch": "#737373",
        "printed": "#8C6D31",
        "cost": _BLUE,
        "emission": _GREEN,
        # Sources of energy differ in lightness too, for stacked areas.
        "coal": "#3B3B3B",
        "gas": _VERMILION,
        "wind": _SKY,
        "sun": "#F0D442",
        "battery": "#006B4F",
        "muted": "#999999",
        "accent": _VERMILION,
    }
)

_STYLE = {
    "figure.figsize": (6.4, 3.8),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "savefig.facecolor": "white",
    "font.size": 12,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "axes.facecolor": "white",
    "axes.titlesize": 12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=[_BLUE, _VERMILION, _GREEN, _ORANGE, _PURPLE, _SKY, _BLACK]),
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#E4E4E4",
    "lines.linewidth": 2,
    "legend.fontsize": 11,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
}


def use_style() -> None:
    """Give figures the book's style, and make pandas show every row and column.

    Figures are opaque white, so that they stay readable on a dark page. An earlier call of
    `projector` stays in force.
    """
    matplotlib.style.use(_STYLE)
    projector(mpl.rcParams["figure.dpi"] == _PROJECTOR_DPI)
    pd.set_option("display.max_rows", None)
    pd.set_option("display.max_columns", None)
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.max_seq_items", None)
    pd.set_option("display.expand_frame_repr", False)
    pd.set_option("display.html.use_mathjax", False)  # "$/h" in a heading is not mathematics


def as_label(text: object) -> str:
    """Text that Matplotlib shows as it is written.

    Two dollar signs would enclose mathematics, and a legend skips a label that starts with "_".
    """
    plain = re.sub(r"\\?\$", r"\\$", str(text))
    return " " + plain if plain.startswith("_") else plain


def projector(on: bool = True) -> None:
    """Draw every later figure half as large again, text and lines included.

    An explorer that is already on the screen grows when one of its sliders next moves.

    Parameters
    ----------
    on
        False returns to the size of the book's pages.
    """
    mpl.rcParams["figure.dpi"] = _PROJECTOR_DPI if on else PAGE_DPI
