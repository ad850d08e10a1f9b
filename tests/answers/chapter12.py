"""Exercise 12.8: the ramp constraints."""

import numpy as np


def all_rises_then_all_falls(periods, up, down, previous):
    size = periods * len(up)
    rise = np.eye(size) - np.eye(size, k=-len(up))
    known = np.pad(previous, (0, size - len(up)))
    sides = [np.tile(up, periods) + known, np.tile(down, periods) - known]
    return np.vstack([rise, -rise]), np.concatenate(sides)


def reversed_and_scaled_as_lists(*arguments):
    matrix, sides = all_rises_then_all_falls(*arguments)
    scale = np.geomspace(0.01, 100, len(sides))
    return [(matrix * scale[:, None])[::-1].tolist(), (sides * scale)[::-1].tolist()]


def with_redundant_rows(*arguments):
    matrix, sides = all_rises_then_all_falls(*arguments)
    rows = np.vstack([matrix, 0 * matrix[0], matrix[0] + matrix[-1]])
    return rows, [*sides, 0, sides[0] + sides[-1]]


def limits_only_rises(*arguments):
    matrix, sides = all_rises_then_all_falls(*arguments)
    return np.split(matrix, 2)[0], np.split(sides, 2)[0]


def forgets_the_previous_outputs(periods, up, down, previous):
    return all_rises_then_all_falls(periods, up, down, 0 * previous)


def swaps_the_limits(periods, up, down, previous):
    return all_rises_then_all_falls(periods, down, up, previous)


def numbers_the_columns_unit_by_unit(periods, up, down, previous):
    matrix, sides = all_rises_then_all_falls(periods, up, down, previous)
    return matrix[:, np.arange(matrix.shape[1]).reshape(periods, -1).T.ravel()], sides


def misses_the_last_hour(periods, up, down, previous):
    matrix, sides = all_rises_then_all_falls(max(periods - 1, 1), up, down, previous)
    return np.pad(matrix, [(0, 0), (0, periods * len(up) - matrix.shape[1])]), sides


def transposes_the_matrix(*arguments):
    matrix, sides = all_rises_then_all_falls(*arguments)
    return matrix.T, sides


def takes_zero_for_no_limit(*arguments):
    matrix, sides = all_rises_then_all_falls(*arguments)
    return matrix[sides != 0], sides[sides != 0]


RIGHT = [all_rises_then_all_falls, reversed_and_scaled_as_lists, with_redundant_rows]
WRONG = {
    limits_only_rises: "let unit 0 fall by more than 20 MW into hour 0",
    forgets_the_previous_outputs: "The previous output is a known number",
    swaps_the_limits: "A rise is limited by ramp_up",
    numbers_the_columns_unit_by_unit: "has column t * units + i",
    misses_the_last_hour: "the last hour counts too",
    transposes_the_matrix: "A should have shape (rows, 1)",
    takes_zero_for_no_limit: "A limit of zero is still a limit",
}
