"""A front from any method for one objective, by a sweep of weighted sums."""

from contextlib import suppress

import numpy as np

from edlib.errors import ConvergenceError, NoDispatchFoundError, warn
from edlib.model.case import Case
from edlib.model.checks import check_count
from edlib.objectives import WeightedSum
from edlib.studies.result import Result
from edlib.studies.runs import AnyMethod
from edlib.studies.solve import run_method


def sweep_weights(
    case: Case, points: int, method: AnyMethod, seed: int, evaluations: int | None
) -> list[Result]:
    """The feasible results of `points` runs, at weights evenly spaced from 1 to 0.

    The two ends come first. They give the extents of cost and emission, and the other runs
    minimise w F / extent of F + (1 - w) E / extent of E, so that the points spread over the front
    whatever the units of measure.
    """
    check_count("seed", seed, 0)
    seeds = np.random.SeedSequence(seed).generate_state(points).tolist()

    def run(goal: WeightedSum) -> Result:
        return run_method(case, goal, method, seeds.pop(), evaluations)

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
    return [result for result in found if result.feasible]
