"""The Pareto front of cost and emission, traced with emission caps."""

import heapq
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from edlib.errors import CaseError, InfeasibleError
from edlib.model.arrays import Flags, Floats, Indices
from edlib.model.case import Case
from edlib.model.checks import check_count
from edlib.objectives import EmissionCap, WeightedSum
from edlib.studies.result import Result
from edlib.studies.solve import solve

COLUMNS = ("cost", "emission", "supported")


def pareto_front(case: Case, points: int = 50) -> pd.DataFrame:
    """Dispatches that no other beats on both cost and emission, cheapest first.

    Each is `Reference`'s least cost under an emission cap, which also finds the points that no
    weighted sum can. Each new cap goes into the widest gap left.

    Parameters
    ----------
    case
        A system with cost and emission curves.
    points
        How many rows to aim for. A front that is a single point gives one.

    Returns
    -------
    pandas.DataFrame
        `cost`, `emission`, `supported`, and each unit's output in MW. A point is supported if
        some weighted sum prefers it to every other dispatch found.
    """
    check_count("points", points, 2, 2000)
    ends = [solve(case), solve(case, WeightedSum(0.0, price=1.0))]
    if clash := set(COLUMNS) & set(case.fleet.names):
        raise CaseError(f"A unit is named {clash.pop()!r}, like a column of the front; rename it.")
    found = _fill_gaps(case, ends, points)
    found = [found[i] for i in _undominated(_coordinates(found))]
    front = pd.DataFrame(_coordinates(found), columns=list(COLUMNS[:2]))
    front["supported"] = _supported(case, _coordinates(found))
    return front.join(pd.DataFrame([r.power_mw for r in found], columns=list(case.fleet.names)))


def _coordinates(results: Sequence[Result]) -> Floats:
    return np.array([(result.cost, result.emission) for result in results])


def _fill_gaps(case: Case, ends: list[Result], points: int) -> list[Result]:
    found, (cheap, clean) = list(ends), _coordinates(ends)
    size = np.abs(cheap - clean)
    if size[1] <= 1e-7 * abs(cheap[1]):  # the cheapest dispatch is also the cleanest
        return ends[:1]
    if size[0] <= 1e-9 * abs(cheap[0]):
        return ends[1:]

    def distance(i: int, j: int) -> float:
        return math.dist(*(_coordinates([found[i], found[j]]) / size))

    # A gap lies between a dirtier point and a cleaner one, with the caps not yet tried between.
    gaps = [(-distance(0, 1), 0, 1, cheap[1], clean[1])]
    while gaps and len(found) < points:
        width, dirtier, cleaner, high, low = heapq.heappop(gaps)
        if high - low < 2e-5 * size[1]:  # the front jumps here
            continue
        cap = (high + low) / 2
        try:
            result = solve(case, EmissionCap(cap))
        except InfeasibleError:  # too near the least emission for the optimiser
            continue
        new, near = len(found), 0.2 / points
        found.append(result)
        if distance(new, cleaner) < near:  # nothing new: search the caps above
            found.pop()
            heapq.heappush(gaps, (width, dirtier, cleaner, high, cap))
        elif distance(new, dirtier) < near:
            found.pop()
            heapq.heappush(gaps, (width, dirtier, cleaner, result.emission, low))
        else:
            heapq.heappush(gaps, (-distance(dirtier, new), dirtier, new, high, cap))
            heapq.heappush(gaps, (-distance(new, cleaner), new, cleaner, result.emission, low))
    return found


def _undominated(xy: Floats) -> Indices:
    """The points that no other dominates, cheapest first."""
    order = np.lexsort((xy[:, 1], xy[:, 0].round(8)))
    cleanest_before = np.minimum.accumulate(np.append(np.inf, xy[order, 1]))[:-1]
    return order[xy[order, 1] < cleanest_before]


def _lower_hull(xy: Floats) -> list[int]:
    """The points on the lower left boundary of the convex hull, cheapest first."""
    scaled = xy / np.maximum(np.ptp(xy, axis=0), 1e-12)
    hull: list[int] = []
    for i in _undominated(xy):
        while len(hull) > 1:
            (ax, ay), (bx, by) = scaled[[hull[-1], i]] - scaled[hull[-2]]
            if ax * by - ay * bx > -1e-7 * math.hypot(bx, by):  # the middle one is not above
                break
            hull.pop()
        hull.append(int(i))
    return hull


def _supported(case: Case, xy: Floats) -> Flags:
    # Where the hull bridges a dent, its true ends lie between our points. Weighted sums that
    # tilt the bridge a little each way find them.
    hull, probes = _lower_hull(xy), []
    for left, right in pairwise(hull):
        if right - left > 1:
            dearer, cleaner = np.abs(xy[right] - xy[left])
            tilts = (0.98, 1.0, 1.02)
            probes += [solve(case, WeightedSum(0.5, t * dearer / cleaner)) for t in tilts]
    # A probe that lands on one of our own points must not displace it by rounding.
    size = 1e-6 * np.ptp(xy, axis=0)
    extra = [p for p in _coordinates(probes) if (np.abs(xy - p) > size).any(axis=1).all()]
    return np.isin(np.arange(len(xy)), _lower_hull(np.vstack([xy, *extra])))
