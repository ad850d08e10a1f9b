"""Assignment 8: comparing methods."""

from itertools import combinations

import numpy as np
from scipy.stats import norm, rankdata

import edlib


def nearest(found, reference, ranges):
    return np.sqrt((((reference[:, None] - found) / ranges) ** 2).sum(axis=2)).min(axis=1)


def igd_at_once(found, reference):
    return float(nearest(found, reference, np.ptp(reference, axis=0)).mean())


def not_inverted(found, reference):
    return nearest(reference, found, np.ptp(reference, axis=0)).mean()


def unscaled(found, reference):
    return nearest(found, reference, 1).mean()


def scaled_by_both(found, reference):
    return nearest(found, reference, np.ptp(np.vstack([found, reference]), axis=0)).mean()


def two_objectives_only(found, reference):
    return igd_at_once(found[:, :2], reference[:, :2])


def by_variance_of_ranks(first, second):
    ranks, r_a, r_b = rankdata([*first, *second]), len(first), len(second)
    wins = sum((a < b) + (a == b) / 2 for a in first for b in second)
    deviation = np.sqrt(r_a * r_b / (r_a + r_b) * ranks.var(ddof=1))
    p_value = 2 * norm.sf(abs(wins - r_a * r_b / 2) / deviation) if deviation else 1
    return [wins / (r_a * r_b), p_value]


def no_tie_correction(first, second):
    share, pairs = by_variance_of_ranks(first, second)[0], len(first) * len(second)
    deviation = np.sqrt(pairs * (len(first) + len(second) + 1) / 12)
    return share, 2 * norm.sf(abs(share - 0.5) * pairs / deviation)


def larger_wins(first, second):
    return by_variance_of_ranks(second, first)


def one_sided(first, second):
    share, p_value = by_variance_of_ranks(first, second)
    return share, p_value / 2


def nan_if_all_tie(first, second):
    return by_variance_of_ranks(first, second) if len({*first, *second}) > 1 else (0.5, np.nan)


def with_lists(programs, seeds, budget, optimum, test, correct):
    def gap(costs, mismatches):
        log = list(zip(costs, mismatches, strict=True))[:budget]
        return min((cost for cost, miss in log if abs(miss) <= 0.001), default=np.inf) - optimum

    gaps = [[gap(*program(seed)) for seed in seeds] for program in programs]
    shares, p_values = zip(*(test(a, b) for a, b in combinations(gaps, 2)), strict=True)
    return gaps, list(shares), list(correct(p_values))


def one_evaluation_more(programs, seeds, budget, *rest):
    return with_lists(programs, seeds, budget + 1, *rest)


def numbers_its_own_seeds(programs, seeds, *rest):
    return with_lists(programs, range(len(seeds)), *rest)


def allows_a_surplus(programs, *rest):
    lax = [lambda seed, run=run: (run(seed)[0], run(seed)[1].clip(max=0)) for run in programs]
    return with_lists(lax, *rest)


def corrects_each_alone(*arguments):
    *rest, correct = arguments
    return with_lists(*rest, lambda p_values: [correct([p])[0] for p in p_values])


RIGHT = {
    "igd": [igd_at_once],
    "rank_sum_test": [by_variance_of_ranks],
    "compare_programs": [with_lists],
}
WRONG = {
    "igd": [not_inverted, unscaled, scaled_by_both, two_objectives_only],
    "rank_sum_test": [no_tie_correction, larger_wins, one_sided, nan_if_all_tie],
    "compare_programs": [
        one_evaluation_more,
        numbers_its_own_seeds,
        allows_a_surplus,
        corrects_each_alone,
    ],
}


def feasible(data):
    """No limit binds, the fronts and the runs hold their traps, and the two measures disagree."""
    c = data["quadratic"]
    for linear in (data["linear"], 4 * data["emission_linear"]):
        price = (data["demand_mw"] + np.sum(linear / (2 * c))) / np.sum(1 / (2 * c))
        power = (price - linear) / (2 * c)
        if power.min() < data["p_min"] + 10 or power.max() > data["p_max"] - 10:
            return False

    true = np.array([data["pareto_point"](w) for w in np.linspace(0, 1, 51)])
    first, second = data["front_a"], data["front_b"]
    scaled = (second - true.min(axis=0)) / np.ptp(true, axis=0)
    beyond = scaled.max(axis=1) > 1.1
    dominated = [(second < point).all(axis=1).any() for point in second]
    return (
        np.flatnonzero(beyond).tolist() == [4]
        and np.abs(scaled - 1.1).min() > 0.02
        and np.flatnonzero(dominated).tolist() == [2]
        and edlib.hypervolume(first, true) > edlib.hypervolume(second, true) + 0.01
        and igd_at_once(first, true) > igd_at_once(second, true) + 0.01
        and np.flatnonzero(data["costs_a"] < data["least_cost"]).tolist() == [1]
        and np.count_nonzero(np.abs(data["mismatch_a"]) > 0.005) == 2
        and np.count_nonzero(np.abs(data["mismatch_b"]) > 0.005) == 1
    )
