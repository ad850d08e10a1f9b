"""Feasibility restoration: minimise the l1 norm of the violation, with elastic variables.

    minimise  sum(over + under)   subject to   c(x) = over - under,   over, under >= 0

The bounds on x stay. This problem is always feasible. It is solved when the interior-point method
fails on the original. A least violation of zero gives a feasible start; otherwise the multipliers
are a candidate for an infeasibility certificate.

References
----------
Wächter and Biegler (2006), as in `interior_point`: its restoration phase.
"""

import numpy as np

from edlib.model.arrays import Floats
from edlib.optimize.interior_point import Program, Step, interior_point


class Restoration:
    """A `Program` with two more variables for each equation, and their sum as its objective."""

    def __init__(self, program: Program, equations: int) -> None:
        self.program, self.size = program, len(program.low)
        self.low = np.append(program.low, np.zeros(2 * equations))
        self.high = np.append(program.high, np.full(2 * equations, np.inf))
        added = [np.tile(np.arange(equations), 2), np.arange(self.size, len(self.low))]
        self.jacobian_places = np.hstack([program.jacobian_places, added])
        self.hessian_places = program.hessian_places
        self.least_price, self.tolerance = 1.0, program.tolerance

    def first_order(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        _, c, jacobian = self.program.first_order(x[: self.size])
        over, under = x[self.size :].reshape(2, -1)
        gradient = np.repeat([0.0, 1.0], [self.size, 2 * len(c)])
        return gradient, c - over + under, np.append(jacobian, np.repeat([-1.0, 1.0], len(c)))

    def hessian(self, x: Floats, y: Floats) -> Floats:
        x = x[: self.size]
        return self.program.hessian(x, y) - self.program.hessian(x, 0 * y)  # without f's part


def least_violation(program: Program, start: Floats) -> list[Step]:
    """The path to a point that breaks the equations least, in the program's own variables."""
    c, size = program.first_order(start)[1], len(start)
    start = np.concatenate([start, np.maximum(c, 0) + 0.1, np.maximum(-c, 0) + 0.1])
    path = interior_point(Restoration(program, len(c)), start)
    return [s._replace(x=s.x[:size], z=s.z[:size], violation=s.x[size:].max()) for s in path]
