"""Gravitational search, with the opposite start of Özyön, Yaşar, Durmuş and Temurtaş."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from edlib.methods.population import PopulationMethod
from edlib.methods.problem import Problem
from edlib.model.arrays import Floats
from edlib.model.checks import check_choice, check_number, check_positive


def masses(values: Floats) -> Floats:
    """The best agent is heaviest, the worst weighs nothing."""
    lead = values.max() - values
    if not lead.any():  # all are equally good
        return np.full(len(values), 1 / len(values))
    return lead / lead.sum()


def acceleration(x: Floats, mass: Floats, k: int, chance: Floats, epsilon: float) -> Floats:
    """The pull of the `k` heaviest on every agent, with G = 1.

    `chance` holds one random number for each agent and each puller.
    """
    heavy = np.argsort(-mass, kind="stable")[:k]
    pull = chance * mass[heavy] / (cdist(x, x[heavy]) + epsilon)
    # The sum over l of pull[m, l] * (x[l] - x[m]), for every agent m.
    return pull @ x[heavy] - pull.sum(axis=1, keepdims=True) * x


def opposite_start(x: Floats, values: Floats, problem: Problem) -> tuple[Floats, Floats]:
    """Keep the better of each agent and its mirror image."""
    mirror = 1 - x  # lower + upper - x, in the unit cube
    mirror_values = problem(problem.from_unit(mirror))
    better = mirror_values < values
    return np.where(better[:, None], mirror, x), np.minimum(mirror_values, values)


@dataclass(frozen=True, kw_only=True)
class GravitationalSearch(PopulationMethod):
    """Agents that attract one another, the better ones more strongly.

    The agents move in the box scaled to a unit cube, because a step's length is set by G alone.
    The defaults are the paper's, except `boundary`, on which it is silent. The steps are those of
    the book's Algorithm 5.1.

    Parameters
    ----------
    opposition
        Start each agent from the better of a random point and its opposite.
    g0, decay
        G = g0 * exp(-decay * t / iterations).
    epsilon
        Added to each distance, so that agents that coincide do not divide by zero.
    boundary
        What becomes of a coordinate that leaves the cube. "redraw" draws it afresh, which suits
        an optimum inside the limits. "clip" stops it at the limit, which suits most fleets.
    """

    population: int = 30
    iterations: int = 150
    opposition: bool = False
    g0: float = 40.0
    decay: float = 20.0
    epsilon: float = 1e-6
    boundary: str = "redraw"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("opposition", self.opposition, (False, True))
        check_positive("g0", self.g0)
        check_number("decay", self.decay, 0)
        check_positive("epsilon", self.epsilon)
        check_choice("boundary", self.boundary, ("redraw", "clip"))

    def confine(self, x: Floats, rng: Generator) -> Floats:
        """Bring back each coordinate that has left the unit cube."""
        if self.boundary == "clip":
            return x.clip(0, 1)
        return np.where((x < 0) | (x > 1), rng.random(x.shape), x)

    def search(self, problem: Problem, rng: Generator) -> None:
        size, steps = self.population, self.iterations
        x = rng.random((size, len(problem.span)))  # step 1
        values = problem(problem.from_unit(x))
        if self.opposition:
            x, values = opposite_start(x, values, problem)
        problem.record(problem.from_unit(x), values)
        velocity = np.zeros_like(x)
        for t in range(1, steps + 1):
            g = self.g0 * math.exp(-self.decay * t / steps)  # step 2
            k = round(size - (size - 1) * (t - 1) / max(steps - 1, 1))
            chance = rng.random((size, k))
            pull = acceleration(x, masses(values), k, chance, self.epsilon)  # step 3
            velocity = rng.random((size, 1)) * velocity + g * pull  # step 4
            x = self.confine(x + velocity, rng)  # step 5
            members = problem.from_unit(x)
            values = problem(members)  # step 6
            problem.record(members, values)
