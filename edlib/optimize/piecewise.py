"""Piecewise-linear underestimators of a curve: tangents and chords.

Every curve is split into a convex and a concave part, f = g + h:

    g(P) >= g(p) + g'(p) (P - p)                    a tangent at any point p: a plain inequality
    h(P) >= the chord between two breakpoints       needs a binary variable for each interval

The valve-point term is concave between valve points, so every valve point is a breakpoint. Chords
are written in the incremental (delta) formulation.

References
----------
Vielma, Ahmed and Nemhauser (2010), Mixed-integer models for nonseparable piecewise-linear
optimization: unifying framework and extensions. Operations Research 58, 303-315.
"""

from collections.abc import Callable

import numpy as np

from edlib.errors import CaseError
from edlib.model.arrays import Flags, Floats
from edlib.model.curves import Fleet
from edlib.objectives import Objective
from edlib.optimize.expressions import Linear
from edlib.optimize.lagrangian_bound import Ranges
from edlib.optimize.milp import Model

MAX_ARCHES = 200


def curves_seen(objective: Objective) -> Flags:
    """Whether the cost, and the emission, have any part in an objective or its cap."""
    return np.logical_or(objective.planes()[:, :2].any(axis=0), [False, objective.cap < np.inf])


def valve_points(fleet: Fleet, ranges: Ranges, fractions: tuple[float, ...] = (0.0,)) -> Floats:
    """A stack of the points inside each range at these `fractions` of an arch; NaN for none."""
    curves, (segment, low, high) = fleet.curves.take(ranges.segment), ranges
    first, last = np.floor(curves.arches(low)), curves.arches(high)
    for k in np.unique(segment[curves.has_ripple]):
        if last[..., segment == k].max() - first[..., segment == k].min() > MAX_ARCHES + 1:
            raise CaseError(
                f"Unit {fleet.names[fleet.owner[k]]} has more than {MAX_ARCHES} valve points; "
                "check that its valve_frequency is in radians per MW."
            )
    steps = np.add.outer(np.arange(np.nan_to_num(last - first).max()), fractions).ravel()
    points = curves.valve_point(np.add.outer(steps, first))
    return np.where((low < points) & (points < high), points, np.nan)


def cut_at_valve_points(fleet: Fleet, ranges: Ranges) -> Ranges:
    """The same outputs, in ranges on which the curves are smooth."""
    edges = np.sort([ranges.low, *valve_points(fleet, ranges), ranges.high], axis=0).T
    which, place = np.nonzero(~np.isnan(edges[:, 1:]))
    return Ranges(ranges.segment[which], edges[which, place], edges[which, place + 1])


class Chords:
    """An output as a walk over its breakpoints, in which one interval fills after another.

    `breakpoints` is sorted along its first axis. The walk starts only if `chosen` is 1.
    """

    def __init__(
        self, model: Model, breakpoints: Floats, chosen: Linear, output: Linear, scale: float
    ) -> None:
        self.breakpoints, self.chosen = breakpoints, chosen
        self.widths = np.diff(breakpoints, axis=0)
        self.several = (self.widths > 0).sum(axis=0) > 1  # a single interval needs no variable
        used = self.several & (self.widths > 0)
        self.filled = filled = model.variables(0, used)
        entered = model.variables(0, used[1:], integer=True)
        model.add("first interval", filled[0] <= chosen, where=self.several)
        model.add("interval entered", filled[1:] <= entered, where=used[1:])
        model.add("interval before it full", entered <= filled[:-1], where=used[1:])
        self.above_first = output - breakpoints[0] * chosen
        walked = (self.widths * filled).sum(axis=0)
        model.add("intervals add up", self.above_first.equals(walked), self.several, scale)

    def under(self, curve: Callable[[Floats], Floats]) -> Linear:
        """The broken line through a concave curve's values at the breakpoints."""
        values = curve(self.breakpoints)
        rises = np.diff(values, axis=0)
        slope = rises[0] / np.where(self.several | (self.widths[0] == 0), np.inf, self.widths[0])
        first = values[0] * self.chosen + slope * self.above_first
        return first + (rises * self.filled).sum(axis=0)
