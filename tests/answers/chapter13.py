"""Exercise 13.9: the recursion of forward dynamic programming."""

import numpy as np


def arrivals(totals, old, new, start_cost):
    """Return the cost of reaching each new state (row) from each old one (column)."""
    return totals + (new * start_cost) @ (1 - old).T


def by_matrices(totals, old, new, fuel, start_cost):
    table = arrivals(totals, old, new, start_cost)
    return np.array([table.min(axis=1) + fuel, table.argmin(axis=1)])


def with_lists(totals, old, new, fuel, start_cost):
    values, rows = [], []
    for j in range(len(new)):
        ways = []
        for i in range(len(old)):
            starts = sum(cost for u, cost in enumerate(start_cost) if new[j][u] > old[i][u])
            ways.append((totals[i] + starts + fuel[j], i))
        values.append(min(ways)[0])
        rows.append(min(ways)[1])
    return values, rows


def charges_every_running_unit(totals, old, new, fuel, start_cost):
    return by_matrices(totals, 0 * old, new, fuel, start_cost)


def charges_stops_for_starts(totals, old, new, fuel, start_cost):
    return by_matrices(totals, 1 - old, 1 - new, fuel, start_cost)


def refunds_a_stop(totals, old, new, fuel, start_cost):
    table = totals + (new[:, None] - old) @ start_cost
    return table.min(axis=1) + fuel, table.argmin(axis=1)


def follows_the_least_total(totals, old, new, fuel, start_cost):
    best = totals.argmin()
    return arrivals(totals, old, new, start_cost)[:, best] + fuel, [best] * len(new)


def counts_from_one(*arguments):
    values, rows = by_matrices(*arguments)
    return values, rows + 1


def takes_the_last_of_a_tie(totals, old, new, fuel, start_cost):
    values, rows = by_matrices(totals[::-1], old[::-1], new, fuel, start_cost)
    return values, len(old) - 1 - rows


RIGHT = [by_matrices, with_lists]
WRONG = {
    charges_every_running_unit: "A unit that stays on pays for no start",
    charges_stops_for_starts: "off in the old state and on in the new",
    refunds_a_stop: "A stop costs nothing and earns nothing",
    follows_the_least_total: "It need not have the least total",
    counts_from_one: "off by one",
    takes_the_last_of_a_tie: "Take the one with the lower number",
}
