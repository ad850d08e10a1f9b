"""Assignment 4: gravitational search and opposition."""

import math

import numpy as np


def masses_by_counting(values):
    scores = [sum(1 for other in values if other > own) for own in values]
    if not any(scores):
        scores = [1] * len(values)
    return [score / sum(scores) for score in scores]


def favours_the_dearest(values):
    return masses_by_counting(-values)


def breaks_ties(values):
    return masses_by_counting(np.argsort(np.argsort(values)))


def forgets_equal_values(values):
    scores = np.array([np.sum(values > own) for own in values])
    return scores / scores.sum()


def bounce_by_bounce(x):
    rows = x.tolist()
    for row in rows:
        for i in range(len(row)):
            while not 0 <= row[i] <= 1:
                row[i] = -row[i] if row[i] < 0 else 2 - row[i]
    return rows


def bounces_once_at_each_limit(x):
    return np.abs(np.where(x > 1, 2 - x, x))


def wraps_round(x):
    return x % 1


def clips(x):
    return x.clip(0, 1)


def jump_with(mistake=None):
    """Return a jump that takes the agents one at a time, and makes the mistake named."""

    def jump(x, values, value):
        ends = np.sort(x, axis=0)[[0, -1]].sum(axis=0)
        ends = {"whole cube": 1, "one range": x.min() + x.max()}.get(mistake, ends)
        rows, found = list(x), list(values)
        for m, row in enumerate(x):
            (tried,) = value(np.array([ends - row]))
            if tried < values[m] or (mistake == "moves on a tie" and tried == values[m]):
                rows[m], found[m] = ends - row, tried
        return rows, values if mistake == "old values" else found

    return jump


def gsa_with(mistake=None):
    """Return a GSA that stores every agent that it has seen, and makes the mistake named."""

    def ogsa(x, value, weigh, accelerate, confine, oppose, g0, decay, keep):
        steps, n = len(keep), len(x)
        velocity, values = 0 * x, value(x)
        if mistake != "no opposition at the start":
            x, values = oppose(x, values, 0)
        seen = list(zip(values, x.tolist(), strict=True))
        curve = [min(seen)[0]]
        for row, shares in enumerate(keep):
            t = row if mistake == "decays from 0" else row + 1
            k = n - (n - 1) * row / (steps - 1)
            k = math.floor(k if mistake == "rounds K down" else k + 0.5)
            pulls = accelerate(x, weigh(values), k)
            for m in range(n):
                velocity[m] = shares[m] * velocity[m] + g0 / math.exp(decay * t / steps) * pulls[m]
            before, x = x, confine(x + velocity)
            if mistake == "confines the velocity":
                velocity = x - before
            x, values = oppose(x, value(x), row + 1)
            if mistake == "forgets the best":
                seen = []
            seen += zip(values, x.tolist(), strict=True)
            curve.append(min(seen)[0])
        return min(seen)[1], curve

    return ogsa


RIGHT = {
    "rank_masses": [masses_by_counting],
    "reflect": [bounce_by_bounce],
    "jump": [jump_with()],
    "ogsa": [gsa_with()],
}
WRONG = {
    "rank_masses": [favours_the_dearest, breaks_ties, forgets_equal_values],
    "reflect": [bounces_once_at_each_limit, wraps_round, clips],
    "jump": [
        jump_with(mistake)
        for mistake in ("whole cube", "one range", "moves on a tie", "old values")
    ],
    "ogsa": [
        gsa_with(mistake)
        for mistake in (
            "no opposition at the start",
            "decays from 0",
            "rounds K down",
            "confines the velocity",
            "forgets the best",
        )
    ],
}


def feasible(data):
    """G1 ends just under its maximum, the penalty evens the masses, and D stays in the square."""
    b, c, mass, x = data["b"], data["c"], data["later_masses"], data["four_x"]
    lam = (data["demand_mw"] + np.sum(b / (2 * c))) / np.sum(1 / (2 * c))
    power = (lam - b) / (2 * c)

    values = data["four_values"]
    worst = values[1] + data["kappa"] * data["excess_mw"] ** 2

    towards = x[:2] - x[3]
    weights = data["g_now"] * data["xi_pull"][:2] * mass[:2] / np.hypot(*towards.T)
    moved = x[3] + data["xi_keep"] * data["old_velocity"] + weights @ towards
    return (
        0.9 < data["p_max"] - power[0] < 2.1
        and np.all((power[1:] > 50) & (power[1:] < 170))
        and np.all(np.diff(values) >= 10)
        and worst - values[3] > 0.75 * (worst - values[0])
        and mass[1] > mass[0] > mass[2]
        and math.isclose(mass.sum(), 1)
        and np.all((moved > 0) & (moved < 1))
    )
