"""The one entry point: a case, an objective and a method go in, and a judged result comes out."""

import secrets
from dataclasses import fields, replace
from functools import lru_cache

from edlib.errors import CaseError, ConvergenceError, warn
from edlib.methods.base import Method
from edlib.methods.front_method import FrontMethod
from edlib.methods.population import PopulationMethod
from edlib.methods.reference import Reference
from edlib.methods.reference.proof import turnover
from edlib.model.capacity import check_demand
from edlib.model.case import Case
from edlib.model.evaluation import evaluate
from edlib.objectives import Conic, Objective, WeightedSum, price_penalty_factor
from edlib.studies.result import Result


def solve(
    case: Case,
    objective: Objective | None = None,
    method: Method | PopulationMethod | None = None,
    seed: int | None = None,
    *,
    evaluations: int | None = None,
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

    Raises
    ------
    InfeasibleError
        If no dispatch can meet the demand. The message gives the reason.
    NoDispatchFoundError
        If a search found neither a feasible dispatch nor such a reason. It is both an
        `InfeasibleError` and a `ConvergenceError`.
    ConvergenceError
        If a method without randomness ends without a feasible dispatch. A population method's
        failure is returned instead, with ``feasible`` false, so that it can be studied.

    Warns
    -----
    UserWarning
        If a population method's `penalty` proved too small. The message names one large enough.
    """
    result = run_method(case, objective, method, seed, evaluations)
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
    if isinstance(method, Method) and not verdict.feasible:
        raise ConvergenceError(
            f"{type(method).__name__} ended on a dispatch that is not feasible. "
            f"{verdict.violations[0]} Try another method."
        )
    bounded = proposal.lower_bound is not None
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
        _turnover=turnover(case, objective, verdict.power_mw) if bounded else 0.0,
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
    if not isinstance(case, Case):
        raise CaseError(f"The case is a {type(case).__name__}; read it with load_case first.")
    objective = WeightedSum(1.0) if objective is None else objective
    if not isinstance(objective, Objective):
        raise CaseError(
            f"The objective is {objective!r}; give WeightedSum, Conic or EmissionCap, and name "
            "a method with method=."
        )
    w = objective.w if isinstance(objective, WeightedSum | Conic) else 0.5  # a cap needs both
    if w > 0 and not case.has_cost:
        raise CaseError("The case has no cost curves; add them, or use power_flow alone.")
    if w < 1 and not case.has_emission:
        raise CaseError("The case has no emission curves; add them, or minimise cost alone.")
    check_demand(case)
    if isinstance(objective, WeightedSum | Conic) and objective.price is None and w < 1:
        price = case.emission_price
        objective = replace(objective, price=price_penalty_factor(case) if price is None else price)
    if isinstance(objective, WeightedSum | Conic) and objective.price == 0 and w == 0:
        raise CaseError("With w = 0 and an emission price of 0 nothing counts; give a price.")
    if isinstance(objective, Conic) and objective.reference is None:
        objective = replace(objective, reference=_separate_minima(case))
    return objective


def warn_of_one_hour(case: Case) -> None:
    """Say so if a case holds a day, of which only the first hour is about to be dispatched."""
    if case.hours is not None and len(case.hours) > 1:
        warn(
            f"This is hour 1 of {len(case.hours)} alone, with every unit running and without "
            "reserve, stores or minimum times. For all the hours, use schedule(case)."
        )


@lru_cache(maxsize=8)
def _separate_minima(case: Case) -> tuple[float, float]:
    """The paper's apex for the cone: the least cost and the least emission (Eqs. 16-17)."""
    emission = solve(case, WeightedSum(0.0, price=1.0)).emission if case.has_emission else 0.0
    return solve(case).cost, emission
