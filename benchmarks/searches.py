"""The population methods, against pymoo and SciPy on the very same vectorised objective."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import Bounds, differential_evolution

import edlib
from benchmarks.timing import Row, race, versus
from edlib.methods.encoding import DispatchProblem
from edlib.model.arrays import Floats

Function = Callable[[Floats], Floats]
Search = Callable[[Function, int], object]

CASE = edlib.load_case("ieee30_bloss")
BOX = DispatchProblem(CASE, edlib.WeightedSum(1.0))
OPTIMUM = edlib.solve(CASE).cost
SEEDS = 15


def objective(members: Floats) -> Floats:
    """The cost with the slack rule, without edlib's bookkeeping."""
    return BOX._assess(members)[0]


def with_pymoo(algorithm: Callable[[], Any], generations: int, f: Function, seed: int) -> Any:
    """Run one of pymoo's algorithms."""

    class Wrapped(Problem):
        def _evaluate(self, members: Floats, out: dict[str, Floats], **_: object) -> None:
            out["F"] = f(members)

    problem = Wrapped(n_var=len(BOX.span), xl=BOX.lower.copy(), xu=BOX.upper.copy())
    return minimize(problem, algorithm(), ("n_gen", generations), seed=seed)


def with_scipy(f: Function, seed: int) -> object:
    """SciPy's defaults, vectorised, with its own stopping rule turned off."""
    box, settings = Bounds(BOX.lower, BOX.upper), {"vectorized": True, "updating": "deferred"}
    return differential_evolution(lambda x: f(x.T), box, tol=0, polish=False, rng=seed, **settings)


def with_edlib(method: edlib.PopulationMethod, f: Function, seed: int) -> edlib.Trace:
    """One of our methods."""
    return method.minimize(f, BOX.lower, BOX.upper, seed)


def real_ga() -> Row:
    """Whole runs of 50 members and 200 generations."""
    ours_found, theirs_found, ga = [], [], partial(GA, pop_size=50)
    ours, theirs = race(
        lambda seed: ours_found.append(edlib.solve(CASE, None, edlib.RealGA(), seed).cost),
        lambda seed: theirs_found.append(with_pymoo(ga, 201, objective, seed).F[0]),
        rounds=7,
    )
    gaps = [np.median(found[1:]) - OPTIMUM for found in (ours_found, theirs_found)]
    quality = f"median gaps {gaps[0]:.3f} and {gaps[1]:.3f} $/h"
    return versus("RealGA on ieee30_bloss, against pymoo's GA", ours, theirs, quality, 10)


class _Arrived(BaseException):
    """Stops any library's search at the first member within the target."""


def time_to_target() -> Row:
    """Default settings all round. A run that never arrives is timed to its end, and counted."""
    searches: dict[str, Search] = {
        "GravitationalSearch": partial(with_edlib, edlib.GravitationalSearch()),
        "pymoo's DE": partial(with_pymoo, DE, 500),
        "SciPy's DE": with_scipy,
    }
    missed: dict[str, set[int]] = {name: set() for name in searches}

    def watched(members: Floats) -> Floats:
        values = objective(members)
        if values.min() <= OPTIMUM + 0.001:
            raise _Arrived
        return values

    def run(name: str, seed: int) -> None:
        with suppress(_Arrived):
            searches[name](watched, seed)
            missed[name].add(seed)

    ours, *peers = race(*(partial(run, name) for name in searches), rounds=SEEDS)
    names, faster = list(searches), int(np.argmin(peers))
    quality = "arrived: " + ", ".join(f"{n} {SEEDS - len(missed[n])}/{SEEDS}" for n in names)
    work = f"Time to within 0.001 $/h: {names[0]}, against {names[1 + faster]} (the faster)"
    row = versus(work, ours, peers[faster], quality, 3)
    return row._replace(met=row.met and len(missed[names[0]]) < SEEDS / 2)


def rows() -> Iterator[Row]:
    """Measure everything in this file."""
    yield real_ga()
    yield time_to_target()
