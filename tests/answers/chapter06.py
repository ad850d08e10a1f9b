"""Exercise 6.7: the firefly's move."""

import math

import numpy as np


def with_lists(x, brighter, alpha, beta0, gamma, epsilon):
    here = list(x)
    for there, steps in list(zip(brighter, epsilon, strict=True))[::-1]:
        share = beta0 / math.exp(gamma * math.dist(here, there) ** 2 / len(here))
        here = [
            (1 - share) * a + share * b + alpha * step
            for a, b, step in zip(here, there, steps, strict=True)
        ]
    return [min(1, max(0, a)) for a in here]


def varied(x, brighter, alpha, beta0, gamma, epsilon, square=np.mean, clip=(0, 1), old_r=False):
    trial = x
    for there, steps in zip(brighter[::-1], epsilon[::-1], strict=True):
        beta = beta0 * np.exp(-gamma * square((there - (x if old_r else trial)) ** 2))
        trial = trial + beta * (there - trial) + alpha * steps
    return np.clip(trial, *clip)


def flees(x, brighter, alpha, beta0, gamma, epsilon):
    return varied(x, brighter, alpha, -beta0, gamma, epsilon)


def forgets_to_square(*arguments):
    return varied(*arguments, square=lambda squares: np.sqrt(squares.sum()) / len(squares))


def forgets_d(*arguments):
    return varied(*arguments, square=np.sum)


def brightest_pulls_first(x, brighter, alpha, beta0, gamma, epsilon):
    return varied(x, brighter[::-1], alpha, beta0, gamma, epsilon[::-1])


def mixes_up_the_random_steps(x, brighter, alpha, beta0, gamma, epsilon):
    return varied(x, brighter, alpha, beta0, gamma, epsilon[::-1])


def measures_from_the_start(*arguments):
    return varied(*arguments, old_r=True)


def never_clips(*arguments):
    return varied(*arguments, clip=(-np.inf, np.inf))


def clips_after_every_pull(x, brighter, alpha, beta0, gamma, epsilon):
    for k in reversed(range(len(brighter))):
        x = varied(x, brighter[[k]], alpha, beta0, gamma, epsilon[[k]])
    return x


def moves_the_firefly_itself(x, *others):
    x[:] = varied(x, *others)
    return x


RIGHT = [with_lists, varied]
WRONG = {
    flees: "towards the brighter one",
    forgets_to_square: "the square of the distance",
    forgets_d: "divide by D",
    brightest_pulls_first: "row 0, pulls last",
    mixes_up_the_random_steps: "its own row of epsilon",
    measures_from_the_start: "measures r afresh",
    never_clips: "Clip the trial to the unit cube",
    clips_after_every_pull: "Clip only once",
    moves_the_firefly_itself: "changed its input `x`",
}
