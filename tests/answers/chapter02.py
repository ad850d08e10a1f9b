"""Exercise 2.8: the price response with losses."""

import numpy as np


def factors(power, matrix, linear):
    return 1 / (1 - 2 * matrix @ power - linear)


def all_at_once(lam, b, c, matrix, linear, p_min, p_max, rounds=200):
    """Jacobi iteration: every unit responds to the outputs of the round before."""
    own = np.diag(matrix)
    power = p_min
    for _ in range(rounds):
        top = lam * (1 - linear - 2 * (matrix - np.diag(own)) @ power) - b
        power = np.clip(top / (2 * c + 2 * lam * own), p_min, p_max)
    return power, factors(power, matrix, linear)


def with_lists(lam, b, c, matrix, linear, p_min, p_max):
    power, moved, units = list(p_min), 1, range(len(b))
    while moved > 1e-9:
        moved = 0
        for i in units:
            others = sum(matrix[i][j] * power[j] for j in units if j != i)
            new = (lam * (1 - linear[i] - 2 * others) - b[i]) / (2 * (c[i] + lam * matrix[i][i]))
            new = min(max(new, p_min[i]), p_max[i])
            moved, power[i] = max(moved, abs(new - power[i])), new
    return [power, list(factors(np.array(power), matrix, linear))]


def makes_one_round(*problem):
    return all_at_once(*problem, rounds=1)


def inverts_the_factor(*problem):
    power, penalty = all_at_once(*problem)
    return power, 1 / penalty


def forgets_the_linear_term(lam, b, c, matrix, linear, p_min, p_max):
    return all_at_once(lam, b, c, matrix, 0 * linear, p_min, p_max)


def clips_only_at_the_end(lam, b, c, matrix, linear, p_min, p_max):
    unlimited = np.linalg.solve(2 * np.diag(c) + 2 * lam * matrix, lam * (1 - linear) - b)
    power = np.clip(unlimited, p_min, p_max)
    return power, factors(power, matrix, linear)


def forgets_the_minimum(lam, b, c, matrix, linear, p_min, p_max):
    return all_at_once(lam, b, c, matrix, linear, 0 * p_min, p_max)


def overwrites_the_minima(lam, b, c, matrix, linear, p_min, p_max):
    p_min[:], penalty = all_at_once(lam, b, c, matrix, linear, p_min, p_max)
    return p_min, penalty


RIGHT = [all_at_once, with_lists]
WRONG = {
    makes_one_round: "repeat until none moves",
    inverts_the_factor: "1 / (1 - incremental loss)",
    forgets_the_linear_term: "B0 enters both",
    clips_only_at_the_end: "as soon as you update it",
    forgets_the_minimum: "to its minimum too",
    overwrites_the_minima: "changed its input `p_min`",
}
