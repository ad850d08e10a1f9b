"""A primal-dual interior-point (barrier) method for a smooth nonlinear program.

    minimise  f(x)   subject to   c(x) = 0,   low <= x <= high

Every bound gets a slack s > 0 and a multiplier z > 0. Complementary slackness asks for s z = 0. The
method asks for s z = μ, the barrier parameter, instead, takes Newton steps on the KKT conditions,
and lets μ fall. It finds a local optimum. The rule for the barrier and the fraction-to-the-boundary
rule follow the reference; there is no filter or line search.

References
----------
Wächter and Biegler (2006), On the implementation of an interior-point filter line-search algorithm
for large-scale nonlinear programming. Mathematical Programming 106, 25-57.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from edlib.model.arrays import Floats, Indices

MAX_STEPS = 200
COMPLEMENTARITY = 1e-10  # the largest s z accepted, relative to the multipliers
DAMPING = 1e-4  # times the barrier, a pull towards zero that holds a variable without limits
ROUNDING = 1e-13  # of a sum, relative to its terms
START_MARGIN = 1e-2  # how far inside its limits a variable starts, as a share of their range
SHORT_STEP = 1e-3  # the method gives up after ten steps in a row that are shorter than this
FIRST_SHIFT = 1e-4  # of the Hessian's diagonal, relative to the multipliers
DIVERGED = 1e12  # multipliers, violations or shifts this large mean failure


class Program(Protocol):
    """A smooth problem, scaled so that the variables and the slopes of f are at most near 1.

    A sparse matrix comes as values for fixed places (rows, columns); values in one place add up.
    """

    low: Floats
    high: Floats
    jacobian_places: Indices
    hessian_places: Indices
    least_price: float  # multipliers below this count as zero
    tolerance: float  # the largest |c| accepted

    def first_order(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The gradient of f, the values of c, and the Jacobian of c."""

    def hessian(self, x: Floats, y: Floats) -> Floats:
        """The second derivatives of f + y c."""


class Step(NamedTuple):
    """One point of the path."""

    x: Floats
    y: Floats  # the multipliers of c
    z: Floats  # those of the limits, net for each variable: minus the gradient of f + y c
    barrier: float
    violation: float  # the largest |c|
    optimal: bool


def interior_point(program: Program, start: Floats, barrier: float = 0.1) -> list[Step]:
    """The path from `start` to a local optimum, or to where the method gave up."""
    size, free = len(start), program.low < program.high
    margin = START_MARGIN * np.minimum(program.high - program.low, 1)
    x = start.clip(program.low + margin, program.high - margin)
    # Limit k keeps side[k] * x[limited[k]] down: its side is -1 for a low and 1 for a high.
    limits = np.append(-program.low, program.high)
    exists = np.isfinite(limits) & np.tile(free, 2)
    limited, side = np.tile(np.arange(size), 2)[exists], np.repeat([-1.0, 1.0], size)[exists]
    slack = limits[exists] - side * x[limited]
    gradient, c, jacobian = program.first_order(x)
    y, z, path, crawling = np.zeros(len(c)), barrier / slack, [], 0
    system, (rows, columns) = NewtonSystem(program, len(c)), program.jacobian_places

    while True:
        # How far is this point from the optimality conditions? `level` is the size of the prices.
        level = max(float(np.abs(y).max()), program.least_price)
        forces = jacobian * y[rows]
        on_bounds = -gradient - np.bincount(columns, forces, size)
        residual = on_bounds - np.bincount(limited, side * z, size) - DAMPING * barrier * x
        rounding = ROUNDING * (np.abs(gradient) + np.bincount(columns, np.abs(forces), size))
        slope, violation = (np.abs(residual) - rounding)[free].max(initial=0), np.abs(c).max()
        settled = max(slope / 10, (slack * z).max(initial=0)) <= COMPLEMENTARITY * level
        optimal = settled and violation <= program.tolerance
        path.append(Step(x, y, on_bounds, barrier, violation, optimal))
        if optimal or len(path) > MAX_STEPS or crawling > 10 or not level + violation < DIVERGED:
            return path

        # Lower the barrier once the point is about as near to the path as the barrier is small.
        least, error = COMPLEMENTARITY * level / 10, max(slope, violation * level)
        while barrier > least and abs(slack * z - barrier).max(initial=error) <= 10 * barrier:
            barrier = max(least, barrier * min(0.2, (barrier / level) ** 0.5))

        # The Newton step. Those of the slacks and of z follow from that of x.
        weights = np.asarray(np.bincount(limited, z / slack, size) + DAMPING * barrier, float)
        right = on_bounds - np.bincount(limited, side * barrier / slack, size)
        right = np.append(right - DAMPING * barrier * x, -c)
        step = system.solve(program.hessian(x, y), weights, jacobian, right, level)
        if step is None:
            return path
        d_slack = -side * step[limited]
        dz = (barrier - z * d_slack) / slack - z

        # Go as far as keeps every slack and every z positive.
        share = max(0.99, 1 - barrier / level)
        primal, dual = longest_step(slack, d_slack, share), longest_step(z, dz, share)
        x, y = x + primal * step[:size], y + primal * step[size:]
        slack, z = slack + primal * d_slack, z + dual * dz
        crawling = crawling + 1 if primal < SHORT_STEP else 0
        gradient, c, jacobian = program.first_order(x)


def longest_step(values: Floats, change: Floats, share: float) -> float:
    """The longest step, up to 1, that uses up no more than this share of any positive value."""
    return share / max(share, float((-change / values).max(initial=0)))


class NewtonSystem:
    """The sparse matrix [[H + weights, J'], [J, 0]], whose pattern is laid out only once."""

    def __init__(self, program: Program, equations: int) -> None:
        self.free, self.hessian_places = program.low < program.high, program.hessian_places
        self.shift = 0.0  # the last that was needed
        size = len(self.free) + equations
        below = program.jacobian_places + np.array([[len(self.free)], [0]])
        places = np.hstack([self.hessian_places, below, below[::-1]])
        # A fixed variable keeps only a 1 on the diagonal, and so a step of zero.
        self.moves = np.append(self.free, np.ones(equations, bool))
        self.kept = self.moves[places].all(axis=0)
        rows, columns = np.hstack([places[:, self.kept], np.diag_indices(size)])
        cells, self.cell = np.unique(columns * size + rows, return_inverse=True)
        self.matrix = sparse.csc_array((np.ones(len(cells)), (cells % size, cells // size)))

    def solve(
        self,
        hessian: Floats,
        weights: Floats,
        jacobian: Floats,
        right: Floats,
        level: float,
    ) -> Floats | None:
        """The steps of x and then of y, or None if there are none.

        Newton's method heads for a summit as gladly as for a valley. While the curvature
        along the step is negative, a growing shift is added to the diagonal.
        """
        entries, shift = np.concatenate([hessian, jacobian, jacobian])[self.kept], 0.0
        lower = np.full(len(right) - len(weights), -ROUNDING / level)  # lets an equation repeat
        while shift < DIVERGED * level:
            diagonal = np.where(self.free, weights + shift, 1)
            self.matrix.data = np.bincount(self.cell, np.concatenate([entries, diagonal, lower]))
            try:
                step = splu(self.matrix).solve(right * self.moves)
            except RuntimeError:  # singular
                step = np.full(len(right), np.nan)
            curvature = hessian @ step[self.hessian_places].prod(axis=0)
            if curvature + diagonal @ step[: len(diagonal)] ** 2 >= 0:
                self.shift = shift or self.shift
                return step
            shift = 8 * shift or max(self.shift / 3, FIRST_SHIFT * level)
        return None
