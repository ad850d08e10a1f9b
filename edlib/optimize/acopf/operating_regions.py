"""Split each unit's output into operating regions, and enumerate their combinations.

A unit with prohibited zones, several fuels or valve points is a disjunction: P lies in one of
several intervals. With one region chosen for each unit, the optimal power flow is a smooth program.
The regions are as wide as convexity allows, so that a convex piecewise cost needs no enumeration.
"""

import itertools
import math

import numpy as np

from edlib.errors import CaseError
from edlib.model.arrays import Flags, Floats
from edlib.model.case import Case
from edlib.objectives import Objective
from edlib.optimize.lagrangian_bound import Ranges
from edlib.optimize.piecewise import curves_seen, cut_at_valve_points

MAX_COMBINATIONS = 500
FAR_PU = 1e3  # a voltage limit beyond this is as good as none
FAR_LOADS = 1e3  # so is a limit on power beyond this many times the load
NO_JUMP = 1e-9  # relative: pieces whose values differ by less are continuous
NO_KINK = 1e-5  # relative: a slope that falls by less is the rounding of a printed table


class OperatingRegions:
    """The smooth pieces of all units side by side, grouped into regions.

    Pieces that join into one convex curve form one region, because an optimiser fills them in
    order of its own accord. A zone, a jump, a concave kink or a valve point starts another.
    Each row of `combinations` names one region of each unit.
    """

    def __init__(self, case: Case, objective: Objective) -> None:
        segment, self.low, self.high = cut_at_valve_points(case.fleet, Ranges.whole(case))
        self.owner, self.curves = case.fleet.owner[segment], case.fleet.curves.take(segment)
        network = case.require_network()
        self.reach = FAR_LOADS * network.base_mva * max(float(np.abs(network.load_pu).sum()), 1.0)
        limits = np.array([self.low, self.high])
        self.ends = limits.clip(-self.reach, self.reach).clip(*limits)
        self.middle = self.ends.mean(axis=0)
        curves = self.curves
        self.convex = (np.min([curves.c, curves.f, curves.g], axis=0) >= 0) & ~curves.has_ripple
        self.opens = np.append(True, ~self._joined(objective))  # whether a piece starts a region
        self.region = np.cumsum(self.opens) - 1
        self.first = np.flatnonzero(self.opens)
        self.span = np.array([self.low[self.first], np.maximum.reduceat(self.high, self.first)])
        choices = np.bincount(self.owner[self.first])
        if (count := math.prod(choices.tolist())) > MAX_COMBINATIONS:
            raise CaseError(
                f"The units' zones, valve points and segments that are not convex make {count} "
                f"combinations, and on a network Reference tries up to {MAX_COMBINATIONS}; use a "
                "population method, or a loss formula in place of the network."
            )
        picks = np.array(list(itertools.product(*map(range, choices))))
        self.combinations = picks + np.cumsum(choices) - choices

    def totals(self, power: Floats) -> Floats:
        """Each piece's cost (row 0) and emission (row 1)."""
        return np.array([self.curves.cost(power), self.curves.emission(power)])

    def slopes(self, power: Floats) -> Floats:
        """The first derivatives of `totals`."""
        curves = self.curves
        return np.array([curves.cost_slope(power, self.middle), curves.emission_slope(power)])

    def curvatures(self, power: Floats) -> Floats:
        """The second derivatives of `totals`."""
        return np.array([self.curves.cost_curvature(power), self.curves.emission_curvature(power)])

    def combine(self, by_piece: Floats) -> Floats:
        """For each combination, the sum over its regions of each one's least value."""
        return np.minimum.reduceat(by_piece, self.first)[self.combinations].sum(axis=1)

    def rough_costs(self, objective: Objective, demand_mw: float) -> Floats:
        """A guess at each combination's objective that ignores the network, to order the work."""
        if len(self.combinations) == 1:
            return np.zeros(1)
        weights = objective.planes()[:, :2].mean(axis=0)
        low, high = np.clip([[-demand_mw], [demand_mw]], self.low, self.high)
        power = np.linspace(low, high, 17)
        value = np.tensordot(weights, self.totals(power), 1)
        prices = np.quantile(np.tensordot(weights, self.slopes(power), 1), np.linspace(0, 1, 33))
        sums = [self.combine((value - p * power).min(axis=0)) + p * demand_mw for p in prices]
        return np.max(sums, axis=0)

    def _joined(self, objective: Objective) -> Flags:
        """Whether each piece and the next make one convex curve, in all that the objective sees."""
        seen = curves_seen(objective)
        low, high = self.ends
        level = np.isclose(self.totals(high)[:, :-1], self.totals(low)[:, 1:], NO_JUMP, 0)
        before, after = self.slopes(high)[:, :-1], self.slopes(low)[:, 1:]
        rising = after >= before - NO_KINK * np.abs(before)
        touching = (self.owner[:-1] == self.owner[1:]) & (self.high[:-1] == self.low[1:])
        return touching & self.convex[:-1] & self.convex[1:] & (level & rising)[seen].all(axis=0)
