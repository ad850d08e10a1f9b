"""Exercise 5.7: the masses."""

import numpy as np


def from_scores(values):
    best, worst = min(values), max(values)
    if best == worst:
        return [1 / len(values)] * len(values)
    scores = [(value - worst) / (best - worst) for value in values]
    return [score / sum(scores) for score in scores]


def favours_the_dearest(values):
    return from_scores(-values)


def stops_at_the_scores(values):
    return (values.max() - values) / np.ptp(values)


def takes_the_last_as_worst(values):
    margins = values[-1] - values
    return margins / margins.sum()


def sorts_the_agents(values):
    return from_scores(np.sort(values))


def seeks_the_worst_from_zero(values):
    margins = max(0, *values) - values
    return margins / margins.sum()


def forgets_equal_values(values):
    margins = values.max() - values
    return margins / margins.sum()


def takes_close_for_equal(values):
    return from_scores(0 * values if np.allclose(values, values[0]) else values)


RIGHT = [from_scores]
WRONG = {
    favours_the_dearest: "the worst agent has the highest value",
    stops_at_the_scores: "so that the masses add up to one",
    takes_the_last_as_worst: "may be anywhere in the list",
    sorts_the_agents: "in the order of the values",
    seeks_the_worst_from_zero: "Values may be negative",
    forgets_equal_values: "give each agent 1/n",
    takes_close_for_equal: "Test for exact equality",
}
