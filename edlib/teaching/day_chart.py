"""A day's schedule as a stack of outputs under the demand."""

from collections import Counter
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import MaxNLocator

from edlib.model.day import day_of
from edlib.model.day_evaluation import ScheduleEvaluation
from edlib.teaching.style import COLORS, as_label

_SOURCES = {
    "coal": "coal",
    "gas": "gas",
    "peaker": "gas",
    "wind": "wind",
    "sun": "sun",
    "solar": "sun",
}
_OTHERS = (COLORS["cost"], "#E69F00", "#CC79A7", "#999933", "#6A3D9A")
_VISIBLE_MW = 1e-3


def draw_day(plan: ScheduleEvaluation, ax: Axes | None = None) -> Axes:
    """Stack the outputs of a schedule hour by hour, with the demand as a line.

    Units are stacked in the case's order, and stores on top of them. A store that charges hangs
    below zero. What a unit with no minimum and a column in `hours` could have given besides is
    hatched as curtailed. A unit with coal, gas, peaker, wind, sun or solar in its name takes
    that source's colour. If the case has `times`, they label the axis.

    Parameters
    ----------
    plan
        What `schedule` or `evaluate_schedule` returned.
    ax
        Where to draw. By default, a new figure. The legend stands to its right.
    """
    if not isinstance(plan, ScheduleEvaluation):
        raise TypeError(
            f"draw_day needs a schedule, not a {type(plan).__name__}; "
            "give it what schedule or evaluate_schedule returns."
        )
    ax = plt.subplots()[1] if ax is None else ax
    hours, names = plan.power_mw.index.to_numpy(), list(plan.power_mw.columns)
    edges = np.append(hours - 0.5, hours[-1] + 0.5)
    top, bottom, layers = np.zeros(len(hours)), np.zeros(len(hours)), []
    stores = _colours(plan.storage_mw.columns, [COLORS["battery"]])
    for table, colours in (plan.power_mw, _colours(names)), (plan.storage_mw, stores):
        for name, colour in zip(table.columns, colours, strict=True):
            output = table[name].to_numpy()
            given, taken = np.maximum(output, 0), np.minimum(output, 0)
            look: dict[str, Any] = {"fill": True, "color": colour, "linewidth": 0}
            layers.append(ax.stairs(top + given, edges, baseline=top, label=name, **look))
            if taken.min() < -_VISIBLE_MW:
                ax.stairs(bottom + taken, edges, baseline=bottom, **look)
            top, bottom = top + given, bottom + taken

    case = plan.case
    varies = [
        unit.p_min == 0 and case.hours is not None and unit.name in case.hours
        for unit in case.units
    ]
    unused = (day_of(case).available - plan.power_mw.to_numpy())[:, varies].clip(0).sum(axis=1)
    if unused.max() > _VISIBLE_MW:
        look = {"facecolor": "none", "edgecolor": COLORS["muted"], "hatch": "////", "linewidth": 0}
        layers.append(
            ax.stairs(top + unused, edges, baseline=top, fill=True, label="Curtailed", **look)
        )
    demand = plan.hourly["demand_mw"].to_numpy()
    layers.append(ax.stairs(demand, edges, baseline=None, color="black", lw=1.8, label="Demand"))

    ax.set(xlabel="Hour", ylabel="Power (MW)", xlim=(edges[0], edges[-1]))
    ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10], integer=True, min_n_ticks=1))
    if case.times is not None:
        _label_times(ax, case.times)
    ax.legend(
        layers[::-1],
        [as_label(layer.get_label()) for layer in layers[::-1]],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        handlelength=1.2,
        labelspacing=0.25,
        ncols=1 + len(layers) // 15,
    )
    return ax


def _label_times(ax: Axes, times: "pd.Series[Any]") -> None:
    """Put up to six ticks on round hours of the clock. The axis itself still counts hours."""
    step = next((hours for hours in (1, 2, 3, 6, 12, 24) if len(times) <= 6 * hours), 24)
    ticks = times.index[[time.hour % step == 0 for time in times]]
    ticks = ticks[:: 1 + (len(ticks) - 1) // 6]
    labels, last_day = [], None
    for time in times[ticks]:
        day = f"{time.day} {time:%b}"
        labels.append(day if step == 24 else f"{time:%H:%M}" + f"\n{day}" * (day != last_day))
        last_day = day
    ax.set_xticks(ticks - 0.5, labels)  # an hour's step is centred on its number
    ax.set_xlabel("Time")


def _colours(names: Iterable[str], others: Iterable[str] = _OTHERS) -> list[str]:
    """A colour for each name, paler each time that it is used again."""
    spare, used, colours = cycle(others), Counter[str](), []
    for name in names:
        known = [COLORS[source] for word, source in _SOURCES.items() if word in name.lower()]
        base = known[0] if known else next(spare)
        strength = 0.6 ** (used[base] % 3)
        colours.append(to_hex(tuple(1 - strength * (1 - np.array(to_rgb(base))))))
        used[base] += 1
    return colours
