"""Successive linear programming (SLP) for a day's dispatch, with the commitment fixed.

Each step solves a linear program in which the convex part of every curve is piecewise linear around
the present output, and the concave part and the losses are linearised there. Its breakpoints close
in from step to step, like a trust region, until it cannot be told from the curve. The result is a
local optimum.

This is the day's own local solver because hours are coupled by thousands of linear constraints,
which the simplex method meets exactly and `interior_point` does not meet closely enough.

References
----------
Palacios-Gomez, Lasdon and Engquist (1982), Nonlinear optimization by successive linear programming.
Management Science 28, 1106-1120.
"""

from collections.abc import Iterator

import numpy as np

from edlib.model.arrays import Flags, Floats
from edlib.model.evaluation import TOLERANCE_MW
from edlib.optimize.expressions import Linear
from edlib.optimize.milp import Model
from edlib.optimize.relaxation import STEEPEST
from edlib.optimize.unit_commitment import constraints
from edlib.optimize.unit_commitment.problem import DayProblem, Plan
from edlib.optimize.weighted_curves import WeightedCurves

FAR = 1e30  # beyond any limit
BREAKPOINTS = np.array(
    [0, 1, 2, 3, 5, 8, 24, FAR]
)  # spacings from the present output, on either side
SIDES = np.array([1.0, -1.0])[:, None, None, None]  # axes: side, interval, hour, segment
ZOOM = 8  # a step within so many spacings brings the breakpoints so many times closer
FINEST = 3e-7  # the last spacing, as a share of the peak demand; the solver resolves no less
PATIENCE = 30  # the steps after which the breakpoints close in whatever happens
BESIDE = 1e-9  # of the peak demand: a step this far tells the arches at a valve point apart
NO_GAIN = 1e-11  # of the objective's typical size
IDLE_MW = 1e-9  # a store that moves less is idle


