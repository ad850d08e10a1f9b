"""Exercise 14.7: non-dominated sorting."""

import numpy as np


def dominates(a, b):
    return a != b and all(p <= q for p, q in zip(a, b, strict=True))


def by_peeling(points, beats=dominates):
    rows, ranks = points.tolist(), [0] * len(points)
    left, rank = set(range(len(rows))), 1
    while left:
        front = {m for m in left if not any(beats(rows[k], rows[m]) for k in left - {m})}
        for m in front or left:
            ranks[m] = rank
        left, rank = left - (front or left), rank + 1
    return ranks


def by_longest_chain(points):
    rows, ranks = points.tolist(), np.zeros(len(points))
    for m in sorted(range(len(rows)), key=rows.__getitem__):
        above = [ranks[k] for k, row in enumerate(rows) if dominates(row, rows[m])]
        ranks[m] = 1 + max(above, default=0)
    return ranks


def counts_from_zero(points):
    return by_longest_chain(points) - 1


def maximises(points):
    return by_peeling(-points)


def sorts_by_cost(points):
    return by_peeling(points[:, :1])


def needs_better_everywhere(points):
    return by_peeling(points, lambda a, b: np.less(a, b).all())


def returns_the_domination_count(points):
    rows = points.tolist()
    return [1 + sum(dominates(other, row) for other in rows) for row in rows]


def copies_dominate_each_other(points):
    return by_peeling(points, lambda a, b: np.less_equal(a, b).all())


def two_objectives_only(points):
    return by_peeling(points[:, :2])


RIGHT = [by_peeling, by_longest_chain]
WRONG = {
    counts_from_zero: "the first front has rank 1",
    maximises: "Smaller is better",
    sorts_by_cost: "no worse in any other",
    needs_better_everywhere: "ties in one objective",
    returns_the_domination_count: "the number of the front",
    copies_dominate_each_other: "Equal points share a rank",
    two_objectives_only: "Compare every column",
}
