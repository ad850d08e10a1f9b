"""The best schedule for a day, with a bound on how good any other could be."""

import math
import time
from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from edlib.errors import CaseError, InfeasibleError, NoDispatchFoundError, warn
from edlib.model.case import Case, check_case
from edlib.model.checks import check_choice, check_positive
from edlib.model.day import day_of
from edlib.model.day_evaluation import ScheduleEvaluation
from edlib.objectives import EmissionCap, Objective, WeightedSum, for_case
from edlib.optimize.incumbent import Incumbent, is_proven
from edlib.optimize.unit_commitment.diagnosis import diagnose
from edlib.optimize.unit_commitment.prices import marginal_prices
from edlib.optimize.unit_commitment.problem import DayProblem
from edlib.optimize.unit_commitment.search import solve_day
from edlib.progress import showing

MAX_SIZE = 1_000_000  # hours times units and stores; a leap year of 100 units is 878,400
PRICING_SHARE = 0.1  # of the time limit, which the search leaves for the prices


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(ScheduleEvaluation):
    """What `schedule` returns: all that `evaluate_schedule` reports, and the following.

    Attributes
    ----------
    objective
        The objective's value over the day.
    prices
        What one more MWh of demand in each hour would add to the objective, with the same units
        running. At a jump it may be any number from what one less saves to what one more costs.
        NaN under an emission cap that leaves no room, or if the time ran out.
    lower_bound
        A value of the objective that no schedule can beat.
    history
        The ``best`` objective and the ``lower_bound`` after each round of the search.
    """

    objective: float
    prices: "pd.Series[float]"
    lower_bound: float
    history: pd.DataFrame
    _scale: float = field(default=0.0, kw_only=True)

    @property
    def proven_global(self) -> bool:
        """Whether `lower_bound` shows, to a millionth, that no schedule is better."""
        return self.feasible and is_proven(self.objective, self.lower_bound, scale=self._scale)

    def _totals(self) -> pd.DataFrame:
        return super()._totals().assign(price=self.prices)

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = super()._rows()
        if self.prices.notna().any():
            span = dict.fromkeys(f"{x:z.2f}" for x in (self.prices.min(), self.prices.max()))
            rows.append(("price", " to ".join(span), f"{self.case.currency}/MWh"))
        if self.proven_global:
            return [*rows, ("optimum", "proven global", "")]
        return [
            *rows,
            ("optimum", "best found", ""),
            ("lower bound", f"{self.lower_bound:.2f}", ""),
        ]


def schedule(
    case: Case,
    objective: Objective | None = None,
    commit: bool = False,
    time_limit_s: float = 45.0,
    *,
    progress: bool | None = None,
) -> Schedule:
    """Dispatch all the hours of a case together, and have `evaluate_schedule` judge the result.

    Parameters
    ----------
    case
        The system, without a network. One without `hours` is a day of one hour.
    objective
        `WeightedSum`, or an `EmissionCap` in kg over all the hours. By default the least cost.
        A price penalty factor is taken at the highest demand.
    commit
        Whether units may be off; `Unit.may_stop` says which. Otherwise every unit runs.
    time_limit_s
        When to stop searching, and return the best schedule found with its bound. The
        time includes building the models.
    progress
        Whether to show the best objective and bound on stderr; by default after ten seconds.

    Raises
    ------
    CaseError
        If the hours times the units and stores come to more than a million.
    InfeasibleError
        If the day cannot be met. The message names the first hour that cannot, and why.
    NoDispatchFoundError
        If the search ends with neither a schedule nor a proof that there is none.
    """
    check_choice("commit", commit, (True, False))
    check_positive("time_limit_s", time_limit_s)
    deadline = time.monotonic() + time_limit_s
    problem = _problem(check_case(case), objective, bool(commit))
    with showing(progress):
        best = solve_day(problem, deadline - PRICING_SHARE * time_limit_s)
        if best.empty:
            raise _failure(problem, best, deadline)
        plan, verdict = best.point
        prices, history = marginal_prices(problem, plan, deadline), best.history("round")
    return Schedule(
        **{field.name: getattr(verdict, field.name) for field in fields(verdict)},
        objective=best.value,
        prices=pd.Series(prices, problem.day.hours, name="price") + 0.0,
        lower_bound=best.bound,
        history=history,
        _scale=best.scale,
    )


def _problem(case: Case, objective: Objective | None, commit: bool) -> DayProblem:
    hours, members = len(() if case.hours is None else case.hours), len(case.units + case.stores)
    if hours * members > MAX_SIZE:
        raise CaseError(
            f"The case has {hours:,} hours of {members:,} units and stores, and schedule handles "
            f"up to {MAX_SIZE:,} of both multiplied; schedule a shorter period, or merge units."
        )
    day = day_of(case)
    if isinstance(objective, Objective) and not isinstance(objective, WeightedSum | EmissionCap):
        given = type(objective).__name__
        raise CaseError(f"A schedule cannot minimise {given}; give WeightedSum or EmissionCap.")
    if case.demand_mw != day.demand[0]:
        warn(
            f"schedule reads the demand from case.hours, and ignores the demand_mw of "
            f"{case.demand_mw:g}. To scale the day, use dataclasses.replace(case, "
            "hours=case.hours.assign(demand_mw=factor * case.hours.demand_mw))."
        )
    for unit in case.units if commit else ():
        idle_cost = unit.p_min == 0 and unit.segments[0].cost_const > 0
        if idle_cost and unit.committable is None and not unit.may_stop:
            warn(
                f"{unit.name} has a p_min of 0, so it keeps running and pays its cost_const in "
                "every hour. Set committable to True to let it stop, or to False to keep it so."
            )
    return DayProblem(day, commit, for_case(objective, case, float(day.demand.max())))


def _failure(problem: DayProblem, best: Incumbent[Any], deadline: float) -> InfeasibleError:
    """The error for a search that found no schedule.

    A model with curves in it may fail for its arithmetic. So a day is called infeasible only if a
    model without them agrees, and a cap only if a bound on the least emission lies above it.
    """
    cap, any_schedule = problem.objective.cap, DayProblem(problem.day, problem.commit)
    late = best.seconds_left <= 0
    if best.infeasible and solve_day(any_schedule, deadline).infeasible:
        return InfeasibleError(diagnose(problem.day, problem.commit, deadline))
    if cap < math.inf and not late:
        cleanest = solve_day(replace(problem, objective=WeightedSum(0.0, price=1.0)), deadline)
        if cleanest.bound > cap:
            least = f" The least found is {cleanest.value:.4f} kg." * (not cleanest.empty)
            return InfeasibleError(
                f"No schedule meets the emission cap of {cap:g} kg, which counts all the hours "
                f"together.{least} Raise the cap or lower the demand."
            )
    late = late or time.monotonic() >= deadline
    return NoDispatchFoundError(
        "No schedule was found, though there may be one. "
        + ("Raise time_limit_s." if late else "Look for a limit that leaves no room.")
    )
