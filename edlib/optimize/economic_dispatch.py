"""Global optimisation of one hour's economic dispatch, without a network.

    minimise    max_k (a_k F(P) + b_k E(P) + c_k),  where F is the cost and E the emission
    subject to  sum(P) = D + loss(P),   each P_i in one of its unit's segments,   E(P) <= cap

A local search finds a dispatch and its prices, and the prices give a Lagrangian lower bound. On a
convex problem the two meet at once. Otherwise bound tightening rules out most outputs, and outer
approximation closes the gap on what is left. `unit_commitment` with a horizon of one hour would do
the same job, but without the tightening it cannot prove the harder valve-point systems.
"""

from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Floats, Indices
from edlib.model.case import Case
from edlib.model.evaluation import TOLERANCE_MW, evaluate
from edlib.objectives import Objective
from edlib.optimize.active_set import ActiveSetNewton, Box
from edlib.optimize.expressions import Linear
from edlib.optimize.incumbent import Incumbent, objective_scale
from edlib.optimize.lagrangian_bound import Lagrangian, Prices, Ranges, dual_weights, lagrangian_at
from edlib.optimize.milp import Model, Status
from edlib.optimize.multiplier_search import local_optimum
from edlib.optimize.outer_approximation import outer_approximation
from edlib.optimize.price_response import clearing_price
from edlib.optimize.relaxation import MONEY_UNIT, NOTHING, POWER_UNIT, Cuts, Relaxation

LOSS_TANGENTS = 8  # on each side of the latest dispatch, along each eigenvector of B
KEPT_MARGIN = 1e-9  # of the objective's scale: tightening keeps outputs this much worse, for safety
SAME_ARCH = 1e-9  # of a valve period: an output on its upper limit belongs to the arch below


class PricedDispatch(NamedTuple):
    """Outputs and their prices. Not `priced`, they were adopted and not found optimal."""

    power: Floats
    prices: Prices
    priced: bool = True


