"""One run of a comparison, as a worker makes it and sends it back."""

import math
import time
import zlib
from typing import NamedTuple

import numpy as np

from edlib.errors import ConvergenceError, InfeasibleError
from edlib.methods.base import Method
from edlib.methods.population import PopulationMethod
from edlib.model.arrays import Floats, Indices
from edlib.model.case import Case
from edlib.objectives import Objective
from edlib.studies.solve import run_method
from edlib.studies.workers import check_current

AnyMethod = Method | PopulationMethod


class Job(NamedTuple):
    """A method with its name and a seed. `checksum` is that of its code, for another process."""

    name: str
    method: AnyMethod
    seed: int
    checksum: str | None


class Figures(NamedTuple):
    """A run's row in `Comparison.runs`. The defaults stand for a method that gave up."""

    objective: float = math.nan
    cost: float = math.nan
    emission: float = math.nan
    mismatch_mw: float = math.nan
    feasible: bool = False
    evaluations: int = 0


class Run(NamedTuple):
    """What is kept of a result: not all its populations.

    `curve` is the best feasible value at each mark, and `course` a checksum of the way taken.
    """

    figures: Figures
    power_mw: Floats
    seconds: float
    curve: Floats | None = None
    course: int = 0
    warning: str | None = None
    searched: bool = False  # whether a population had anything to choose


def budget_marks(evaluations: int) -> Indices:
    """Up to a hundred evenly spaced counts of evaluations, at which a curve is kept."""
    return np.unique(np.linspace(0, evaluations, 101)[1:].round().clip(1).astype(np.intp))


def run_job(case: Case, objective: Objective, marks: Indices, job: Job) -> Run:
    """Solve once, with the last of the `marks` as the budget."""
    if job.checksum:
        check_current(job.name, job.method, job.checksum)
    is_random, start = isinstance(job.method, PopulationMethod), time.perf_counter()
    try:
        result = run_method(case, objective, job.method, job.seed, int(marks[-1]))
    except Exception as error:
        if not is_random and isinstance(error, ConvergenceError | InfeasibleError):
            return Run(Figures(), np.full(len(case.units), np.nan), time.perf_counter() - start)
        seed = f" with seed {job.seed}" if is_random else ""
        error.add_note(f"This came from the method {job.name!r}{seed}.")
        raise
    seconds = time.perf_counter() - start
    figures = Figures(*(getattr(result, name) for name in Figures._fields))
    if result.trace is None:
        return Run(figures, result.power_mw, seconds)
    progress = result.trace.progress
    best = np.append(np.inf, progress["best"].where(progress["feasible"], np.inf))
    curve = best[np.searchsorted(progress["evaluations"], marks, side="right")]
    visited = [progress["best"].to_numpy(), result.trace.x, *result.trace.positions[:1]]
    course = zlib.crc32(b"".join(part.tobytes() for part in visited))
    searched = bool(result.trace.variables)
    return Run(figures, result.power_mw, seconds, curve, course, result._warning, searched)
