"""The reference optimum that every heuristic is measured against: a front to `edlib.optimize`."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError, ConvergenceError, InfeasibleError, NoDispatchFoundError
from edlib.methods.base import Method, Proposal
from edlib.model.case import Case
from edlib.model.checks import check_count, check_positive
from edlib.model.dispatch import Dispatch
from edlib.model.evaluation import TOLERANCE_MW
from edlib.objectives import Objective, WeightedSum
from edlib.optimize.acopf.search import LocalOptimum, RegionSearch
from edlib.optimize.economic_dispatch import EconomicDispatch
from edlib.optimize.incumbent import Incumbent

MAX_UNITS = 500
LEAST_EMISSION = WeightedSum(0.0, price=1.0)


@dataclass(frozen=True, kw_only=True)
class Reference(Method):
    """The best dispatch that can be found, with a proof where one is possible.

    - Smooth curves: Newton's method finds a dispatch and its prices. Separate code turns the
      prices into a lower bound on every dispatch. On convex problems the two meet.
    - Valve points, zones, piecewise or concave curves, or losses that spoil convexity: bound
      tightening rules out most outputs, and a mixed-integer linear relaxation of the rest is
      refined until its bound meets the best dispatch.
    - A network: the AC optimal power flow, with a bound from its prices where they give one.

    The result's `proven_global` and `lower_bound` say what was established.

    Parameters
    ----------
    starts
        How many starts to try on a smooth problem when one is not enough.
    time_limit_s
        When to stop refining the mixed-integer model and report the best dispatch and bound.
    """

    starts: int = 10
    time_limit_s: float = 45.0

    def __post_init__(self) -> None:
        check_count("starts", self.starts, 1)
        check_positive("time_limit_s", self.time_limit_s)

    def _check(self, case: Case, objective: Objective) -> None:
        if (objective.planes()[:, :2] < 0).any():
            raise CaseError("The objective rewards cost or emission; give weights of 0 or more.")
        if case.network is None and len(case.units) > MAX_UNITS:
            raise CaseError(
                f"The case has {len(case.units)} units, and Reference handles up to {MAX_UNITS}; "
                "merge units, or use LambdaIteration()."
            )

    def propose(self, case: Case, objective: Objective) -> Proposal:
        self._check(case, objective)
        search = self._on_network if case.network else self._on_fleet
        return search(case, objective, time.monotonic() + self.time_limit_s)

    def _on_fleet(self, case: Case, objective: Objective, deadline: float) -> Proposal:
        search = EconomicDispatch(case, objective, deadline)
        search.search_locally(self.starts)
        if (best := search.incumbent).empty and objective.cap < math.inf:
            cleanest = self._on_fleet(case, LEAST_EMISSION, deadline)
            _check_cap(case, objective.cap, cleanest)
            search.adopt(cleanest.dispatch.power_mw)
        search.search_globally()
        if best.empty:
            goal = f"meets {case.demand_mw:g} MW within the units' limits and zones"
            raise _failure(best, goal, "a linear model that allows every dispatch has no solution")
        power, prices, priced = best.point
        price = pd.Series({"system": prices.balance}, name="price") if priced else None
        bound = best.bound if best.bound > -math.inf else None
        return Proposal(Dispatch(power), best.history(), best.evaluations, None, price, bound)

    def _on_network(self, case: Case, objective: Objective, deadline: float) -> Proposal:
        try:
            best = solve_on_network(case, objective, self.starts, deadline)
        except ConvergenceError:
            if objective.cap == math.inf:
                raise
            # A cap at the least emission allows a single dispatch, where no multiplier exists.
            cleanest = self._on_network(case, LEAST_EMISSION, deadline)
            if _check_cap(case, objective.cap, cleanest) < objective.cap - TOLERANCE_MW:
                raise
            return replace(cleanest, prices=None, lower_bound=None)
        program, path = best.point
        buses = pd.Index(list(program.network.position), name="bus")
        prices = pd.Series(program.multipliers(path[-1]).bus.real, buses, name="price")
        history = best.history().replace([np.inf, -np.inf], np.nan)
        bound = best.bound if best.bound > -math.inf else None
        return Proposal(
            program.dispatch(path[-1].x), history, best.evaluations, None, prices, bound
        )


def solve_on_network(
    case: Case, objective: Objective, starts: int, deadline: float
) -> Incumbent[LocalOptimum]:
    """The incumbent of an AC optimal power flow, or an error if there is none."""
    if not (best := RegionSearch(case, objective, deadline).run(starts)).empty:
        return best
    goal = f"meets {case.demand_mw:g} MW within the network's limits"
    goal += f" and the emission cap of {objective.cap:g} kg/h" if objective.cap < math.inf else ""
    proof = "even a convex relaxation of the power flow equations has no solution"
    raise _failure(best, goal, f"{proof}, as a set of bus prices proves")


def _failure(best: Incumbent[Any], goal: str, proof: str) -> InfeasibleError:
    remedy = "Change the demand or relax a limit."
    if best.infeasible:
        return InfeasibleError(f"No dispatch {goal}: {proof}. {remedy}")
    return NoDispatchFoundError(
        f"No dispatch was found that {goal}, though none was proven impossible: that does not show "
        f"that none exists. {remedy if best.seconds_left > 0 else 'Raise time_limit_s.'}"
    )


def _check_cap(case: Case, cap: float, cleanest: Proposal) -> float:
    """The emission of the cleanest dispatch, or an error if it breaks the cap."""
    least = float(case.fleet.emission(cleanest.dispatch.power_mw).sum())
    if least <= cap + TOLERANCE_MW:
        return least
    below = f"The emission cap of {cap:g} kg/h is below the least emission found, {least:.4f} kg/h"
    remedy = "Raise the cap or lower the demand."
    if (bound := cleanest.lower_bound) is not None and bound > cap:
        raise InfeasibleError(f"{below}, and below a proven bound of {bound:.4f} kg/h. {remedy}")
    raise NoDispatchFoundError(f"{below}, though a cleaner dispatch may exist. {remedy}") from None
