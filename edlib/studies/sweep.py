"""A front from any method for one objective, by a sweep of weighted sums."""

from contextlib import suppress

import numpy as np

from edlib.errors import ConvergenceError, NoDispatchFoundError, warn
from edlib.model.case import Case
from edlib.objectives import WeightedSum
from edlib.progress import Progress
from edlib.studies.caps import coordinates
from edlib.studies.result import Result
from edlib.studies.runs import AnyMethod
from edlib.studies.solve import run_method

SAME_POINT = 1e-3  # of the extents: on straight curves many weights lead to one corner


def sweep_weights(
    case: Case, points: int, method: AnyMethod, seed: int, evaluations: int | None, line: Progress
) -> list[Result]:
    """The distinct, feasible results of `points` runs, at weights evenly spaced from 1 to 0.

    The two ends come first. They give the extents of cost and emission, and the other runs
    minimise w F / extent of F + (1 - w) E / extent of E, so that the points spread over the front
    whatever the units of measure.
    """
    seeds = np.random.SeedSequence(seed).generate_state(points).tolist()

    def run(goal: WeightedSum) -> Result:
        result = run_method(case, goal, method, seeds.pop(), evaluations)
        line.say(f"{points - len(seeds)} of {points} points")
        return result

    found = [run(WeightedSum(1.0)), run(WeightedSum(0.0, price=1.0))]
    for end, result in zip(("cost", "emission"), found, strict=True):
        if not result.feasible:
            raise NoDispatchFoundError(
                f"{type(method).__name__} found no feasible dispatch at least {end}, with seed "
                f'{seed}. {result.violations[0]} Give it balance="repair" or more evaluations, or '
                "leave out the method to see whether Reference finds one."
            )
    cost_extent = abs(found[1].cost - found[0].cost)
    emission_extent = abs(found[0].emission - found[1].emission)
    if cost_extent and emission_extent:
        for w in np.linspace(1, 0, points)[1:-1]:
            with suppress(ConvergenceError):  # like an infeasible run, it leaves a gap in the front
                found.append(run(WeightedSum(float(w), price=cost_extent / emission_extent)))
    if warnings := [result._warning for result in found if result._warning]:
        warn(warnings[0])
    distinct = found[:2]
    for result in (result for result in found[2:] if result.feasible):
        distance = np.abs(coordinates(distinct) - coordinates([result]))
        if (distance > SAME_POINT * np.array([cost_extent, emission_extent])).any(axis=1).all():
            distinct.append(result)
    return distinct
