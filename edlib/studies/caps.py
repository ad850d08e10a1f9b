"""The reference front: its two ends, and the least cost under one emission cap after another."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edlib.errors import InfeasibleError
from edlib.methods.reference import Reference
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.evaluation import Evaluation
from edlib.objectives import EmissionCap, WeightedSum
from edlib.progress import Progress
from edlib.studies.solve import run_method

TILT = 1e-4  # the weight of the objective that breaks a tie, with both scaled to the front's extent


@dataclass(frozen=True)
class _TiltedCap(EmissionCap):
    """An emission cap that prefers the cleaner of two dispatches of one cost."""

    price: float

    def planes(self) -> Floats:
        return np.array([[1.0, self.price, 0.0]])


def coordinates(results: Sequence[Evaluation]) -> Floats:
    """One row of cost and emission for each dispatch."""
    return np.array([(result.cost, result.emission) for result in results]).reshape(-1, 2)


def trace_with_caps(case: Case, points: int, method: Reference, line: Progress) -> list[Evaluation]:
    """Up to `points` dispatches along the front, in the order in which they were found."""
    ends: list[Evaluation] = [run_method(case, WeightedSum(w, 1.0), method) for w in (1.0, 0.0)]
    # Breaking a tie shrinks the front, and on the finer scale a smaller tie may show.
    unsettled = {0, 1}
    while unsettled and not _single(ends):
        side = unsettled.pop()
        if better := _break_tie(case, ends, side, method):
            ends[side], unsettled = better, {0, 1}
    return _single(ends) or _fill_gaps(case, ends, points, method, line)


def _single(ends: list[Evaluation]) -> list[Evaluation]:
    """The end that is both the cheapest and the cleanest, if there is one."""
    cheap, clean = coordinates(ends)
    if cheap[1] - clean[1] <= 1e-7 * abs(cheap[1]):
        return ends[:1]
    return ends[1:] if clean[0] - cheap[0] <= 1e-9 * abs(cheap[0]) else []


def _break_tie(
    case: Case, ends: list[Evaluation], side: int, method: Reference
) -> Evaluation | None:
    """A dispatch as cheap as the cheap end (side 0) but cleaner, or the like for the clean end."""
    extent = np.ptp(coordinates(ends), axis=0)

    def tilted(tilt: float) -> tuple[Evaluation, float, float]:
        """The optimum, what it loses in the end's own objective, and what it gains in the other."""
        price = extent[0] / extent[1] * (1 / tilt if side else tilt)
        result = run_method(case, WeightedSum(0.5, price), method)
        change = (coordinates([result]) - coordinates([ends[side]]))[0] / extent
        return result, change[side], -change[1 - side]

    # Without a tie the optimum slides along the front, and loses about half of tilt * gain.
    best, loss, gain = tilted(TILT)
    if gain < 1e-6 or loss > TILT * gain / 10:
        return None
    for tilt in (TILT / 1e2, TILT / 1e4):  # slide back, for as long as the tilt is still felt
        if loss <= 0:
            break
        closer, smaller_loss, kept_gain = tilted(tilt)
        if smaller_loss >= loss or gain - kept_gain > min(1e4 * tilt, gain / 2):
            break
        best, loss, gain = closer, smaller_loss, kept_gain
    return best


def _fill_gaps(
    case: Case, ends: list[Evaluation], points: int, method: Reference, line: Progress
) -> list[Evaluation]:
    found, (cheap, clean) = list(ends), coordinates(ends)
    size = np.abs(cheap - clean)

    def distance(i: int, j: int) -> float:
        return math.dist(*(coordinates([found[i], found[j]]) / size))

    # A gap lies between a dirtier point and a cleaner one, with the caps not yet tried between.
    gaps = [(-distance(0, 1), 0, 1, cheap[1], clean[1])]
    while gaps and len(found) < points:
        line.say(f"{len(found)} of {points} points")
        width, dirtier, cleaner, high, low = heapq.heappop(gaps)
        if high - low < 2e-5 * size[1]:  # the front jumps here
            continue
        cap = (high + low) / 2
        try:
            result = run_method(case, _TiltedCap(cap, TILT * size[0] / size[1]), method)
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
