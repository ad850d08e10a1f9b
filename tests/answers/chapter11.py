"""Exercise 11.7: the best compromise solution."""

import numpy as np


def memberships(values):
    low, high = min(values), max(values)
    return [1 if low == high else 1 - (value - low) / (high - low) for value in values]


def choose(scores):
    numbers = range(len(scores))
    by_sum = max(numbers, key=lambda k: sum(scores[k]))
    return [scores, by_sum, max(numbers, key=lambda k: min(scores[k]))]


def with_lists(cost, emission):
    return choose(list(zip(memberships(cost), memberships(emission), strict=True)))


def by_least_regret(cost, emission):
    table = np.column_stack([cost, emission])
    spread = np.ptp(table, axis=0)
    regret = (table - table.min(axis=0)) / np.where(spread == 0, 1, spread)
    return 1 - regret, regret.mean(axis=1).argmin(), regret.max(axis=1).argmin()


def scores_the_worst_highest(cost, emission):
    return with_lists(-cost, -emission)


def has_a_row_for_each_objective(cost, emission):
    scores, by_sum, by_max_min = with_lists(cost, emission)
    return np.transpose(scores), by_sum, by_max_min


def counts_from_one(cost, emission):
    scores, by_sum, by_max_min = with_lists(cost, emission)
    return scores, by_sum + 1, by_max_min + 1


def uses_the_sum_twice(cost, emission):
    scores, by_sum, _ = with_lists(cost, emission)
    return scores, by_sum, by_sum


def takes_the_minimum_of_each_column(cost, emission):
    scores, by_sum, _ = with_lists(cost, emission)
    return scores, by_sum, np.min(scores, axis=0).argmax()


def supposes_the_cheapest_is_first(cost, emission):
    s_cost = (cost[-1] - cost) / (cost[-1] - cost[0])
    return choose(np.column_stack([s_cost, memberships(emission)]))


def takes_the_last_of_a_tie(cost, emission):
    scores, by_sum, by_max_min = with_lists(cost[::-1], emission[::-1])
    return scores[::-1], len(cost) - 1 - by_sum, len(cost) - 1 - by_max_min


def divides_by_zero(cost, emission):
    table = np.column_stack([cost, emission])
    return choose((table.max(axis=0) - table) / np.ptp(table, axis=0))


RIGHT = [with_lists, by_least_regret]
WRONG = {
    takes_the_minimum_of_each_column: "within a row (axis=1)",
    scores_the_worst_highest: "the least value scores 1",
    has_a_row_for_each_objective: "should be an array of shape (4, 2)",
    counts_from_one: "off by one",
    uses_the_sum_twice: "the smaller membership of each point",
    supposes_the_cheapest_is_first: "may come in any order",
    takes_the_last_of_a_tie: "A tie goes to the lowest number",
    divides_by_zero: "each has a membership of 1",
}
