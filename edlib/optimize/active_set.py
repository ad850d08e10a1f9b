"""An active-set Newton method for economic dispatch on smooth curves.

    minimise  a F(P) + b E(P)   subject to   sum(P) = D + loss(P),   low <= P <= high

F is the cost and E the emission. Each iteration first solves the separable quadratic model by equal
incremental cost, which picks the units that rest on a limit, and then takes Newton steps among the
free units in the null space of the balance. Every iterate is feasible.

`interior_point` could solve this problem too. This solver stays because it compares the units'
slopes only with one another: it ends exactly on the limits, gives the right derivative as the price
where the supply curve jumps, and needs no scaling for extreme prices or limits.

References
----------
Wood and Wollenberg, Power Generation, Operation, and Control: the coordination equations.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Floats, Indices
from edlib.model.case import Case
from edlib.model.evaluation import TOLERANCE_MW

MAX_STEPS = 200
ROUNDING = 1e-14  # of a sum of outputs, costs or slopes, relative to its terms
AT_LIMIT = 1e-13  # of the demand: an output this near a limit is put on it
STATIONARY = 1e-12  # relative: a unit whose slope is this near the price has no reason to move
FLAT = 1e-9  # relative: the least curvature assumed, so that a flat direction gets a finite step


class Box(NamedTuple):
    """The least and the most MW of each unit."""

    low: Floats
    high: Floats


class Iterate(NamedTuple):
    """Balanced outputs, their cost and emission, and the weights and price that led there."""

    power: Floats
    totals: Floats
    weights: Floats
    price: float


def merit_order(ends: Floats, prices: Floats) -> tuple[Floats, float]:
    """The amounts that add up to zero at one price, and that price.

    Each amount rises evenly between its two `ends` over its two `prices`, or jumps if they are
    equal. The total is a broken line, so find the right part of it and interpolate.
    """
    low, high = ends
    breakpoints = np.unique(prices[:, low < high])
    if not len(breakpoints):
        return low, 0.0
    jumps = prices[1] <= prices[0]
    widths = np.where(jumps, 1.0, prices[1] - prices[0])

    def amounts(k: int) -> Floats:  # even k: just below breakpoint k // 2; odd k: just above it
        above = breakpoints[k // 2] - prices[0]
        share = np.where(jumps, above >= 0 if k % 2 else above > 0, (above / widths).clip(0, 1))
        return np.where(share == 1, high, low + share * (high - low))

    last = 2 * len(breakpoints) - 1
    k = bisect.bisect_right(range(last), 0.0, 1, key=lambda k: amounts(k).sum())
    less, more = amounts(k - 1), amounts(k)
    extra = (more - less).sum()
    share = min(max(-less.sum() / extra, 0), 1) if extra > 0 else 0
    before, after = breakpoints[(k - 1) // 2], breakpoints[k // 2]
    return less + share * (more - less), float(before + share * (after - before))


class ActiveSetNewton:
    """Local searches on given segments of `case.fleet.curves`, one for each unit.

    `box` must hold no valve point inside it.
    """

    def __init__(self, case: Case, segments: Indices, box: Box) -> None:
        self.case, self.box, self.curves = case, box, case.fleet.curves.take(segments)
        self.middle = (box.low + box.high) / 2
        self.size_mw = max(case.demand_mw, float(np.abs(np.clip(0, *box)).sum())) or 1.0
        self.evaluations = 0

    def totals(self, power: Floats) -> Floats:
        """The cost and the emission."""
        self.evaluations += 1
        return np.array([self.curves.cost(power).sum(), self.curves.emission(power).sum()])

    def lacking(self, power: Floats) -> float:
        """Demand plus loss minus generation."""
        loss = self.case.losses.loss(power) if self.case.losses else 0.0
        return float(self.case.demand_mw + loss - power.sum())

    def balanced(self, power: Floats, box: Box) -> Floats | None:
        """Outputs nearby that meet the demand, moving units off a limit only if need be."""
        power, losses, near = power.clip(*box), self.case.losses, AT_LIMIT * self.size_mw
        power = np.where(power - box.low < near, box.low, power)
        power = np.where(box.high - power < near, box.high, power)
        for _ in range(MAX_STEPS):
            lacking = self.lacking(power)
            if abs(lacking) <= ROUNDING * np.abs(power).sum():
                return power
            gain = math.copysign(1, lacking) * self._delivery(power)
            limit = np.where(gain > 0, box.high, box.low)
            reach = np.abs(gain) * max(self.size_mw, abs(lacking))
            move = (limit - power).clip(-reach, reach)
            inside = move * ((box.low < power) & (power < box.high))
            move = inside if gain @ inside >= 2 * abs(lacking) else move
            # Along the move the mismatch is |lacking| - rate t + curvature t^2.
            if (rate := gain @ move) <= ROUNDING * abs(lacking):
                break
            curvature = math.copysign(1, lacking) * (move @ losses.matrix @ move) if losses else 0.0
            if (square := rate**2 - 4 * curvature * abs(lacking)) >= 0:
                length = min(2 * abs(lacking) / (rate + math.sqrt(square)), 1.0)
            else:
                length = min(rate / (2 * curvature), 1.0)
            power = np.where(length * move == limit - power, limit, power + length * move)
        return power if abs(self.lacking(power)) <= TOLERANCE_MW else None

    def minimise(self, weights: Floats, power: Floats, box: Box) -> Iterate:
        """Go downhill from balanced outputs until all the free units ask the same price."""
        point, stalls = Iterate(power, self.totals(power), weights, 0.0), 0
        for _ in range(MAX_STEPS):
            before = weights @ point.totals
            move, price, settled = self._to_merit_order(point, box)
            point = point._replace(price=price)
            if settled or stalls == 3:
                break
            point = self._step(point, move, box) or point
            point = self._among_free_units(point, box)
            if before - weights @ point.totals <= ROUNDING / 10 * (weights @ np.abs(point.totals)):
                stalls += 1
        return point

    def _delivery(self, power: Floats) -> Floats:
        """How much of each unit's next MW reaches the load."""
        if self.case.losses is None:
            return np.ones(len(power))
        delivery = 1 - self.case.losses.incremental_loss(power)
        return np.where(delivery == 0, np.finfo(float).eps, delivery)

    def _derivatives(self, point: Iterate) -> tuple[Floats, Floats]:
        curves, power, (on_cost, on_emission) = self.curves, point.power, point.weights
        slope = on_cost * curves.cost_slope(power, self.middle)
        curvature = on_cost * curves.cost_curvature(power)
        if on_emission:
            total = slope + on_emission * curves.emission_slope(power)
            slope = np.where(np.abs(total) > ROUNDING * np.abs(slope), total, 0.0)
            curvature = curvature + on_emission * curves.emission_curvature(power)
        return slope, curvature

    def _to_merit_order(self, point: Iterate, box: Box) -> tuple[Floats, float, bool]:
        """The best move if each curve were a parabola of its own, its price, and if it is idle."""
        power, (slope, curvature) = point.power, self._derivatives(point)
        delivery, reach = self._delivery(power), max(self.size_mw, np.abs(power).max())
        if self.case.losses:
            curvature = curvature + 2 * point.price * self.case.losses.matrix.diagonal()
        ends = (np.array(box) - power).clip(-reach, reach)
        ends = np.where(delivery > 0, ends, ends[::-1])
        prices = (slope + np.maximum(curvature, 0) * ends) / delivery
        delivered, price = merit_order(ends * delivery, prices)
        profit = price * delivery - slope  # of one more MW
        blocked = np.where(profit > 0, power >= box.high, power <= box.low)
        size = np.abs(slope) + np.abs(curvature * power) + abs(price)
        stationary = np.abs(profit) <= STATIONARY * size
        return delivered / delivery, price, bool((blocked | stationary).all())

    def _among_free_units(self, point: Iterate, box: Box) -> Iterate:
        """Newton steps that allow for the losses' coupling and for curves that are concave."""
        losses = self.case.losses
        for _ in range(len(point.power)):
            power = point.power
            free = np.flatnonzero((box.low < power) & (power < box.high))
            if len(free) < 2:
                break
            slope, curvature = (each[free] for each in self._derivatives(point))
            if not slope.any() or (losses is None and curvature.min() >= 0):
                break
            delivery, hessian = self._delivery(power)[free], np.diag(curvature)
            if losses:
                price = slope @ delivery / (delivery @ delivery)
                hessian += 2 * price * losses.symmetric[np.ix_(free, free)]
            # Each column moves one unit, and the pivot unit makes up for it.
            pivot = np.abs(delivery).argmax()
            moves = np.eye(len(free))
            moves[pivot] = -delivery / delivery[pivot]
            moves = np.delete(moves, pivot, axis=1)
            least = FLAT * np.abs(slope).max() / self.size_mw
            moves /= np.sqrt(np.maximum(np.abs((moves * (hessian @ moves)).sum(axis=0)), least))
            curvatures, axes = np.linalg.eigh(moves.T @ hessian @ moves)
            moves = moves @ axes
            move = np.zeros(len(power))
            move[free] = -moves @ (slope @ moves / np.maximum(np.abs(curvatures), FLAT))
            move /= max(1.0, np.abs(move).max() / max(self.size_mw, np.abs(power).max()))
            point = self._step(point, move, box) or point
            if ((box.low < point.power) & (point.power < box.high)).sum() >= len(free):
                break
        return point

    def _step(self, point: Iterate, move: Floats, box: Box) -> Iterate | None:
        """The whole move if it is no worse; else as far as the first limit, or a part of that."""
        weights, moving = point.weights, move != 0
        ceiling = weights @ (point.totals + 2 * ROUNDING * np.abs(point.totals))
        room = (np.where(move > 0, box.high, box.low) - point.power)[moving] / move[moving]
        first = room.min(initial=1.0)
        for length in [1.0, *(first if first < 1 else 0.5) / 3.0 ** np.arange(20)]:
            power = self.balanced(point.power + length * move, box)
            if power is not None and weights @ (totals := self.totals(power)) <= ceiling:
                return point._replace(power=power, totals=totals)
        return None
