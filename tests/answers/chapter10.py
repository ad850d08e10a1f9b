"""Exercise 10.9: one step of the swarm."""

import numpy as np


def with_lists(x, v, personal, best, xi, xi_prime, chi, phi, lower, upper):
    positions, velocities = x.tolist(), v.tolist()
    for m, i in np.ndindex(x.shape):
        speed = chi * v[m, i] + phi * xi[m, i] * (personal[m, i] - x[m, i])
        speed += phi * xi_prime[m, i] * (best[i] - x[m, i])
        place = x[m, i] + speed
        if place > upper[i]:
            place, speed = upper[i], -speed / 2
        elif place < lower[i]:
            place, speed = lower[i], -speed / 2
        positions[m][i], velocities[m][i] = place, speed
    return [positions, velocities]


def as_one_array(*arguments):
    return np.array(with_lists(*arguments))


def free_velocity(x, v, personal, best, xi, xi_prime, chi, phi, lower, upper):
    return chi * v + phi * (xi * (personal - x) + xi_prime * (best - x))


def moves_by_the_old_velocity(x, v, *rest):
    return x + v, free_velocity(x, v, *rest)


def flees_its_personal_best(x, v, personal, *rest):
    return with_lists(x, v, 2 * x - personal, *rest)


def one_random_number(x, v, personal, best, xi, xi_prime, *rest):
    return with_lists(x, v, personal, best, xi, xi, *rest)


def never_turns_back(x, *rest):
    v = free_velocity(x, *rest)
    return np.clip(x + v, *rest[-2:]), v


def forgets_the_lower_limit(*arguments):
    *rest, lower, upper = arguments
    return with_lists(*rest, lower - np.inf, upper)


def turns_back_on_the_limit(x, *rest):
    v, (lower, upper) = free_velocity(x, *rest), rest[-2:]
    new = np.clip(x + v, lower, upper)
    return new, np.where((new == lower) | (new == upper), -v / 2, v)


def turns_the_whole_particle(x, *rest):
    v = free_velocity(x, *rest)
    new = np.clip(x + v, *rest[-2:])
    return new, np.where((new != x + v).any(axis=1, keepdims=True), -v / 2, v)


def moves_in_place(x, v, *rest):
    x[:], v[:] = with_lists(x, v, *rest)
    return x, v


RIGHT = [with_lists, as_one_array]
WRONG = {
    moves_by_the_old_velocity: "moves by that new velocity",
    flees_its_personal_best: "from the particle to its personal best",
    one_random_number: "its own random number",
    never_turns_back: "reverse and halve the new velocity",
    forgets_the_lower_limit: "The lower limit",
    turns_back_on_the_limit: "exactly on a limit",
    turns_the_whole_particle: "only the coordinate that is clipped",
    moves_in_place: "changed its input `x`",
}
