"""Assignment 7: the duality gap and F-MSG."""

import itertools
import math

import numpy as np
from numpy.linalg import norm

from edlib.methods.fmsg.outer import search_bound


def feasible(data):
    """The hand problem has one clear lowest row, and the station a gap with one best price."""
    cost, h, u, c = (data[f"small_{name}"] for name in ("cost", "h", "u", "c"))
    alpha, lam, bound = (data[f"small_{name}"] for name in ("alpha", "lam", "bound"))
    before = cost + c * norm(h, axis=1) - h @ u
    step = lam * alpha * (bound - before[1]) / ((alpha**2 + (1 + alpha) ** 2) * (h[1] @ h[1]))
    by_hand = step > 0.06 and before[1] + 10 < min(before[0], before[2])

    cost, surplus = data["station_cost"], data["station_h"][:, 0]
    totals = np.unique(surplus)
    least = np.array([cost[surplus == total].min() for total in totals])
    optimum, off = least[totals == 0].item(), totals != 0
    prices = np.arange(20, 40, 0.01)
    values = least - np.outer(prices, totals)
    q, responses = values.min(axis=1), totals[values.argmin(axis=1)]
    alone, with_price = (
        np.max((optimum - least[off] + price * totals[off]) / abs(totals[off]))
        for price in (0, data["offered_price"])
    )
    return (
        by_hand
        and optimum - q.max() > 80
        and 22 < prices[q.argmax()] < 38
        and np.all((responses + data["demand_mw"]) % 40 == 0)
        and 0 < with_price < alone / 2
    )


def dual_by_sorting(cost, h, u, c):
    values = [F + c * math.hypot(*row) - np.dot(u, row) for F, row in zip(cost, h, strict=True)]
    return list(min(zip(values, itertools.count())))


def dual_with_plus(cost, h, u, c):
    return dual_by_sorting(cost, h, -u, c)


def dual_with_square(cost, h, u, c):
    return dual_by_sorting(cost + c * (h**2).sum(axis=1), h, u, 0)


def dual_with_absolute_values(cost, h, u, c):
    return dual_by_sorting(cost + c * abs(h).sum(axis=1), h, u, 0)


def dual_with_last_tie(cost, h, u, c):
    q, row = dual_by_sorting(cost[::-1], h[::-1], u, c)
    return q, len(cost) - 1 - row


def decider(first=True, under=np.less_equal, met=lambda h: not h.any(), shift=0, extra=0):
    """An inner loop that searches row by row. Each argument can put a mistake into it."""

    def decide(cost, h, bound, c1, update, most):
        u, c = np.zeros(len(h[0])), c1
        for done in range(most + extra + 1):
            values = [cost[row] + c * norm(h[row]) - u @ h[row] for row in range(len(h))]
            rows = [row for row, value in enumerate(values) if under(value, bound)]
            if not rows:
                break
            row = rows[0] if first else np.argmin(values)
            if met(h[row]):
                return [row, list(u), c]
            if done < most + extra:
                level = 0.03 * c1 * 3 ** (done + shift)
                u, c = update(u, c, h[row], bound - values[row], level)
        return [-1, list(u), c]

    return decide


def bisector(jumps=True, waits=True, small=np.less_equal, returns_bound=False):
    """An outer loop that keeps a log. Each argument can put a mistake into it."""

    def bisect(attempt, start, delta, epsilon2):
        bounds, found = [start - delta], []
        while True:
            found.append(attempt(bounds[-1]))
            met = [cost for cost in found if cost is not None]
            if len(met) < len(found) and (met or not waits):
                delta /= 2
                if small(delta, epsilon2):
                    return bounds[-1] if returns_bound else met[-1], np.array(bounds)
            if found[-1] is None:
                bounds.append(bounds[-1] + delta)
            else:
                bounds.append(min(bounds[-1] - delta, found[-1] if jumps else math.inf))

    return bisect


def as_edlib_does(*arguments):
    log = search_bound(*arguments)
    return log.F.dropna().iloc[-1], log.H


RIGHT = {
    "dual_function": [dual_by_sorting],
    "inner_loop": [decider()],
    "outer_loop": [bisector(), as_edlib_does],
}
WRONG = {
    "dual_function": [
        dual_with_plus,
        dual_with_square,
        dual_with_absolute_values,
        dual_with_last_tie,
    ],
    "inner_loop": [
        decider(first=False),
        decider(under=np.less),
        decider(met=lambda h: h.sum() == 0),
        decider(met=lambda h: h[0] == 0),
        decider(shift=-1),
        decider(extra=1),
    ],
    "outer_loop": [
        bisector(jumps=False),
        bisector(waits=False),
        bisector(small=np.less),
        bisector(returns_bound=True),
    ],
}
