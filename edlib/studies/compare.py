"""Run several methods over many seeds on equal budgets."""

import math
import platform
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from numbers import Integral

import numpy as np
import pandas as pd

from edlib.errors import CaseError, warn
from edlib.methods.population import PopulationMethod
from edlib.model.arrays import Indices
from edlib.model.case import Case
from edlib.model.checks import check_count, check_number
from edlib.objectives import Objective
from edlib.progress import showing
from edlib.studies.comparison import QUARTILES, Comparison, gap_quantile
from edlib.studies.entrants import name_methods, recorded_settings
from edlib.studies.runs import AnyMethod, Figures, Job, Run, budget_marks, run_job
from edlib.studies.solve import prepare, run_method, warn_of_one_hour
from edlib.studies.workers import check_sendable, checksum

LEAST_SPENT = 0.9  # of the budget; a method that typically spends less is not on equal terms


def compare(
    case: Case,
    methods: Sequence[AnyMethod] | Mapping[str, AnyMethod],
    seeds: int | Iterable[int] = 30,
    evaluations: int = 5000,
    *,
    objective: Objective | None = None,
    reference: float | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Run every method with every seed on the same budget.

    Parameters
    ----------
    case, objective
        As in `solve`.
    methods
        A list of methods, or a dict that names them.
    seeds
        A count, for the seeds 0, 1, ..., or the seeds themselves.
    evaluations
        The budget of each run. It replaces each population method's `iterations`. A method
        without randomness runs once, to its own end, and stands for every seed; it gets no
        p-value in `rank_tests`.
    reference
        The objective value that gaps are measured from. By default `Reference` finds it.
    executor
        A `concurrent.futures` executor, such as a process pool or a Dask client's
        ``get_executor()``. The numbers do not depend on it. Workers that hold an older version
        of a method's class are refused.
    progress
        Whether to count finished runs on stderr. By default counting starts after ten seconds.

    Warns
    -----
    UserWarning
        If a method leaves over a tenth of its budget unspent, if its `penalty` proves too small,
        or if the case has more hours than the one that is dispatched.
    """
    named, chosen = name_methods(methods), _list_seeds(seeds)
    check_count("evaluations", evaluations, 1)
    objective = prepare(case, objective)
    for name, method in named.items():
        _check_entrant(name, method, case, objective, evaluations)
    if isinstance(executor, ProcessPoolExecutor):
        check_sendable(named, executor)
    warn_of_one_hour(case)
    reference = run_method(case, objective).objective if reference is None else reference
    check_number("reference", reference)
    marks = budget_marks(evaluations)
    settings = {name: recorded_settings(method) for name, method in named.items()}

    runs = _run_all(partial(run_job, case, objective, marks), named, chosen, executor, progress)
    for name, own in runs.items():
        _warn_of_runs(name, own, evaluations)
    every = [run for own in runs.values() for run in own]
    return Comparison(
        reference,
        _runs_table(runs, chosen, reference),
        _convergence_table(runs, marks, reference),
        tuple(name for name, own in runs.items() if _ignores_its_seed(own)),
        power_mw=pd.DataFrame([run.power_mw for run in every], columns=case.fleet.names),
        seconds=pd.Series([run.seconds for run in every], name="seconds"),
        case=case,
        objective=objective,
        settings=settings,
        seeds=tuple(chosen),
        evaluations=int(evaluations),
        versions=_versions(),
    )


def _check_entrant(
    name: str, method: AnyMethod, case: Case, objective: Objective, evaluations: int
) -> None:
    """Refuse now what a method would refuse when its turn came."""
    try:
        if isinstance(method, PopulationMethod):
            method._for_budget(method._problem(case, objective), evaluations)
        else:
            method._check(case, objective)
    except CaseError as error:
        raise CaseError(f"The method {name!r} cannot take part: {error}") from None


def _run_all(
    work: "partial[Run]",
    named: dict[str, AnyMethod],
    seeds: list[int],
    executor: Executor | None,
    progress: bool | None,
) -> dict[str, list[Run]]:
    """Each method's runs. The methods take turns, so one that breaks does so in the first round."""
    random = [name for name in named if isinstance(named[name], PopulationMethod)]
    turns = [(name, 0) for name in named if name not in random]
    turns += [(name, seed) for seed in seeds for name in random]
    sums = {name: checksum(named[name]) if executor else None for name in named}
    jobs = [Job(name, named[name], seed, sums[name]) for name, seed in turns]
    results = map(work, jobs) if executor is None else executor.map(work, jobs)
    done = {}
    with showing(progress, listen=False) as line:
        for turn, run in zip(turns, results, strict=True):
            done[turn] = run
            line.say(f"{len(done)} of {len(jobs)} runs")
    return {name: [done[name, seed if name in random else 0] for seed in seeds] for name in named}


def _warn_of_runs(name: str, runs: list[Run], budget: int) -> None:
    if warnings := [run.warning for run in runs if run.warning]:
        warn(f"{name}: {warnings[0]}")
    spent = np.median([run.figures.evaluations for run in runs])
    if runs[0].searched and spent < LEAST_SPENT * budget:
        warn(
            f"{name} used {spent:.0f} of its {budget} evaluations, so the comparison is not on "
            "equal terms. Let its search loop until the budget ends it, or give its class an "
            "evaluations_per_iteration property that says how many one iteration makes."
        )


def _ignores_its_seed(runs: list[Run]) -> bool:
    """True of a method without randomness, and of a reader's population method that draws none."""
    return runs[0].curve is None or len({run.course for run in runs}) == 1 < len(runs)


def _runs_table(runs: dict[str, list[Run]], seeds: list[int], reference: float) -> pd.DataFrame:
    rows = []
    for name, own in runs.items():
        for seed, run in zip(seeds, own, strict=True):
            gap = run.figures.objective - reference if run.figures.feasible else math.inf
            rows.append((name, seed, gap, *run.figures))
    return pd.DataFrame(rows, columns=["method", "seed", "gap", *Figures._fields])


def _convergence_table(
    runs: dict[str, list[Run]], marks: Indices, reference: float
) -> pd.DataFrame:
    rows = []
    for name, own in runs.items():
        if own[0].curve is not None:
            gaps = np.array([run.curve for run in own]) - reference
            quartiles = [gap_quantile(gaps, share) for share in QUARTILES.values()]
            rows += [(name, *row) for row in zip(marks, *quartiles, strict=True)]
    return pd.DataFrame(rows, columns=["method", "evaluations", *QUARTILES])


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("edlib", "numpy", "scipy", "pandas"):
        try:
            versions[name] = version("edlib-dispatch" if name == "edlib" else name)
        except PackageNotFoundError:  # run from its folder, without being installed
            versions[name] = "unknown"
    return versions


def _list_seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
        check_count("seeds", seeds, 1, 100_000)
        return list(range(int(seeds)))
    chosen = list(seeds)
    for seed in chosen:
        check_count("A seed", seed, 0)
    if not chosen or len(set(chosen)) < len(chosen):
        raise CaseError("Give one or more seeds, each once: a repeated run is no new evidence.")
    return [int(seed) for seed in chosen]
