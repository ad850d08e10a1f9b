"""Assignment 6: other answers, right and wrong, and what each student's system must satisfy."""

import operator

import numpy as np
from scipy.optimize import brentq


def cone_by_loops(objectives, weights, beta, reference, scale):
    values = []
    for row in objectives:
        terms = zip(row, weights, reference, scale, strict=True)
        values.append(sum((w * (f - r) + beta * abs(f - r)) / s for f, w, r, s in terms))
    return values


def multiplies_by_the_scale(objectives, weights, beta, reference, scale):
    return cone_by_loops(objectives, weights, beta, reference, 1 / scale)


def only_two_objectives(objectives, weights, beta, reference, scale):
    return cone_by_loops(objectives[:, :2], weights[:2], beta, reference[:2], scale[:2])


def one_absolute_value(objectives, weights, beta, reference, scale):
    u = (objectives - reference) / scale
    return u @ weights + beta * abs(u.sum(axis=1))


def sampling(
    rounding=round, by_rank=False, later_first=False, spaced_by_size=False, within=operator.lt
):
    def walk_round_the_wheel(values, count, spin):
        n = len(values)
        order = sorted(range(n), key=lambda i: (values[i], -i if later_first else i))
        scores = [5 + rounding(95 * (1 - place / n) ** 2) for place in range(n)]
        step = sum(scores) / (n if spaced_by_size else count)
        chosen, end = [], 0
        for place, score in enumerate(scores):
            end += score
            while len(chosen) < count and within((spin + len(chosen)) * step, end):
                chosen.append(place if by_rank else order[place])
        return chosen

    return walk_round_the_wheel


def children_by_lists(parents, cuts, flips):
    children = []
    for row, own in enumerate(parents.tolist()):
        start, stop = cuts[row // 2]
        other = parents[row - 1 if row % 2 else row + 1].tolist()
        child = own[:start] + other[start:stop] + own[stop:]
        children.append([bit != flip for bit, flip in zip(child, flips[row], strict=True)])
    return children


def includes_the_stop(parents, cuts, flips):
    return children_by_lists(parents, cuts + np.array([0, 1]), flips)


def mutates_first(parents, cuts, flips):
    return children_by_lists(parents ^ flips, cuts, np.zeros_like(flips))


def only_sets_bits(parents, cuts, flips):
    return children_by_lists(parents, cuts, np.zeros_like(flips)) | flips


def one_cut_for_all(parents, cuts, flips):
    return children_by_lists(parents, [cuts[0]] * len(cuts), flips)


def loop(mistake=None):
    def sorting_first(first, generations, elites, evaluate, select, breed):
        population, history = first.copy(), []
        if mistake == "one elite":
            elites = 1
        for generation in range(generations + 1):
            values = evaluate(population)
            order = np.argsort(values)
            ranked = population[order]
            history.append(min(values))
            if generation == generations:
                break
            offered = values if mistake == "unsorted values" else values[order]
            children = breed(ranked[select(offered, len(first) - elites)])
            kept = population if mistake == "first rows kept" else ranked
            population = np.concatenate([children, kept[:elites]])
        return [list(ranked[0]), history[1:] if mistake == "short history" else history]

    return sorting_first


RIGHT = {
    "cone": [cone_by_loops],
    "select_parents": [sampling()],
    "make_children": [children_by_lists],
    "run_ga": [loop()],
}
WRONG = {
    "cone": [multiplies_by_the_scale, only_two_objectives, one_absolute_value],
    "select_parents": [
        sampling(rounding=int),
        sampling(by_rank=True),
        sampling(later_first=True),
        sampling(spaced_by_size=True),
        sampling(within=operator.le),
    ],
    "make_children": [includes_the_stop, mutates_first, only_sets_bits, one_cut_for_all],
    "run_ga": [
        loop("one elite"),
        loop("unsorted values"),
        loop("first rows kept"),
        loop("short history"),
    ],
}

COAL, GAS = 3, 4  # the places of G4's two curves


def weighted_optimum(data, w, fuel):
    """Return the cost, the emission and the outputs that are best on one fuel."""
    a, b, c, d, e, low, high = (
        data[name][[0, 1, 2, fuel]] for name in ["a", "b", "c", "d", "e", "p_min", "p_max"]
    )
    on_emission = (1 - w) * data["price"]
    linear, slope = w * b + on_emission * d, 2 * (w * c + on_emission * e)
    corners = np.sort([linear + slope * low, linear + slope * high], axis=None)
    supply = np.clip((corners[:, None] - linear) / slope, low, high).sum(axis=1)
    p = np.clip((np.interp(data["demand_mw"], supply, corners) - linear) / slope, low, high)
    return a.sum() + b @ p + c @ p**2, d @ p + e @ p**2, p


def feasible(data):
    """The budget buys an unsupported point on gas, and the two members differ as intended."""

    def lead_of_gas(w):
        coal, gas = weighted_optimum(data, w, COAL), weighted_optimum(data, w, GAS)
        return w * (coal[0] - gas[0]) + (1 - w) * data["price"] * (coal[1] - gas[1])

    jump = brentq(lead_of_gas, 0, 1)
    aimed = brentq(lambda w: weighted_optimum(data, w, GAS)[0] - data["budget"], 0, 1)
    _, emission, power = weighted_optimum(data, aimed, GAS)
    genes = np.array([[int(gene, 2) for gene in string.split()] for string in data["strings"]])
    members = [30, 30, 20] + genes / 31 * [150, 150, 180]
    slack = data["demand_mw"] - members.sum(axis=1)
    return all(
        [
            0.15 < jump < 0.26,
            # The gas arc's own weight at the budget lies between the cone's two rates.
            jump + 0.05 < aimed < 0.45,
            weighted_optimum(data, jump, COAL)[0] + 500 < data["budget"],
            data["emission_target"] + 5 < emission < weighted_optimum(data, 0, COAL)[1] - 20,
            power[3] > 100,
            45 < slack[0] < 215 and members[0, 2] > 85,
            slack[1] > 230 and members[1, 2] < 75,
        ]
    )
