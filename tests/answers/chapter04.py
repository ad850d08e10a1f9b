"""Exercise 4.8: the crossover."""

import numpy as np


def with_lists(mum, dad, cut, share):
    first, second = [], []
    for gene, (m, d) in enumerate(zip(mum, dad, strict=True)):
        if gene == cut:
            m, d = (1 - share) * m + share * d, share * m + (1 - share) * d
        elif gene > cut:
            m, d = d, m
        first.append(m)
        second.append(d)
    return [first, second]


def as_one_array(*arguments):
    return np.array(with_lists(*arguments))


def moves_apart(mother, father, point, xi):
    return with_lists(mother, father, point, -xi)


def counts_from_one(mother, father, point, xi):
    return with_lists(mother, father, max(point - 1, 0), xi)


def never_swaps(mother, father, point, xi):
    moved = xi * (mother - father) * (np.arange(len(mother)) == point)
    return mother - moved, father + moved


def overwrites_the_parents(mother, father, point, xi):
    mother[:], father[:] = with_lists(mother, father, point, xi)
    return mother, father


def returns_one_child(mother, father, point, xi):
    return with_lists(mother, father, point, xi)[0]


RIGHT = [with_lists, as_one_array]
WRONG = {
    moves_apart: "from the mother towards the father",
    counts_from_one: "numbered from 0",
    never_swaps: "After the point the children swap",
    overwrites_the_parents: "changed its input `mother`",
    returns_one_child: "should have 2 parts",
}
