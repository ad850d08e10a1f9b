"""The roulette wheel that both genetic algorithms spin."""

import numpy as np

from edlib.model.arrays import Floats, Indices


def roulette(fitness: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Pick `count` members, each with a chance in proportion to its fitness."""
    edges = np.cumsum(fitness)
    if edges[-1] == 0:  # nobody is fitter than anybody else
        return rng.integers(len(fitness), size=count)
    return np.searchsorted(edges[:-1], rng.random(count) * edges[-1], side="right")
