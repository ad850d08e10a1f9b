"""Exercise 1.9: λ iteration."""

import numpy as np


def between_the_kinks(b, c, p_min, p_max, demand):
    """No search: the total output is a straight line between the prices at which limits bind."""
    kinks = np.sort(np.concatenate([b + 2 * c * p_min, b + 2 * c * p_max]))
    outputs = np.clip((kinks[:, None] - b) / (2 * c), p_min, p_max)
    price = np.interp(demand, outputs.sum(axis=1), kinks)
    return price, np.clip((price - b) / (2 * c), p_min, p_max)


def with_lists_and_a_wide_bracket(b, c, p_min, p_max, demand):
    low, high = 0, 1e6
    while True:
        price = (low + high) / 2
        outputs = []
        for i in range(len(b)):
            outputs.append(max(p_min[i], min(p_max[i], (price - b[i]) / (2 * c[i]))))
        if abs(sum(outputs) - demand) < 1e-6:
            return [price, outputs]
        low, high = (low, price) if sum(outputs) > demand else (price, high)


def bisect(b, c, p_min, p_max, demand, low, high, sign=1):
    for _ in range(100):
        price = (low + high) / 2
        power = np.clip((price - b) / (2 * c), p_min, p_max)
        low, high = (low, price) if sign * (power.sum() - demand) > 0 else (price, high)
    return price, power


def keeps_the_wrong_half(*problem):
    return bisect(*problem, 0, 1e4, sign=-1)


def forgets_the_two(b, c, p_min, p_max, demand):
    return between_the_kinks(b, c / 2, p_min, p_max, demand)


def clips_only_at_the_end(b, c, p_min, p_max, demand):
    price, power = bisect(b, c, -np.inf, np.inf, demand, 0, 1e4)
    return price, np.clip(power, p_min, p_max)


def forgets_the_minimum(b, c, p_min, p_max, demand):
    return between_the_kinks(b, c, 0 * p_min, p_max, demand)


def guesses_the_bracket(*problem):
    return bisect(*problem, 0, 100)


def stops_at_any_shortfall(b, c, p_min, p_max, demand):
    low, high = min(b + 2 * c * p_min), max(b + 2 * c * p_max)
    while True:
        price = (low + high) / 2
        power = np.clip((price - b) / (2 * c), p_min, p_max)
        if power.sum() - demand < 1e-6:
            return price, power
        high = price


def returns_the_outputs_first(*problem):
    return between_the_kinks(*problem)[::-1]


RIGHT = [between_the_kinks, with_lists_and_a_wide_bracket]
WRONG = {
    stops_at_any_shortfall: "absolute value is small",
    keeps_the_wrong_half: "so it replaces high",
    forgets_the_two: "(lam - b) / (2 * c)",
    clips_only_at_the_end: "at every trial, before you add them up",
    forgets_the_minimum: "to its minimum too",
    guesses_the_bracket: "Work out the bracket from the data",
    returns_the_outputs_first: "Return the price first",
}
