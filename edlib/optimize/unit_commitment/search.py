"""Solve a unit commitment problem by outer approximation, with successive LP as its local solver.

The relaxation chooses the commitment and gives the lower bound. Where it is slow, as with valve
points or many units, two primal heuristics help:

- A first schedule comes from linearised costs, with every unit on if that is feasible.
- Fix-and-optimise then solves a few hours at a time, with the other hours fixed.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Floats
from edlib.model.day_evaluation import ScheduleEvaluation, judge
from edlib.optimize.incumbent import Incumbent, objective_scale
from edlib.optimize.lagrangian_bound import Ranges, SeparableSum
from edlib.optimize.milp import Model, Solution, Status
from edlib.optimize.outer_approximation import FINEST_GAP, ROUGH_GAP, outer_approximation
from edlib.optimize.relaxation import CLOSE, MONEY_UNIT, NOTHING, Cuts, Relaxation
from edlib.optimize.unit_commitment import constraints
from edlib.optimize.unit_commitment.problem import DayProblem, Plan
from edlib.optimize.unit_commitment.successive_lp import SuccessiveLP

WINDOW_H = 5  # the hours that are solved again together, when a whole day is too much
QUICK_GAP = 1e-2  # asked of the model with linearised costs
QUICK_SIZE = 2000  # unit-hours, from which the relaxation alone is slow to give a first schedule
FAR_PEAKS = 30.0  # outputs beyond this many times the peak are big-Ms, and are tried last
LEAST_SCALE = 1e-2  # of a day at the typical price: the scale of an objective that is all but zero
TIE_BREAK = (
    1e-8  # of the typical price, on charging: among equal optima, none wastes power in a store
)


class JudgedPlan(NamedTuple):
    """A plan, and the judge's verdict on it."""

    plan: Plan
    verdict: ScheduleEvaluation


def solve_day(problem: DayProblem, deadline: float) -> Incumbent[JudgedPlan]:
    """The best schedule found, with a lower bound on all others."""
    incumbent = Incumbent[JudgedPlan](deadline)
    if np.abs(problem.limits).max() > (reach := FAR_PEAKS * problem.peak):
        near = _Search(replace(problem, reach_mw=reach), Incumbent[JudgedPlan](deadline)).run()
        if not near.empty:
            incumbent.offer(near.point, near.value, near.scale)
            problem = replace(problem, reach_mw=max(_tightened_limit(problem, near.value), reach))
    return _Search(problem, incumbent).run()


def _tightened_limit(problem: DayProblem, value: float) -> float:
    """The largest output of any schedule that is no worse than `value`, by bound tightening.

    The Lagrangian has one price for all hours, and drops every constraint but the balance.
    """
    fleet, (segment, low, high) = problem.day.case.full_fleet, problem.ranges
    if problem.day.case.losses:
        return math.inf
    ranges = Ranges(segment, low.min(axis=0), high.max(axis=0))
    ranges, zero = ranges.where(ranges.low <= ranges.high), np.zeros(len(fleet.names))
    rise = problem.curves.value(high.max(axis=0)) - problem.curves.value(low.min(axis=0))
    slopes = np.unique(rise / np.where(low < high, high - low, np.inf).min(axis=0))
    reach, stores = math.inf, max(limit.sum() for limit in problem.store_limits)
    for price in (slopes[1:] + slopes[:-1]) / 2:
        terms = SeparableSum(problem.curves, fleet.owner, ranges, zero, zero - price)
        each_hour = np.minimum(terms.least_terms, 0).sum() - abs(price) * stores
        gap = value - (price * problem.day.demand + each_hour).sum()
        reach = min(reach, np.abs(terms.tightened(gap)[1:]).max())
    return reach


