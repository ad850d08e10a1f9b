"""The one entry point: a case, an objective and a method go in, and a judged result comes out."""

import secrets
from dataclasses import fields, replace
from functools import lru_cache

from edlib.errors import CaseError, ConvergenceError, warn
from edlib.methods.base import Method
from edlib.methods.front_method import FrontMethod
from edlib.methods.population import PopulationMethod
from edlib.methods.reference import Reference
from edlib.model.case import Case, check_case
from edlib.model.checks import check_count
from edlib.model.evaluation import evaluate
from edlib.objectives import Conic, Objective, WeightedSum, for_case
from edlib.optimize.capacity import check_demand
from edlib.optimize.incumbent import objective_scale
from edlib.progress import showing
from edlib.studies.result import Result


def solve(
    case: Case,
    objective: Objective | None = None,
    method: Method | PopulationMethod | None = None,
    seed: int | None = None,
    *,
    evaluations: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Find a dispatch, and have `evaluate` judge it.

    Parameters
    ----------
    case
        The system, from `load_case`.
    objective
        `WeightedSum`, `Conic` or `EmissionCap`. By default the least cost.
    method
        By default `Reference()`.
    seed
        For a population method. Without one a fresh seed is drawn and kept in the result.
    evaluations
        For a population method, a budget that takes the place of its `iterations`.
    progress
        Whether to show on stderr how the search is going; by default after ten seconds.

    Raises
    ------
    InfeasibleError
        If no dispatch can meet the demand. The message gives the reason.
    NoDispatchFoundError
        If a search found neither a feasible dispatch nor such a reason. It is both an
        `InfeasibleError` and a `ConvergenceError`.
    ConvergenceError
        If a method without randomness ends without a feasible dispatch. A population method's
        failure is returned instead, with ``feasible`` false, so that it can be studied. So is the
        dispatch of a method that was told to stop at a looser tolerance than the judge's.

    Warns
    -----
    UserWarning
        If a population method's `penalty` proved too small. The message names one large enough.
        Also if the case has `hours`, of which only the first is dispatched.
    """
    with showing(progress):
        result = run_method(case, objective, method, seed, evaluations)
    warn_of_one_hour(case)
    if result._warning:
        warn(result._warning)
    return result


def run_method(
    case: Case,
    objective: Objective | None = None,
    method: Method | PopulationMethod | None = None,
    seed: int | None = None,
    evaluations: int | None = None,
) -> Result:
    """`solve` without its warnings, for a study that makes many runs and warns once."""
    method = Reference() if method is None else method
    check_method(method)
    if seed is not None:
        check_count("seed", seed, 0)
    if evaluations is not None:
        check_count("evaluations", evaluations, 1)
    objective = prepare(case, objective)
    if isinstance(method, PopulationMethod):
        seed = secrets.randbits(32) if seed is None else seed
        proposal = method.propose(case, objective, seed, evaluations)
    else:
        seed, proposal = None, method.propose(case, objective)
    verdict = evaluate(case, *proposal.dispatch, tolerance_mw=proposal.tolerance_mw)
    if (over := verdict.emission - objective.cap) > proposal.tolerance_mw:
        broken = f"Emission is {over:.3g} kg/h above the cap of {objective.cap:g} kg/h."
        verdict = replace(verdict, violations=(*verdict.violations, broken))
    if isinstance(method, Method) and not (verdict.feasible or proposal.stopped_short):
        raise ConvergenceError(
            f"{type(method).__name__} ended on a dispatch that is not feasible. "
            f"{verdict.violations[0]} Try another method."
        )
    power, fleet = verdict.power_mw, case.fleet
    return Result(
        **{field.name: getattr(verdict, field.name) for field in fields(verdict)},
        method=method,
        objective=float(objective.value(verdict.cost, verdict.emission)),
        history=proposal.history,
        evaluations=proposal.evaluations,
        seed=seed,
        trace=proposal.trace,
        prices=proposal.prices,
        lower_bound=proposal.lower_bound,
        _turnover=objective_scale(objective, fleet.cost(power), fleet.emission(power)),
        _warning=proposal.warning,
    )


def check_method(method: object) -> None:
    """Require a method object, such as `RealGA()`."""
    if isinstance(method, FrontMethod):
        raise CaseError(
            f"{type(method).__name__} searches for a whole front; give it to pareto_front."
        )
    if not isinstance(method, Method | PopulationMethod):
        raise CaseError(
            f"The method is {method!r}; give one such as RealGA(), with its brackets, or an "
            "instance of your own subclass of PopulationMethod."
        )


def prepare(case: Case, objective: Objective | None) -> Objective:
    """Check that the case can be solved, and fill in what the objective leaves to the case."""
    check_demand(check_case(case))
    objective = for_case(objective, case)
    if isinstance(objective, Conic) and objective.reference is None:
        apex = _separate_minima(case, case.fleet, case.demand_mw)
        objective = replace(objective, reference=apex)
    return objective


def warn_of_one_hour(case: Case) -> None:
    """Say so if a case holds a day, of which only the first hour is about to be dispatched."""
    if case.hours is not None and len(case.hours) > 1:
        warn(
            f"This is hour 1 of {len(case.hours)} alone, with every unit running and without "
            "reserve, stores or minimum times. For all the hours, use schedule(case)."
        )


@lru_cache(maxsize=8)
def _separate_minima(case: Case, *what_an_edit_changes: object) -> tuple[float, float]:
    """The paper's apex for the cone: the least cost and the least emission (Eqs. 16-17)."""
    emission = run_method(case, WeightedSum(0.0, price=1.0)).emission if case.has_emission else 0.0
    return run_method(case).cost, emission
