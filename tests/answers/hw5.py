"""Assignment 5: the chaotic firefly."""

import numpy as np

import edlib


def by_cutting(p_min, p_max, zones, previous, ramp_up, ramp_down):
    pieces = [[max(p_min, previous - ramp_down), min(p_max, previous + ramp_up)]]
    for low, high in zones:
        below = [[start, min(end, low)] for start, end in pieces if start <= low]
        pieces = below + [[max(start, high), end] for start, end in pieces if end >= high]
    return pieces


def swaps_the_ramps(p_min, p_max, zones, previous, ramp_up, ramp_down):
    return by_cutting(p_min, p_max, zones, previous, ramp_down, ramp_up)


def drops_single_outputs(*arguments):
    return [[start, end] for start, end in by_cutting(*arguments) if start < end]


def knows_two_zones(p_min, p_max, zones, *ramps):
    return by_cutting(p_min, p_max, zones[:2], *ramps)


def all_at_once(x, values, partners, epsilon, alpha, beta0, gamma, pulls=np.less, cube=(0, 1)):
    distance = np.linalg.norm(x[partners] - x, axis=1, keepdims=True)
    pulled = pulls(values[partners], values)[:, None]
    beta = np.where(pulled, beta0 * np.exp(-gamma * distance**2 / x.shape[1]), 0)
    return np.clip((1 - beta) * x + beta * x[partners] + alpha * epsilon, *cube).tolist()


def equals_pull(*arguments):
    return all_at_once(*arguments, pulls=np.less_equal)


def leaves_the_cube(*arguments):
    return all_at_once(*arguments, cube=(-np.inf, np.inf))


def forgets_d(x, values, partners, epsilon, alpha, beta0, gamma):
    return all_at_once(x, values, partners, epsilon, alpha, beta0, gamma * x.shape[1])


def follows_moved_partners(x, *others):
    x = x.copy()
    for m in range(len(x)):
        x[m] = all_at_once(x, *others)[m]
    return x


def by_recursion(centre, z, radius, count):
    if count == 0:
        return [], list(z)
    z = 1 - (2 * z - 1) ** 2
    later, last = by_recursion(centre, z, radius, count - 1)
    return [np.clip(centre - radius + 2 * radius * z, 0, 1), *later], last


def returns_the_old_z(centre, z, radius, count):
    return by_recursion(centre, z, radius, count)[0], z


def never_clips(centre, z, radius, count):
    points = []
    for _ in range(count):
        z = 4 * z * (1 - z)
        points.append(centre + radius * (2 * z - 1))
    return points, z


def centre_drifts(centre, z, radius, count):
    points = []
    for _ in range(count):
        (centre,), z = by_recursion(centre, np.array(z), radius, 1)
        points.append(centre)
    return points, z


def loop(mistake=None):
    """Return the whole algorithm, which keeps its swarm dimmest first, with a mistake or none."""

    def run(value, move, search, x, z, alpha, shrink, iterations):
        history = []
        for t in range(iterations):
            step = alpha * shrink ** (t + (mistake == "shrinks_first"))
            leader = x[value(x).argmin()]
            trials, x = move(x, value(x), step), x.copy()
            for m, trial in enumerate(trials):
                if mistake == "takes_every_trial" or value([trial])[0] < value([x[m]])[0]:
                    x[m] = trial
            if mistake != "searches_round_the_old_best":
                leader = x[value(x).argmin()]
            points, new_z = search(leader, z, step)
            z = z if mistake == "repeats_the_orbit" else new_z
            if mistake == "adds_one_point":
                points = points[[value(points).argmin()]]
            pool = np.concatenate([points, x])
            keep = len(pool) if mistake == "lets_the_swarm_grow" else len(x)
            x = pool[np.argsort(-value(pool))[-keep:]]
            history.append(value(x).min())
        return [list(x[-1]), history]

    run.__name__ = mistake or "dimmest_first"
    return run


RIGHT = {
    "allowed_segments": [by_cutting],
    "flight": [all_at_once],
    "local_search": [by_recursion],
    "chaotic_firefly": [loop()],
}
WRONG = {
    "allowed_segments": [swaps_the_ramps, drops_single_outputs, knows_two_zones],
    "flight": [equals_pull, leaves_the_cube, forgets_d, follows_moved_partners],
    "local_search": [returns_the_old_z, never_clips, centre_drifts],
    "chaotic_firefly": [
        loop("shrinks_first"),
        loop("takes_every_trial"),
        loop("searches_round_the_old_best"),
        loop("repeats_the_orbit"),
        loop("adds_one_point"),
        loop("lets_the_swarm_grow"),
    ],
}


def feasible(data):
    """The same zones and ramps bind for everyone, and the offer is too cheap but can be mended."""
    system, offered, previous = data["system"], data["offered"], data["previous"]
    lower = np.maximum(data["p_min"], previous - data["ramp_down"])
    upper = np.minimum(data["p_max"], previous + data["ramp_up"])
    ends_in_zones = 90 < lower[1] < 110 and 210 < upper[2] < 240
    lower[1], upper[2] = 110, 210
    allowed = system.fleet.nearest_allowed
    scaled = np.append(previous[0], lower[1:] + data["firefly"] * (upper - lower)[1:])
    repairs = np.sign(allowed(scaled) - scaled).tolist()

    mended = allowed(offered).copy()
    out_of_reach = np.flatnonzero(mended != offered).tolist()
    for _ in range(8):
        mended[0] -= mended.sum() - system.demand_mw - system.losses.loss(mended)
    return (
        ends_in_zones
        and np.allclose(allowed(np.array([lower, upper, previous])), [lower, upper, previous])
        and repairs == [0, 1, 0, 0, 0, -1]
        and 151 < scaled[1] < 160
        and 75 < scaled[5] < 79.5
        and out_of_reach == [2]
        and edlib.evaluate(system, offered).mismatch_mw < -0.2
        and edlib.evaluate(system, mended).feasible
    )