class _Search:
    """One problem's outer approximation, with the cuts gathered so far."""

    def __init__(self, problem: DayProblem, incumbent: Incumbent[JudgedPlan]) -> None:
        self.problem, self.incumbent, case = problem, incumbent, problem.day.case
        top = np.maximum(problem.limits[1], 0)
        start = top * (problem.day.demand / np.maximum(top.sum(axis=1), problem.peak))[:, None]
        self.cuts = Cuts(case.full_fleet, case.losses, problem.peak, start)
        self.directed = np.zeros(len(case.stores), bool)  # the stores that have gone both ways
        self.price, self.hours = problem.typical_prices[problem.curves], len(start)
        both = problem.curves, problem.capped_curves
        self.curved = bool(case.losses) or any((c.has_convex | c.has_concave).any() for c in both)
        # Valve points in many hours are seldom proven, so keep time for `_fix_and_optimise`.
        self.time_share = 1 / 3 if problem.curves.rippled.any() and self.hours > WINDOW_H else 1.0

    def run(self) -> Incumbent[JudgedPlan]:
        """Go on until bound and schedule meet, nothing changes, or the time is up."""
        problem, incumbent = self.problem, self.incumbent
        slow = (self.curved or problem.commit) and problem.day.available.size > QUICK_SIZE
        slow |= self.time_share < 1
        if slow and problem.commit:  # with every unit on, it is a linear program
            _Search(replace(problem, commit=False), incumbent)._start_quickly()
        if slow and incumbent.empty:
            self._start_quickly()
        gap = ROUGH_GAP if self.curved else FINEST_GAP
        outer_approximation(self.incumbent, self._relax, self._solve_locally_and_cut, gap)
        return self.incumbent

    def _start_quickly(self) -> None:
        with suppress(TimeoutError):
            if plan := self._solve_model(QUICK_GAP, linearised=True)[1]:
                self._offer(plan)
                if self.curved:
                    self._solve_locally(plan)

    def _relax(self, gap: float) -> tuple[Solution, Plan] | None:
        incumbent, scale = self.incumbent, self._scale()
        try:
            solution, plan = self._solve_model(gap, self.time_share)
        except TimeoutError:
            solution, plan = Solution(Status.OUT_OF_TIME), None
        incumbent.add_bound(solution.bound, scale)
        incumbent.infeasible = incumbent.empty and solution.status is Status.INFEASIBLE
        if solution.status is Status.OUT_OF_TIME and self.time_share < 1:
            self.time_share = 1.0
            if plan is None and incumbent.empty:
                return self._relax(gap)
            plan = plan or incumbent.point.plan
        elif solution.status is Status.OUT_OF_TIME:
            incumbent.deadline = time.monotonic()  # what is left is too little for this model
        return None if plan is None else (solution, plan)

    def _solve_locally_and_cut(self, relaxed: tuple[Solution, Plan]) -> bool:
        (solution, plan), before = relaxed, self.incumbent.value
        if plan.duals is not None or self.incumbent.seconds_left <= 0:  # exact, or the last chance
            self._offer(plan)
        plans = [plan] if self.incumbent.proven else [plan, *self._solve_locally(plan)]
        if changed := solution.status is Status.OUT_OF_TIME:
            self._fix_and_optimise()
        for each in plans:
            both = np.minimum(each.charge, each.discharge) > CLOSE * self.problem.peak
            changed |= bool((both.any(axis=0) & ~self.directed).any())
            self.directed |= both.any(axis=0)
            changed |= self.cuts.add(each.chosen, each.power, self.problem.surplus(each))
        return changed or self.incumbent.value < before

    def _scale(self) -> float:
        return self.incumbent.scale or self.price * self.problem.peak * self.hours

    def _solve_model(
        self, gap: float, share: float = 1.0, fixed: Floats | None = None, linearised: bool = False
    ) -> tuple[Solution, Plan | None]:
        """Solve the relaxation in a `share` of the time left.

        Any outputs given in `fixed` are fixed. With `linearised`, each cost curve is a single
        chord.
        """
        problem, scale = self.problem, self._scale() / self.hours
        model = Model(time.monotonic() + share * self.incumbent.seconds_left)
        decisions = constraints.add_constraints(model, problem)
        on, power, charge, discharge, start_cost = decisions
        if fixed is not None:
            model.add("fixed hours", power.equals(fixed), where=~np.isnan(fixed))
        charging = model.variables(0 * charge.constant, self.directed, integer=True)
        constraints.add_storage_direction(model, problem, decisions, charging, self.directed)
        objective = NOTHING if linearised else problem.objective
        relaxation = Relaxation(model, self.cuts, problem.ranges, on, power, objective)
        constraints.add_power_balance(model, problem.day, decisions, relaxation.add_loss())
        total = relaxation.add_objective(scale, problem.cap_tolerance / 2)
        if linearised:
            total += relaxation.chords.under(problem.curves.value).total()
        tie_break = TIE_BREAK * scale / problem.peak
        total += problem.curves.on_cost * start_cost + tie_break * charge.total()
        solution = model.minimize(total, gap, MONEY_UNIT * scale)
        most_added = tie_break * self.hours * problem.store_limits[0].sum()
        solution = solution._replace(bound=solution.bound - most_added)
        if (x := solution.x) is None:
            return solution, None
        duals = solution.duals["balance"] if solution.duals and not self.curved else None
        outputs = power.at(x), charge.at(x), discharge.at(x)
        return solution, Plan(relaxation.chosen_segments(x), *outputs, duals)

    def _fix_and_optimise(self) -> None:
        """Solve a few hours at a time with the others fixed, widening when that gains nothing."""
        incumbent, width = self.incumbent, WINDOW_H
        while not incumbent.empty and width < self.hours:
            before = incumbent.value
            for first in range(0, self.hours - width // 2, width // 2):
                fixed = incumbent.point.plan.power.copy()
                fixed[first : first + width] = np.nan
                if plan := self._solve_model(ROUGH_GAP, fixed=fixed)[1]:
                    self._solve_locally(plan)
            if before - incumbent.value <= ROUGH_GAP * abs(before):
                width += 2

    def _solve_locally(self, plan: Plan) -> list[Plan]:
        """Offer the last iterate from a plan, if there is one, and return it."""
        last = []
        with suppress(TimeoutError):
            for iterate in SuccessiveLP(self.problem, plan, self.incumbent.deadline).iterates(plan):
                last = [iterate]
        for iterate in last:
            self._offer(iterate)
        return last

    def _offer(self, plan: Plan) -> None:
        """Have the judge look at a plan, and keep it if it is feasible and the best so far."""
        problem, fleet = self.problem, self.problem.day.case.full_fleet
        running, storage = problem.running(plan), plan.discharge - plan.charge
        verdict = judge(problem.day, plan.power + 0.0, storage, running, refill=problem.refill)
        if (
            verdict.feasible
            and not verdict.emission - problem.objective.cap > problem.cap_tolerance
        ):
            costs = np.append(running * fleet.cost(plan.power), verdict.hourly["start_cost"])
            emissions = np.append(running * fleet.emission(plan.power), np.zeros(self.hours))
            least = LEAST_SCALE * self.price * problem.peak * self.hours
            scale = max(objective_scale(problem.objective, costs, emissions), least)
            value = float(problem.objective.value(verdict.cost, verdict.emission))
            self.incumbent.offer(JudgedPlan(plan, verdict), value, scale)
