"""Exercise 9.8: the dual update."""

import math

import numpy as np
from numpy.linalg import norm

from edlib.methods.fmsg import inner


def with_lists(u, c, h, bound, lagrangian, level, alpha, lam):
    size = math.hypot(*h)
    direction = [-alpha * entry for entry in h] + [(1 + alpha) * size]
    step = lam * alpha * (bound - lagrangian) / sum(entry**2 for entry in direction)
    shortfall = 1.001 * (level - (c - math.hypot(*u)))
    if step * size < shortfall:
        step = shortfall / size
    moved = [old + step * entry for old, entry in zip([*u, c], direction, strict=True)]
    return [moved[:-1], moved[-1]]


def as_edlib_does(u, c, h, bound, lagrangian, level, alpha, lam):
    step = inner.step_size(bound - lagrangian, h, alpha, lam)
    return inner.dual_update(u, c, h, step, alpha, level)


def moves_with_the_violation(u, c, h, *rest):
    return with_lists(u, c, -h, *rest)


def forgets_the_square(u, c, h, bound, lagrangian, level, alpha, lam):
    return with_lists(u, c, h, bound, lagrangian, level, alpha, lam * norm(h))


def adds_absolute_values(u, c, h, bound, lagrangian, level, alpha, lam):
    size = np.abs(h).sum()
    step = lam * alpha * (bound - lagrangian) / ((alpha**2 + (1 + alpha) ** 2) * size**2)
    return inner.dual_update(u, c, h, step, alpha, level)


def assumes_the_papers_constants(u, c, h, bound, lagrangian, level, alpha, lam):
    return with_lists(u, c, h, bound, lagrangian, level, 1, 1)


def ignores_the_level(u, c, h, bound, lagrangian, level, alpha, lam):
    return with_lists(u, c, h, bound, lagrangian, -math.inf, alpha, lam)


def leaves_u_out_of_the_least_step(u, c, h, bound, lagrangian, level, alpha, lam):
    return with_lists(u, c, h, bound, lagrangian, level - norm(u), alpha, lam)


def lets_the_level_overrule(u, c, h, bound, lagrangian, level, alpha, lam):
    return with_lists(u, c, h, bound, lagrangian, level, alpha, lam * (c - norm(u) > level))


def overwrites_u(u, *rest):
    u[:], c = with_lists(u, *rest)
    return u, c


RIGHT = [with_lists, as_edlib_does]
WRONG = {
    moves_with_the_violation: "a shortage raises u",
    forgets_the_square: "holds the square of |h|",
    adds_absolute_values: "Euclidean length, here 5",
    assumes_the_papers_constants: "Do not assume that alpha and lam are 1",
    ignores_the_level: "too short to pass the level",
    leaves_u_out_of_the_least_step: "length of the old u",
    lets_the_level_overrule: "Take the larger of the two steps",
    overwrites_u: "changed its input `u`",
}
