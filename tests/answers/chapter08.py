"""Exercise 8.9: the conic scalarization."""

import numpy as np


def by_four_rates(cost, emission, w, beta, reference, price):
    values = []
    for dollars, kilograms in zip(cost, emission, strict=True):
        x, y = dollars - reference[0], (kilograms - reference[1]) * price
        on_cost = w + beta if x > 0 else w - beta
        on_emission = 1 - w + beta if y > 0 else 1 - w - beta
        values.append(on_cost * x + on_emission * y)
    return [values, values.index(min(values))]


def with_distance(distance):
    def conic(cost, emission, w, beta, reference, price):
        x, y = cost - reference[0], price * (emission - reference[1])
        values = w * x + (1 - w) * y + beta * distance(x, y)
        return values, values.argmin()

    return conic


def swaps_the_weights(cost, emission, w, beta, reference, price):
    return by_four_rates(cost, emission, 1 - w, beta, reference, price)


def forgets_the_price(cost, emission, w, beta, reference, price):
    return by_four_rates(cost, emission, w, beta, reference, 1.0)


def takes_the_largest(*arguments):
    values, _ = by_four_rates(*arguments)
    return values, np.argmax(values)


def takes_the_last_of_a_tie(*arguments):
    values, _ = by_four_rates(*arguments)
    return values, len(values) - 1 - np.argmin(values[::-1])


def returns_only_the_values(*arguments):
    return by_four_rates(*arguments)[0]


RIGHT = [by_four_rates, with_distance(lambda x, y: np.linalg.norm([x, y], ord=1, axis=0))]
WRONG = {
    swaps_the_weights: "w x + (1 - w) y",
    with_distance(np.hypot): "no square root",
    with_distance(lambda x, y: abs(x + y)): "their own absolute value",
    forgets_the_price: "the price times the whole difference",
    takes_the_largest: "the one with the least",
    takes_the_last_of_a_tie: "the first wins",
    returns_only_the_values: "should have 2 parts",
}
