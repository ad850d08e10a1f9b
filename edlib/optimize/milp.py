"""A builder of mixed-integer linear programs (MILPs), and the one interface to their solver.

    minimise  c x   subject to   A x <= b,   E x = d,   low <= x <= high,   some x integer

A `Model` collects arrays of variables and named families of constraints. No other module calls
HiGHS, which SciPy supplies, or reads its statuses. The solver's tolerances are absolute, so a
variable or a constraint may have a `scale` by which it is divided for the solver, while the caller
keeps to MW, kg and currency.

References
----------
Huangfu and Hall (2018), Parallelizing the dual revised simplex method. Mathematical Programming
Computation 10, 119-142: HiGHS.
"""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp

from edlib.model.arrays import Flags, Floats
from edlib.optimize.expressions import Constraint, Linear
from edlib.optimize.solver_output import without_stray_line

# A hundredth of what the judge forgives, and a thousandth of the gap that counts as a proof.
LP_TOLERANCES = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-9}
HANDOVER_SECONDS = 1e-6  # for each row and column: SciPy's own work, which HiGHS's clock leaves out
OVERRUN_SECONDS = 1.0  # that the solver is given to notice its time limit
SMALL = 5000  # variables, up to which a linear program is solved faster without presolve

Status = Enum("Status", ["OPTIMAL", "OUT_OF_TIME", "INFEASIBLE", "FAILED"])


class Solution(NamedTuple):
    """How a solve ended, the best `x` found, and a value that the objective cannot go below.

    A linear program also has `duals`: for each family of equations, the objective's slope by their
    right sides.
    """

    status: Status
    x: Floats | None = None
    bound: float = -math.inf
    duals: dict[str, Floats] | None = None


class Model:
    """A model under construction. Past its `deadline` it raises `TimeoutError`."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline
        # Rows: low, high, integer. Variable 0 is the number 1, for the objective's constant.
        self._variables: tuple[Floats, ...] = (np.array([[1.0], [1.0], [0.0]]),)
        self._constraints: tuple[tuple[str, Constraint], ...] = ()

    def copy(self) -> "Model":
        """A model with the same contents, to which more can be added."""
        return copy(self)

    def variables(
        self, low: ArrayLike, high: ArrayLike, integer: ArrayLike = False, scale: float = 1.0
    ) -> Linear:
        """An array of variables. An entry whose bounds are equal is simply that number."""
        table = np.array(np.broadcast_arrays(low, high, integer), float)
        free = table[0] != table[1]
        if not free.any():
            return Linear.of(table[0])
        columns = np.zeros(free.shape, np.intp)
        columns[free] = sum(block.shape[1] for block in self._variables) + np.arange(free.sum())
        self._variables += (table[:, free] / [[scale], [scale], [1]],)
        return Linear(np.where(free, 0.0, table[0]), scale * free[..., None], columns[..., None])

    def add(
        self, name: str, constraint: Constraint, where: ArrayLike = True, scale: ArrayLike = 1.0
    ) -> None:
        """Add the entries of a constraint that `where` marks, as the family `name`."""
        if time.monotonic() > self.deadline:
            raise TimeoutError
        chosen = np.broadcast_to(where, constraint.excess.constant.shape)
        if chosen.any():
            excess = constraint.excess[chosen] * (1 / np.broadcast_to(scale, chosen.shape)[chosen])
            self._constraints += ((name, constraint._replace(excess=excess)),)

    def minimize(self, objective: Linear, gap: float = 0.0, scale: float = 1.0) -> Solution:
        """Minimise to a relative `gap`, or until the deadline."""
        low, high, integer = np.hstack(self._variables)
        costs = np.bincount(objective.columns, objective.weights, len(low)) / scale
        costs[0] = objective.constant / scale
        matrix, limit, equal = self._rows(len(low))
        first = bool(integer.any()) or len(low) > SMALL
        for presolve in (first, not first):  # a failure counts only if it recurs the other way
            seconds = self.deadline - time.monotonic() - HANDOVER_SECONDS * sum(matrix.shape)
            if seconds <= 0 or not np.isfinite(np.concatenate([costs, matrix.data, limit])).all():
                return Solution(Status.OUT_OF_TIME if seconds <= 0 else Status.FAILED)
            options = {"time_limit": seconds, "presolve": presolve}
            if integer.any():
                rows = LinearConstraint(matrix, np.where(equal, limit, -np.inf), limit)
                model = {"integrality": integer, "bounds": Bounds(low, high), "constraints": rows}
                solve = partial(milp, costs, **model, options=options | {"mip_rel_gap": gap})
                with without_stray_line():
                    end = _waited_for(solve, seconds) if len(low) > SMALL else solve()
            else:
                parts = (matrix[~equal], limit[~equal], matrix[equal], limit[equal])
                end = linprog(costs, *parts, np.c_[low, high], options=options | LP_TOLERANCES)
            if (status := _status(end)) in (Status.OPTIMAL, Status.OUT_OF_TIME):
                break
        if end.x is None:
            return Solution(status)
        if integer.any():
            return Solution(status, end.x, scale * end.mip_dual_bound)
        equations = [(name, c.excess.constant.size) for name, c in self._constraints if c.equality]
        duals = np.split(scale * end.eqlin.marginals, np.cumsum([size for _, size in equations]))
        named = {name: values for (name, _), values in zip(equations, duals, strict=False)}
        return Solution(status, end.x, scale * end.fun, named)

    def _rows(self, columns: int) -> tuple[sparse.csr_array, Floats, Flags]:
        """The matrix, the right sides, and which rows are equations."""
        excesses = [constraint.excess for _, constraint in self._constraints]
        used = [excess.weights != 0 for excess in excesses]
        weights = np.concatenate([x.weights[mask] for x, mask in zip(excesses, used, strict=True)])
        places = np.concatenate([x.columns[mask] for x, mask in zip(excesses, used, strict=True)])
        starts = np.concatenate([[0], *(mask.sum(axis=1) for mask in used)]).cumsum()
        matrix = sparse.csr_array((weights, places, starts), (len(starts) - 1, columns))
        matrix.sum_duplicates()
        equal = np.repeat([c.equality for _, c in self._constraints], [len(x) for x in used])
        return matrix, -np.concatenate([excess.constant for excess in excesses]), equal


def _waited_for(solve: Callable[[], OptimizeResult], seconds: float) -> OptimizeResult:
    """On a large model HiGHS can overrun its limit by seconds. It is then left to end alone."""
    if sys.platform == "emscripten" or seconds > threading.TIMEOUT_MAX:  # a browser has no threads
        return solve()
    worker = ThreadPoolExecutor(1)
    future = worker.submit(solve)
    worker.shutdown(wait=False)
    return future.result(seconds + OVERRUN_SECONDS)  # or TimeoutError


def _status(end: OptimizeResult) -> Status:
    """SciPy's status 2 stands for HiGHS's "model error" too, so look for HiGHS's own number."""
    if end.status == 2 and "HiGHS Status 8:" in end.message:
        return Status.INFEASIBLE
    return {0: Status.OPTIMAL, 1: Status.OUT_OF_TIME}.get(end.status, Status.FAILED)
