"""The Lagrangian lower bound of economic dispatch, and bound tightening by it.

    L(P) = a F(P) + b E(P) + price * (D + loss(P) - sum(P))

F is the cost and E the emission. The last term vanishes at a balanced dispatch, so none has a
weighted sum below the least L, whatever the price: that is weak duality. A diagonal underestimator
of the loss matrix makes L separable, and each unit's term is then minimised by branch and bound
over intervals. An output at which one term alone lifts L above the incumbent cannot be optimal, and
is cut off.

This module reads the case and calls no solver, so it is an independent check on them: bad prices
give a weak bound, never a false one.

References
----------
Ryoo and Sahinidis (1996), A branch-and-reduce approach to global optimization. Journal of Global
Optimization 8: range reduction.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Flags, Floats, Indices
from edlib.model.case import Case
from edlib.model.losses import least_scaled_eigenvalue
from edlib.objectives import Objective
from edlib.optimize.weighted_curves import WeightedCurves

MAX_CELLS = 20_000  # past this the bound is still true, only less tight
ROUNDING = 1e-12  # of a term, relative to its size
FINEST_CELL = 1e-7  # of the total output: tightening by less than this gains nothing
MOST_BORROWED = 1e4  # times its row of B: more curvature would drown the eigenvalue in rounding


class Prices(NamedTuple):
    """The multipliers of the balance, of each of the objective's planes, and of the cap.

    The losses are expanded about the outputs `anchor`.
    """

    balance: float
    shares: Floats
    cap: float
    anchor: Floats


def dual_weights(objective: Objective, shares: Floats, cap_price: float) -> Floats:
    """Weights on cost, emission and 1 that never give more than the objective, under its cap."""
    shares = np.maximum(shares, 0)
    weights = (shares / shares.sum()) @ objective.planes()
    if cap_price > 0 and objective.cap < math.inf:
        weights += cap_price * np.array([0, 1, -objective.cap])
    return weights


class Ranges(NamedTuple):
    """Ranges of output in MW, each inside one segment of `case.fleet.curves`."""

    segment: Indices
    low: Floats
    high: Floats

    @classmethod
    def whole(cls, case: Case) -> "Ranges":
        """All that the units may do."""
        curves = case.fleet.curves
        return cls(np.arange(len(curves.p_min)), curves.p_min, curves.p_max)

    def where(self, chosen: Flags | Indices) -> "Ranges":
        """Some of the ranges."""
        return Ranges(self.segment[chosen], self.low[chosen], self.high[chosen])


class SeparableSum:
    """One term for each unit: its weighted curves f + gradient * d + curvature * d^2.

    Here d is the output less the `anchor`. Only outputs within `ranges` count, `owner` gives each
    segment's unit, and both weights must be zero or more.
    """

    def __init__(
        self, f: WeightedCurves, owner: Indices, ranges: Ranges, anchor: Floats, gradient: Floats
    ) -> None:
        self.f, self.curves, self.owner, self.ranges = f, f.curves, owner, ranges
        self.anchor, self.gradient, self.curvature = anchor, gradient, np.zeros(len(anchor))

    @np.errstate(over="ignore", invalid="ignore")
    def tightened(self, gap: float) -> Ranges:
        """The ranges, less the outputs at which a term lies more than `gap` above its least."""
        slack = gap + ROUNDING * np.abs(self.least_terms).sum()
        if not 0 <= slack < np.inf:
            return self.ranges
        fine = FINEST_CELL * np.abs(self.anchor).sum()
        cells, kept = self.ranges, []
        for _ in range(30):
            limit = (self.least_terms + slack)[self.owner[cells.segment]]
            possible = ~(self._bound(cells)[0] > limit)
            cells, limit = cells.where(possible), limit[possible]
            samples = np.linspace(cells.low, cells.high, 3)
            doubtful = (self._term(cells.segment, samples) > limit).any(axis=0)
            doubtful |= self._valve_point(cells) > cells.low
            doubtful &= cells.high - cells.low > fine
            if not 0 < doubtful.sum() < MAX_CELLS / 8:
                break
            kept.append(cells.where(~doubtful))
            cells = self._cut(cells.where(doubtful))
        left = Ranges(*map(np.concatenate, zip(*kept, cells, strict=True)))
        return _joined(left) if np.isfinite(self._unit_least(left, left.low)).all() else self.ranges

    @cached_property
    @np.errstate(over="ignore", invalid="ignore")  # a limit may be as large as 1e300
    def least_terms(self) -> Floats:
        """Each term's least value, from below: cut up every cell that might hold a lower one."""
        cells = self.ranges
        reached, settled = np.full((2, len(self.anchor)), np.inf)
        for _ in range(40):
            bound, lowest = self._bound(cells)
            values = self._term(cells.segment, lowest)
            reached = np.minimum(reached, self._unit_least(cells, values))
            doubtful = bound < (reached - ROUNDING * np.abs(reached))[self.owner[cells.segment]]
            doubtful &= cells.high - cells.low > ROUNDING * np.abs(self.anchor).sum()
            if not 0 < doubtful.sum() < MAX_CELLS / 8:
                return np.minimum(settled, self._unit_least(cells, bound))
            final = np.where(doubtful, np.inf, bound)
            settled = np.minimum(settled, self._unit_least(cells, final))
            cells = self._cut(cells.where(doubtful))
        return np.minimum(settled, self._unit_least(cells, self._bound(cells)[0]))

    def _bound(self, cells: Ranges) -> tuple[Floats, Floats]:
        """The least value of a parabola that lies under the term in each cell, and its place."""
        segment, low, high = cells
        at = self.anchor[self.owner[segment]].clip(low, high)
        value, slope = self._smooth(segment, at)
        if self.f.rippled.any():  # an arch lies above its chord, and any ripple above zero
            ends = self._ripple(segment, np.array([low, high])) * (self._valve_point(cells) == low)
            rise = (ends[1] - ends[0]) / np.where(low < high, high - low, 1.0)
            value, slope = value + ends[0] + rise * (at - low), slope + rise
        curvature = self._least_curvature(cells)
        vertex = at - slope / np.where(curvature > 0, curvature, np.inf)
        places = np.array([vertex.clip(low, high), low, high])
        heights = value + (slope + curvature / 2 * (places - at)) * (places - at)
        return heights.min(axis=0), heights.argmin(axis=0).choose(places)

    def _term(self, segment: Indices, power: Floats) -> Floats:
        return self._smooth(segment, power)[0] + self._ripple(segment, power)

    def _smooth(self, segment: Indices, power: Floats) -> tuple[Floats, Floats]:
        """A term without its ripple, and its slope."""
        unit, rate = self.owner[segment], self.curves.h[segment]
        linear, square = self.f.linear[segment], self.f.square[segment]
        move = power - self.anchor[unit]
        growth = self.f.growth[segment] * np.exp(rate * power)
        straight = linear + self.gradient[unit]  # summed first, since they cancel on a flat curve
        value = self.f.constant[segment] + linear * self.anchor[unit] + straight * move
        value = value + square * power**2 + growth + self.curvature[unit] * move**2
        slope = straight + 2 * square * power + rate * growth + 2 * self.curvature[unit] * move
        return value, slope

    def _least_curvature(self, cells: Ranges) -> Floats:
        segment, rate = cells.segment, self.curves.h[cells.segment]
        ends = self.f.growth[segment] * rate**2 * np.exp(rate * np.array([cells.low, cells.high]))
        return 2 * (self.f.square[segment] + self.curvature[self.owner[segment]]) + ends.min(axis=0)

    def _ripple(self, segment: Indices, power: Floats) -> Floats:
        return self.f.on_cost * self.curves.ripple(power, segment)

    def _valve_point(self, cells: Ranges) -> Floats:
        """The valve point nearest the middle of each cell, or its low end if it holds none."""
        segment, low, high = cells
        point = self.curves.nearest_valve_point((low + high) / 2, segment)
        return np.where(self.f.rippled[segment] & (low < point) & (point < high), point, low)

    def _cut(self, cells: Ranges) -> Ranges:
        """Eighths of each cell, with one more cut at a valve point."""
        edges = np.vstack([np.linspace(cells.low, cells.high, 9), self._valve_point(cells)])
        edges.sort(axis=0)
        parts = Ranges(np.tile(cells.segment, 9), edges[:-1].ravel(), edges[1:].ravel())
        return parts.where(parts.low < parts.high)

    def _unit_least(self, cells: Ranges, values: Floats) -> Floats:
        least = np.full(len(self.anchor), np.inf)
        np.minimum.at(least, self.owner[cells.segment], values)
        return least


