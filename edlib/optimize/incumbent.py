"""The incumbent of a global search: the best point, the best lower bound, the gap, the deadline.

    lower bound  <=  optimum  <=  value of the incumbent

The optimum is proven when the relative gap between the two is small. Every search in this package
keeps these in an `Incumbent`, and returns that as its result.
"""

import math
import time
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from edlib.model.arrays import Floats
from edlib.objectives import Objective
from edlib.progress import report

PROVEN_GAP = 1e-6  # the relative gap at which a result is called proven
TARGET_GAP = 2e-7  # the one that a search aims for, so that rounding cannot undo its proof
CANCELLATION = 1e-3  # of the sum of |terms|: the least size against which a gap is measured
ROUNDING = 1e-13  # of the scale: a smaller improvement is none
TIED_PLANES = 1e-9  # relative: planes of the objective that are this near the highest are active

Point = TypeVar("Point")


def objective_scale(objective: Objective, costs: Floats, emissions: Floats) -> float:
    """The objective's size before its terms cancel: every unit's share counted as positive."""
    planes, terms = objective.planes(), np.array([costs.ravel(), emissions.ravel()])
    values = planes[:, :2] @ terms.sum(axis=1) + planes[:, 2]
    sizes = planes[:, :2] @ np.abs(terms).sum(axis=1)
    return float(sizes[values >= values.max() - TIED_PLANES * sizes].max())


def is_proven(
    value: float, lower_bound: float | None, gap: float = PROVEN_GAP, scale: float = 0.0
) -> bool:
    """Whether a lower bound leaves no room, beyond a relative `gap`, for a better point."""
    size = max(abs(value), CANCELLATION * scale)
    return lower_bound is not None and bool(value - lower_bound <= gap * size)


@dataclass
class Incumbent(Generic[Point]):
    """The state of one search. `point` exists once it is not `empty`."""

    deadline: float
    point: Point = field(init=False, repr=False)
    value: float = math.inf
    scale: float = 0.0  # the `objective_scale` of the point
    evaluations: int = 0
    infeasible: bool = False  # whether it has been shown that there is no point at all
    _bounds: list[tuple[float, float]] = field(default_factory=list)
    _rows: list[tuple[float, float]] = field(default_factory=list)

    @property
    def empty(self) -> bool:
        """Whether no feasible point is known."""
        return self.value == math.inf

    @property
    def seconds_left(self) -> float:
        """The time until the deadline."""
        return self.deadline - time.monotonic()

    @property
    def bound(self) -> float:
        """The highest lower bound.

        A solver's bound does not count if the incumbent contradicts it, or if its model was scaled
        for costs so much larger that the solver's tolerances could hide the gap.
        """
        coarsest = max(4 * self.scale, 100 * abs(self.value))
        ceiling = self.value + TARGET_GAP * max(abs(self.value), self.scale / 20)
        valid = [x for x, size in self._bounds if not size or (size <= coarsest and x <= ceiling)]
        return float(min(max(valid, default=-math.inf), self.value))

    @property
    def proven(self) -> bool:
        """Whether the bound meets the incumbent."""
        return not self.empty and is_proven(self.value, self.bound, TARGET_GAP, self.scale)

    def offer(self, point: Point, value: float, scale: float = 0.0) -> bool:
        """Keep a feasible point if it is the best so far, and say whether it was."""
        if better := value < self.value - ROUNDING * self.scale:
            self.point, self.value, self.scale = point, value, scale
        return better

    def add_bound(self, bound: float, model_scale: float = 0.0) -> None:
        """Note a lower bound. One from a solver comes with the scale of its model."""
        self._bounds.append((bound, model_scale))

    def record(self) -> None:
        """Add a row to the history."""
        self._rows.append((self.value, self.bound))
        report(f"best {self.value:.8g}, lower bound {self.bound:.8g}")

    def history(self, counter: str = "iteration") -> pd.DataFrame:
        """The best value and bound after each round, and at the end."""
        if self._rows[-1:] != [(self.value, self.bound)]:
            self.record()
        index = pd.RangeIndex(1, len(self._rows) + 1, name=counter)
        return pd.DataFrame(self._rows, index, ["best", "lower_bound"])
