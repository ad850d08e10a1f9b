"""The sharp augmented Lagrangian of a smooth problem, and its minimisation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import Bounds, minimize

from edlib.model.arrays import Floats

SMOOTHING = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)


@dataclass(frozen=True)
class SmoothProblem:
    """Eq. 21: minimise F(x) subject to h(x) = 0, with x in the set K.

    `objective` returns F and its gradient, and `constraints` returns h and its Jacobian.
    `bounds` holds K's lower and upper corners; None leaves x free. No feasible point may cost
    more than `ceiling`.
    """

    objective: Callable[[Floats], tuple[float, Floats]]
    constraints: Callable[[Floats], tuple[Floats, Floats]]
    start: Floats
    ceiling: float
    bounds: tuple[Floats, Floats] | None = None


def sharp_lagrangian(
    x: Floats, problem: SmoothProblem, u: Floats, c: float, mu: float = 0.0
) -> tuple[float, Floats]:
    """L = F + c |h| - u.h (Eq. 22), and its gradient.

    |h| has a kink just where x is feasible; `mu` > 0 rounds it off.
    """
    cost, gradient = problem.objective(x)
    h, jacobian = problem.constraints(x)
    norm = math.sqrt(h @ h + mu**2)
    pull = (c * h / norm if norm else 0.0) - u
    return cost + c * (norm - mu) - float(u @ h), gradient + pull @ jacobian


def minimize_lagrangian(problem: SmoothProblem, u: Floats, c: float) -> tuple[Floats, int]:
    """Minimise L over K, rounding its kink less and less. Also count the evaluations."""
    x, calls = np.array(problem.start, dtype=float), 0
    for mu in SMOOTHING:
        if problem.bounds is None:
            x, used = _descend_freely(x, problem, u, c, mu)
        else:
            box, options = Bounds(*problem.bounds), {"ftol": 1e-15, "gtol": 1e-10}
            end = minimize(
                sharp_lagrangian,
                x,
                (problem, u, c, mu),
                "L-BFGS-B",
                True,
                bounds=box,
                options=options,
            )
            x, used = end.x, end.nfev
        calls += used
        if np.linalg.norm(problem.constraints(x)[0]) > 100 * mu:
            break  # so far from the kink, its rounding no longer matters
    return x, calls


def _descend_freely(
    x: Floats, problem: SmoothProblem, u: Floats, c: float, mu: float
) -> tuple[Floats, int]:
    """L-BFGS in coordinates that even out the narrow valley along h = 0.

    Across that valley L bends like c J'J / |h|, and along it far less.
    """
    h, jacobian = problem.constraints(x)
    bend = jacobian.T @ jacobian / math.sqrt(h @ h + mu**2) + 0.1 * np.eye(len(x))
    stretch = solve_triangular(np.linalg.cholesky(bend).T, np.eye(len(x)))

    def stretched(z: Floats) -> tuple[float, Floats]:
        value, gradient = sharp_lagrangian(x + stretch @ z, problem, u, c, mu)
        return value / c, gradient @ stretch / c

    options = {"ftol": 1e-14, "gtol": 1e-7, "maxiter": 1000, "maxcor": 20, "maxls": 50}
    end = minimize(stretched, np.zeros(len(x)), method="L-BFGS-B", jac=True, options=options)
    return x + stretch @ end.x, end.nfev