class EconomicDispatch:
    """One case and objective. `ranges` holds the outputs that might still beat the `incumbent`."""

    def __init__(self, case: Case, objective: Objective, deadline: float) -> None:
        self.case, self.objective, self.fleet = case, objective, case.fleet
        self.incumbent, self.ranges = Incumbent[PricedDispatch](deadline), Ranges.whole(case)
        self.smooth = not (self.fleet.segmented or self.fleet.curves.rippled)
        self.least = self.fleet.nearest_allowed(np.zeros(len(case.units)))
        self.size_mw = max(case.demand_mw, float(np.abs(self.least).sum())) or 1.0

    def search_locally(self, starts: int) -> None:
        """Try up to so many starts. On convex curves the first is all that it takes."""
        if self.smooth:
            self._solve_from(self.least)
        if self.incumbent.proven:
            return
        self._tighten_by_balance(self.least)
        if not self.smooth:
            weights = self.objective.planes()[:, :2].mean(axis=0)
            self._solve_from(clearing_price(self.case, weights, self.least, self._within(10))[1])
        self._tighten()
        rng = np.random.default_rng(0)  # the same starts every time
        for _ in range(starts - 1 if self.smooth else 0):
            if self.incumbent.proven or self.incumbent.seconds_left <= 0:
                return
            if self._solve_from(np.asarray(rng.uniform(*self._limits(self.ranges)))):
                self._tighten()

    def adopt(self, power: Floats) -> None:
        """Go on from a dispatch that is known to be feasible."""
        self._solve_from(power)
        if self.incumbent.empty:
            prices = Prices(0.0, np.ones(len(self.objective.planes())), 0.0, power)
            self._offer(PricedDispatch(power, prices, priced=False))
        self._tighten()

    def search_globally(self) -> None:
        """Close the gap by outer approximation, which first looks for any dispatch if need be."""
        start = self.least if self.incumbent.empty else self.incumbent.point.power
        self.cuts = Cuts(self.fleet, self.case.losses, self.size_mw, start[None])
        outer_approximation(self.incumbent, self._relax, self._solve_locally_and_cut)

    def _relax(self, gap: float) -> tuple[Floats, Indices] | None:
        """The relaxation's outputs and segments. With no incumbent, it holds no costs."""
        incumbent, unit_mw = self.incumbent, POWER_UNIT * self.size_mw
        objective = NOTHING if incumbent.empty else self.objective
        model, ranges = Model(incumbent.deadline), self._within(10 if incumbent.empty else 1000)
        limits, on = self._limits(ranges), Linear.of(np.ones((1, len(self.least))))
        power = model.variables([limits[0]], [limits[1]], scale=unit_mw)
        hour = Ranges(ranges.segment, ranges.low[None], ranges.high[None])
        relaxation = Relaxation(model, self.cuts, hour, on, power, objective)
        needed = self.case.demand_mw + relaxation.add_loss(LOSS_TANGENTS)
        model.add("balance", power.sum(axis=1).equals(needed), scale=unit_mw)
        self._break_symmetry(model, power[0], unit_mw)
        scale = incumbent.scale or max(map(self._scale, limits)) or 1.0
        solution = model.minimize(relaxation.add_objective(scale), gap, MONEY_UNIT * scale)
        if ranges is self.ranges and incumbent.empty:
            incumbent.infeasible = solution.status is Status.INFEASIBLE
        elif ranges is self.ranges:
            incumbent.add_bound(solution.bound, scale)
        if solution.x is None:
            return None
        return power.at(solution.x)[0], np.flatnonzero(relaxation.chosen_segments(solution.x))

    def _break_symmetry(self, model: Model, power: Linear, unit_mw: float) -> None:
        """Without losses equal units can swap outputs, so fix their order."""
        last: dict[object, int] = {}
        for i, kind in enumerate(zip(self.fleet.segments, self.fleet.origin, strict=True)):
            if kind in last and self.case.losses is None:
                model.add("equal units", power[last[kind]] >= power[i], scale=unit_mw)
            last[kind] = i

    def _solve_locally_and_cut(self, relaxed: tuple[Floats, Indices]) -> bool:
        if changed := self._solve_from(*relaxed):
            self._tighten()
        points, losses = [relaxed], self.case.losses
        if not self.incumbent.empty:
            points.append((best := self.incumbent.point.power, self.fleet.segment(best)))
        for power, segments in points:
            surplus = power.sum() - self.case.demand_mw - (losses.loss(power) if losses else 0.0)
            chosen = np.isin(np.arange(len(self.fleet.owner)), segments)
            changed |= self.cuts.add(chosen[None], power[None], np.array([surplus]))
        return changed

    def _solve_from(self, start: Floats, segments: Indices | None = None) -> bool:
        """Search the smooth pieces on which `start` lies, and say whether that was a gain."""
        segments = self.fleet.segment(start) if segments is None else segments
        curves = self.fleet.curves.take(segments)
        inside = np.minimum(curves.arches(start), curves.arches(curves.p_max) - SAME_ARCH)
        arch = np.floor(np.maximum(inside, curves.arches(curves.p_min)))
        low, high = curves.valve_point(np.array([arch, arch + 1])).clip(curves.p_min, curves.p_max)
        box = Box(np.fmax(low, curves.p_min), np.fmin(high, curves.p_max))
        newton = ActiveSetNewton(self.case, segments, box)
        end = local_optimum(newton, self.objective, start)
        self.incumbent.evaluations += newton.evaluations
        if end is None:
            return False
        # Where two segments meet the cheaper applies, so step inside ours if it is the other.
        other = self.fleet.emission(end.power) != curves.emission(end.power)
        power = np.where(other, np.nextafter(end.power, newton.middle), end.power)
        return self._offer(PricedDispatch(power, end.prices))

    def _offer(self, point: PricedDispatch) -> bool:
        """Have `evaluate` judge a dispatch. If it is the best yet, try its prices for a bound."""
        verdict = evaluate(self.case, point.power)
        allowed = verdict.feasible and not verdict.emission > self.objective.cap + TOLERANCE_MW
        value = float(self.objective.value(verdict.cost, verdict.emission))
        if better := allowed and self.incumbent.offer(point, value, self._scale(point.power)):
            self._add_bound(point.prices)
        return better

    def _scale(self, power: Floats) -> float:
        return objective_scale(self.objective, self.fleet.cost(power), self.fleet.emission(power))

    def _add_bound(self, prices: Prices) -> Lagrangian:
        # Outside `ranges` nothing beats the incumbent, so a bound inside them is enough.
        lagrangian = lagrangian_at(self.case, self.objective, prices, self.ranges)
        self.incumbent.add_bound(min(lagrangian.bound, self.incumbent.value))
        return lagrangian

    def _tighten(self) -> None:
        """Rule out outputs that cannot beat the incumbent, for as long as that pays."""
        incumbent = self.incumbent
        for _ in range(20):
            if incumbent.empty or incumbent.proven or incumbent.seconds_left <= 0:
                return
            (power, prices, _), width = incumbent.point, np.sum(self.ranges.high - self.ranges.low)
            planes = np.eye(len(prices.shares))
            trials = [*(Prices(0.0, plane, 0.0, power) for plane in planes), prices]
            if prices.cap or len(planes) > 1:  # a price of zero may be blurred by rounding
                trials.append(prices._replace(balance=0.0))
            if not self.smooth:  # the slope of one arch says little about the others
                weights = dual_weights(self.objective, prices.shares, prices.cap)
                price = clearing_price(self.case, weights, power, self.ranges)[0]
                trials.append(prices._replace(balance=price))
            for trial in trials:
                lagrangian = self._add_bound(trial)
                if incumbent.proven:
                    return
                gap = incumbent.value - lagrangian.bound + KEPT_MARGIN * incumbent.scale
                self.ranges = lagrangian.tightened(gap)
            self._tighten_by_balance(power)
            self._add_bound(prices)
            if np.sum(self.ranges.high - self.ranges.low) > 0.7 * width:
                return

    def _tighten_by_balance(self, anchor: Floats) -> None:
        """Rule out the outputs with which the other units could not meet the demand."""
        for price in (1.0, -1.0):
            shortfall = Lagrangian(self.case, np.zeros(2), price, anchor, self.ranges)
            self.ranges = shortfall.tightened(TOLERANCE_MW - shortfall.bound)

    def _within(self, demands: float) -> Ranges:
        """The ranges without outputs beyond so many times the demand, which would swamp a solver.

        If there are no such outputs it is `ranges` itself, and only then does a bound hold.
        """
        (segment, low, high), reach = self.ranges, demands * max(self.size_mw, 1.0)
        near = Ranges(segment, np.maximum(low, -reach), np.minimum(high, reach))
        near = near.where(near.low <= near.high)
        all_units = len(set(self.fleet.owner[near.segment])) == len(self.least)
        return near if all_units and max(-low.min(), high.max()) > reach else self.ranges

    def _limits(self, ranges: Ranges) -> Floats:
        """Each unit's least and most MW."""
        first = np.flatnonzero(np.diff(self.fleet.owner[ranges.segment], prepend=-1))
        return np.array([ranges.low[first], np.maximum.reduceat(ranges.high, first)])