class Lagrangian(SeparableSum):
    """A separable sum that never exceeds L, and equals it at the `anchor`. `bound` is its least.

    `weights` are those on cost and emission, and may end with a constant.
    """

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(
        self, case: Case, weights: Floats, price: float, anchor: Floats, ranges: Ranges
    ) -> None:
        gradient, losses = np.full(len(anchor), -float(price)), case.losses
        curves = WeightedCurves(case.fleet.curves, weights)
        super().__init__(curves, case.fleet.owner, ranges, anchor, gradient)
        # The priced balance is offset + gradient . d + d' (price B) d.
        offset = price * (case.demand_mw - anchor.sum())
        if losses and price:
            offset += price * float(losses.loss(anchor))
            self.gradient += price * losses.incremental_loss(anchor)
            self.curvature = self._diagonal_below(price * losses.symmetric)
        bound = float(offset + self.least_terms.sum() + weights[2:].sum())
        self.bound = -math.inf if math.isnan(bound) else bound

    def _diagonal_below(self, matrix: Floats) -> Floats:
        """Numbers s with d' matrix d >= sum(s d^2) for every move d, which separates the units.

        Adding any diagonal and then subtracting the least eigenvalue gives such numbers. If the
        matrix is indefinite, the diagonal is the curvature that each unit's own term can spare.
        """
        cells, owner = self.ranges, self.owner[self.ranges.segment]
        low, high = self._unit_least(cells, cells.low), -self._unit_least(cells, -cells.high)
        moves = (low < high) | (low != self.anchor)
        sizes = np.abs(matrix[:, moves]).sum(axis=1) * moves
        if (least := least_scaled_eigenvalue(matrix, sizes)) >= 0:
            return least * sizes
        at = self.anchor[owner]
        slope = self._smooth(cells.segment, at)[1]
        pressed = np.where(at <= low[owner], slope, np.where(at >= high[owner], -slope, 0.0))
        span = np.where(low < high, high - low, np.inf)[owner]
        spare = (self._least_curvature(cells) + pressed.clip(0) / span) / 2
        spare = self._unit_least(cells, spare).clip(0, MOST_BORROWED * sizes)
        return least_scaled_eigenvalue(matrix + np.diag(spare), sizes) * sizes - spare


def lagrangian_at(case: Case, objective: Objective, prices: Prices, ranges: Ranges) -> Lagrangian:
    """The Lagrangian of any objective, whose `bound` no dispatch within `ranges` can beat."""
    weights = dual_weights(objective, prices.shares, prices.cap)
    return Lagrangian(case, weights, prices.balance, prices.anchor, ranges)


def _joined(cells: Ranges) -> Ranges:
    """The cells in order, with neighbours on one segment made into one range."""
    segment, low, high = cells.where(np.lexsort((cells.low, cells.segment)))
    first = np.append(True, (segment[1:] != segment[:-1]) | (low[1:] > high[:-1]))
    return Ranges(segment[first], low[first], high[np.roll(first, -1)])
