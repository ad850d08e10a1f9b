"""The two figures that a study of methods usually prints."""

from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from edlib.studies.comparison import TIE, Comparison
from edlib.studies.hypervolume import read_points
from edlib.teaching.style import COLORS, as_label

_SPARE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#332288", "#8C6D31")
_DASHES = ("-", "--", "-.", ":")  # so that the curves differ in black and white too


def draw_front(
    front: pd.DataFrame,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    chosen: "pd.Series[float] | None" = None,
) -> Axes:
    """Draw a front's points, with cost across and emission up. Unsupported points are hollow.

    The points are not joined, since a front may have gaps.

    Parameters
    ----------
    front
        What `pareto_front` returned, or any table with the columns `cost` and `emission`.
    ax
        Where to draw. By default, a new figure. Give the same axes again to add another front.
    label, color
        The front's name in the legend, and its colour.
    chosen
        A row to mark with a star, such as ``compromise(front)``.
    """
    cost, emission = read_points("front", front).T
    table = front if isinstance(front, pd.DataFrame) else pd.DataFrame()
    filled = np.asarray(table.get("supported", np.ones(len(cost))), dtype=bool)
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    (dots,) = ax.plot(cost[filled], emission[filled], "o", ms=5, color=color)
    if label is not None:
        dots.set_label(as_label(label))
    if not filled.all():
        look: dict[str, Any] = {"color": dots.get_color(), "ms": 5, "mfc": "white"}
        ax.plot(cost[~filled], emission[~filled], "o", label=_once(ax, "Unsupported"), **look)
    if chosen is not None:
        look = {"color": dots.get_color(), "ms": 16, "mec": "black", "zorder": 3}
        ax.plot(chosen["cost"], chosen["emission"], "*", label=_once(ax, "Chosen"), **look)
    if currency := table.attrs.get("currency"):
        ax.set_xlabel(as_label(f"Cost ({currency}/h)"))
    ax.set(xlabel=ax.get_xlabel() or "Cost", ylabel="Emission (kg/h)")
    ax.ticklabel_format(style="plain", useOffset=False)
    if cost.max(initial=0) >= 1e6:  # long numbers need room
        ax.locator_params(axis="x", nbins=4)
    if label is not None:
        ax.legend()
    return ax


def _once(ax: Axes, label: str) -> str | None:
    """A label for the legend, unless an earlier front has given it."""
    return None if label in ax.get_legend_handles_labels()[1] else label


def draw_convergence(study: Comparison, ax: Axes | None = None) -> Axes:
    """Draw each population method's median gap against the evaluations, with its quartiles shaded.

    The scale is logarithmic, and a gap below a billionth of the reference is drawn at that level.
    If a run beats the reference by more, the scale is linear. A curve starts where more than half
    of the runs are feasible, and the legend says if they never are.

    Parameters
    ----------
    study
        What `compare` or `load_comparison` returned.
    ax
        Where to draw. By default, a new figure. The legend stands to its right.
    """
    if not isinstance(study, Comparison):
        raise TypeError(
            f"draw_convergence needs a study, not a {type(study).__name__}; give it what compare "
            "returns. For one run, plot its history."
        )
    if study.convergence.empty:
        raise ValueError("The study has no population method, so it has no curves to draw.")
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    least = TIE * (abs(study.reference) or 1.0)
    # Proofs hold to a millionth, so only a gap further below zero than that is a real one.
    logarithmic = study.convergence["q25"].min() > -1000 * least
    curves = study.convergence.groupby("method", sort=False)
    colours = _colours(study, [str(name) for name, _ in curves])
    for (name, band), colour, dash in zip(curves, colours, cycle(_DASHES), strict=False):
        gaps = band[["q25", "median", "q75"]].replace(np.inf, np.nan)
        low, middle, high = (gaps.clip(lower=least) if logarithmic else gaps).to_numpy().T
        label = as_label(name) + ("\n(mostly infeasible)" if np.isnan(middle).all() else "")
        ax.fill_between(band["evaluations"], low, high, color=colour, alpha=0.18, lw=0)
        ax.plot(band["evaluations"], middle, dash, color=colour, label=label)
    if logarithmic and np.isfinite(study.convergence["median"]).any():
        ax.set_yscale("log")
    ax.set(xlabel="Evaluations", ylabel=_gap_label(study))
    ax.set_xlim(0, study.convergence["evaluations"].max())
    if ax.get_ylim()[1] > 100 * ax.get_ylim()[0]:  # a narrow range has too few powers of ten
        ax.minorticks_off()
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def _gap_label(study: Comparison) -> str:
    if study.case is None:
        return "Gap"
    return as_label(f"Gap ({study.case.currency}/h)")


def _colours(study: Comparison, names: list[str]) -> list[str]:
    """The book's colour for each of its methods, once; for the rest, colours not yet in use."""
    chosen: dict[str, str] = {}
    for name in names:
        settings = study.settings.get(name, {})
        kind = settings.get("class", name)
        variants = [f"{kind} ({key})" for key, value in settings.items() if value is True]
        own = next((COLORS[key] for key in (*variants, kind) if key in COLORS), None)
        if own and own not in chosen.values():
            chosen[name] = own
    spare = cycle([c for c in _SPARE_COLOURS if c not in chosen.values()] or _SPARE_COLOURS)
    return [chosen.get(name) or next(spare) for name in names]