class SuccessiveLP:
    """The linear programs that keep a plan's units and segments."""

    def __init__(self, problem: DayProblem, plan: Plan, deadline: float) -> None:
        self.problem, self.chosen, self.fleet = problem, plan.chosen, problem.day.case.full_fleet
        self.losses, self.model = problem.day.case.losses, Model(deadline)
        self.decisions = constraints.add_constraints(self.model, problem, problem.running(plan))
        self.low, self.high = (np.where(plan.chosen, x, 0) for x in problem.ranges[1:])
        self.coupling = np.zeros(len(self.fleet.owner))
        if self.losses:
            self.coupling = np.abs(self.losses.symmetric).sum(axis=1)[self.fleet.owner]
        both = problem.curves, problem.capped_curves
        self.convex = plan.chosen & (both[0].has_convex | both[1].has_convex | (self.coupling > 0))
        self.curved = self.convex | plan.chosen & (both[0].has_concave | both[1].has_concave)
        self.prices = np.full(len(plan.power), problem.typical_prices[problem.curves])
        # Where a store is held to one way. A long period cannot afford to find out hour by hour.
        wasteful = problem.is_large and (np.minimum(plan.charge, plan.discharge) > IDLE_MW).any()
        self.directed = np.full(plan.charge.shape, wasteful)

    def iterates(self, plan: Plan) -> Iterator[Plan]:
        """The schedule after each step. There may be none, and the time may run out."""
        problem, finest = self.problem, FINEST * self.problem.peak
        spacing = min((self.high - self.low)[self.curved].max(initial=0), problem.peak) / 32
        of = problem.day.of_stores
        round_trip = of("charge_efficiency") * of("discharge_efficiency")
        for count in range(2 * PATIENCE):
            fills = plan.charge * round_trip >= plan.discharge
            step = self.solve(self.linearise(plan, spacing, problem.curves), fills)
            if (prices := step.duals if step else None) is not None:
                self.prices = prices
            elif problem.objective.cap < np.inf:  # get under the cap first
                step = self.solve(self.linearise(plan, spacing, problem.capped_curves), fills)
            if step is None:
                return
            moves = np.abs(step.power - plan.power)[:, self.fleet.owner]
            plan, moved = step, moves[self.curved].max(initial=0)
            settled = moved < ZOOM * spacing or abs(self.gain) < NO_GAIN or count >= PATIENCE
            balanced = np.abs(problem.surplus(plan)).max() < TOLERANCE_MW / 10
            done = settled and balanced and spacing <= finest
            exact = done and prices is not None and not self.directed.any()
            yield self._inside_segments(plan if exact else plan._replace(duals=None))
            if done:
                return
            spacing = max(spacing / ZOOM, finest / 2) if settled else moved / ZOOM

    def solve(self, linearised: tuple[Model, Linear, float], charging: Flags) -> Plan | None:
        """Solve a linearisation. A store that would go both ways is directed as `charging` says."""
        (base, change, scale), problem, decisions = linearised, self.problem, self.decisions
        while True:
            model, way = base.copy(), Linear.of(charging)
            constraints.add_storage_direction(model, problem, decisions, way, self.directed)
            if (solution := model.minimize(change, scale=scale)).x is None or not solution.duals:
                return None
            power, charge, discharge = (table.at(solution.x) for table in decisions[1:4])
            both = (np.minimum(charge, discharge) > IDLE_MW) & ~self.directed
            if not both.any():
                self.gain = solution.bound / (scale * problem.peak * len(power))  # as a share
                return Plan(self.chosen, power, charge, discharge, solution.duals["balance"])
            self.directed |= np.maximum(charge, discharge) > IDLE_MW

    def linearise(
        self, plan: Plan, spacing: float, curves: WeightedCurves, reach_mw: float = FAR
    ) -> tuple[Model, Linear, float]:
        """A model of moves of up to `reach_mw`, the change in `curves`, and a typical slope."""
        problem, power, model = self.problem, self.decisions.power, self.model.copy()
        here = np.clip(plan.power[:, self.fleet.owner], self.low, self.high)
        beside = here + SIDES * BESIDE * problem.peak
        steps = (BREAKPOINTS if self.convex.any() else BREAKPOINTS[[0, -1]])[:, None, None]
        steps = np.minimum(steps * np.where(self.convex, spacing, FAR), reach_mw)
        breakpoints = np.clip(here + SIDES * steps, *self._arches(beside))
        middles = (breakpoints[:, 1:] + breakpoints[:, :-1]) / 2
        moves = SIDES * model.variables(0, np.abs(np.diff(breakpoints, axis=1)))
        output = here + moves.sum(axis=0).sum(axis=0)
        model.add("moves add up", power.equals(output.sum_by(self.fleet.owner)))
        constraints.add_power_balance(model, problem.day, self.decisions, self._loss(plan.power))

        def slopes(curves: WeightedCurves) -> tuple[Floats, float]:
            at_hand = np.abs(curves.convex(here)[1][self.chosen]).max(initial=0)
            typical = max(problem.typical_prices[curves], at_hand / STEEPEST**0.5)
            convex = curves.convex(middles)[1].clip(-STEEPEST * typical, STEEPEST * typical)
            return convex + curves.concave_slope(here + 0 * beside, beside), typical

        if curves is problem.curves and problem.objective.cap < np.inf:
            rates, typical = slopes(problem.capped_curves)
            emitted = problem.capped_curves.value(here)[self.chosen].sum()
            constraints.add_emission_cap(model, problem, emitted + (rates * moves).total(), typical)
        # The balance sees the loss as a plane. Its curvature is charged for here instead.
        rates, typical = slopes(curves)
        price = np.maximum(np.abs(self.prices) / problem.typical_prices[problem.curves], 0.01)
        curvature = 2 * problem.typical_prices[curves] * price[:, None] * self.coupling
        return model, ((rates + curvature * (middles - here)) * moves).total(), typical

    def _arches(self, beside: Floats) -> tuple[Floats, Floats]:
        """The limits of a step, which stops at the next valve point on either side."""
        curves = self.fleet.curves
        above, below = np.where(self.problem.curves.rippled, curves.arches(beside[:, 0]), np.nan)
        low = np.fmax(self.low, curves.valve_point(np.floor(below)))
        high = np.fmin(self.high, curves.valve_point(np.ceil(above)))
        return np.where(self.chosen, low, 0), np.where(self.chosen, high, 0)

    def _loss(self, power: Floats) -> Linear:
        """The tangent plane of each hour's loss."""
        if not self.losses:
            return Linear.of(0.0)
        slopes = self.losses.incremental_loss(power)
        return self.losses.loss(power) + (slopes * (self.decisions.power - power)).sum(axis=1)

    def _inside_segments(self, plan: Plan) -> Plan:
        """Where two segments meet the cheaper applies, so step inside ours if it is the other."""
        output = np.clip(plan.power[:, self.fleet.owner], self.low, self.high)
        applies = self.fleet.segment(self.problem.by_unit(output))
        other = applies[:, self.fleet.owner] != np.arange(len(self.fleet.owner))
        inside = np.nextafter(output, (self.fleet.curves.p_min + self.fleet.curves.p_max) / 2)
        output = np.where(other & self.chosen, inside, output)
        return plan._replace(power=self.problem.by_unit(output) + 0.0)
