"""Assignment 1: dispatch, losses and an emission cap."""

import numpy as np
from scipy.optimize import brentq, root


def over_all_pairs(power, b, c, p_min, p_max):
    slope, units = b + 2 * c * power, range(len(b))
    moves = [(i, j) for i in units for j in units if power[i] > p_min[i] and power[j] < p_max[j]]
    return max([0] + [slope[i] - slope[j] for i, j in moves if i != j])


def ignores_the_minima(power, b, c, p_min, p_max):
    return over_all_pairs(power, b, c, p_min - 1, p_max)


def leaves_out_units_on_a_limit(power, b, c, p_min, p_max):
    slope = (b + 2 * c * power)[(p_min < power) & (power < p_max)]
    return np.ptp(slope) if len(slope) else 0


def may_be_negative(power, b, c, p_min, p_max):
    slope = b + 2 * c * power
    down, up = slope[power > p_min], slope[power < p_max]
    return down.max() - up.min() if len(down) and len(up) else 0


def forgets_the_two(power, b, c, p_min, p_max):
    return over_all_pairs(power, b, c / 2, p_min, p_max)


def lossless(b, c, p_min, p_max, demand):
    """The total output is a straight line between the prices at which limits bind."""
    kinks = np.sort(np.concatenate([b + 2 * c * p_min, b + 2 * c * p_max]))
    totals = np.clip((kinks[:, None] - b) / (2 * c), p_min, p_max).sum(axis=1)
    price = np.interp(demand, totals, kinks)
    return price, np.clip((price - b) / (2 * c), p_min, p_max)


def by_root_finding(b, c, p_min, p_max, demand, matrix):
    def residuals(unknowns):
        price, power = unknowns[0], unknowns[1:]
        wanted = np.clip((price * (1 - 2 * matrix @ power) - b) / (2 * c), p_min, p_max)
        return [power.sum() - power @ matrix @ power - demand, *(power - wanted)]

    price, *power = root(residuals, np.hstack(lossless(b, c, p_min, p_max, demand))).x
    return [price, power]


def in_rounds(b, c, p_min, p_max, demand, matrix, rounds=60, twice=2):
    price, power = lossless(b, c, p_min, p_max, demand)
    for _ in range(rounds):
        arrives = 1 - twice * matrix @ power
        total = demand + power @ matrix @ power
        price, power = lossless(b / arrives, c / arrives, p_min, p_max, total)
    return price, power


def makes_one_round(*problem):
    return in_rounds(*problem, rounds=1)


def uses_the_average_loss(*problem):
    return in_rounds(*problem, twice=1)


def uses_only_the_diagonal(b, c, p_min, p_max, demand, matrix):
    return in_rounds(b, c, p_min, p_max, demand, np.diag(np.diag(matrix)))


def drops_the_limits(b, c, p_min, p_max, demand, matrix):
    return in_rounds(b, c, 0 * p_min, 10 * p_max, demand, matrix)


def by_brent(emission_at, cap, low=0, high=1e7):
    if emission_at(low) <= cap:
        return low
    if emission_at(high) > cap:
        return high
    return brentq(lambda tax: emission_at(tax) - cap, low, high)


def guesses_the_bracket(emission_at, cap):
    return by_brent(emission_at, cap, high=1000)


def stops_after_doubling(emission_at, cap):
    tax = by_brent(emission_at, cap)
    return tax and 2 ** np.ceil(np.log2(tax))


def never_looks_below_a_half(emission_at, cap):
    return 0 if emission_at(0) <= cap else by_brent(emission_at, cap, low=0.5)


RIGHT = {
    "best_saving": [over_all_pairs],
    "dispatch_with_losses": [by_root_finding, in_rounds],
    "tax_for_cap": [by_brent],
}
WRONG = {
    "best_saving": [
        ignores_the_minima,
        leaves_out_units_on_a_limit,
        may_be_negative,
        forgets_the_two,
    ],
    "dispatch_with_losses": [
        makes_one_round,
        uses_the_average_loss,
        uses_only_the_diagonal,
        drops_the_limits,
    ],
    "tax_for_cap": [guesses_the_bracket, stops_after_doubling, never_looks_below_a_half],
}


def feasible(data):
    """The same limits bind for everyone, and what the written question says is true."""
    b, c, e, f, matrix = (data[name] for name in "bcefB")
    p_min, p_max, demand = data["p_min"], data["p_max"], data["demand_mw"]

    def is_free(power):
        return list((p_min + 5 < power) & (power < p_max - 5))

    def under(tax):
        return in_rounds(b + tax * e, c + tax * f, p_min, p_max, demand, matrix, rounds=30)[1]

    def excess(tax):
        power = under(tax)
        return e @ power + f @ power**2 - data["cap_kg_h"]

    unlimited = lossless(b, c, 0 * p_min, 10 * p_max, demand)[1]
    price, plain = lossless(b, c, p_min, p_max, demand)
    cheapest = under(0)
    if not excess(0) > 20 > 0 > excess(30):
        return False
    tax = brentq(excess, 0, 30, xtol=1e-3)
    capped = under(tax)
    extra = b @ (capped - cheapest) + c @ (capped**2 - cheapest**2)
    return all(
        [
            unlimited[0] > p_max[0] + 5,
            is_free(unlimited) == is_free(plain) == [False, True, True],
            all(is_free(demand * p_max / p_max.sum())),
            data["trial_price"] > price + 1,
            all(is_free(cheapest)) and all(is_free(capped)),
            np.argmin(b + 2 * c * cheapest) == 0,
            0.18 < 2 * matrix[0] @ cheapest < 0.25,
            tax > 1.5 * extra / excess(0),
        ]
    )
