"""A mixed-integer linear program, written one inequality at a time."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from edlib.methods.reference.quiet import quiet

Sum = dict[int, float]  # a coefficient for each variable that appears


class LinearModel:
    """Collects variables and rows for `scipy.optimize.milp`."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._ranges: list[tuple[float, float]] = []

    def variable(self, low: float = -math.inf, high: float = math.inf, whole: bool = False) -> int:
        """Add a variable and return its number."""
        self._variables.append((low, high, whole))
        return len(self._variables) - 1

    def require(self, terms: Sum, low: float = -math.inf, high: float = math.inf) -> None:
        """Keep a sum between two bounds."""
        self._entries += [(len(self._ranges), column, value) for column, value in terms.items()]
        self._ranges.append((low, high))

    def total(self, terms: Sum) -> int:
        """Add a variable that equals a sum."""
        total = self.variable()
        self.require({**terms, total: -1}, 0, 0)
        return total

    @quiet()
    def minimize(self, variable: int, gap: float, seconds: float) -> OptimizeResult:
        """Minimise one variable to a relative gap, or until the time is up."""
        low, high, whole = np.array(self._variables).T
        rows, columns, values = zip(*self._entries, strict=True)
        matrix = sparse.csc_array((values, (rows, columns)), (len(self._ranges), len(low)))
        return milp(
            np.arange(len(low)) == variable,
            integrality=whole,
            bounds=Bounds(low, high),
            constraints=LinearConstraint(matrix, *np.array(self._ranges).T),
            options={"mip_rel_gap": gap, "time_limit": seconds},
        )
