"""Assignment 2: power flow with reactive limits."""

from functools import partial

import numpy as np


def flows_by_matrix(voltage, ends, r, x, charging, tap):
    powers = []
    for n, pair in enumerate(ends):
        y = 1 / complex(r[n], x[n])
        own, mutual = y + 0.5j * charging[n], -y / tap[n]
        block = np.array([[own / tap[n] ** 2, mutual], [mutual, own]])
        powers.append(voltage[pair] * np.conj(block @ voltage[pair]))
    return np.transpose(powers).tolist()


def all_charging_at_each_end(voltage, ends, r, x, charging, tap):
    return flows_by_matrix(voltage, ends, r, x, 2 * charging, tap)


def ignores_the_tap(voltage, ends, r, x, charging, tap):
    return flows_by_matrix(voltage, ends, r, x, charging, np.ones_like(tap))


def ignores_resistance(voltage, ends, r, x, charging, tap):
    return flows_by_matrix(voltage, ends, 0 * r, x, charging, tap)


def lower_bus_first(voltage, ends, r, x, charging, tap):
    return flows_by_matrix(voltage, np.sort(ends), r, x, charging, tap)


def one_injection_at_a_time(jacobian, pq_count):
    angles = len(jacobian) - pq_count
    moves = [np.linalg.solve(jacobian, change) for change in np.eye(len(jacobian))[angles:]]
    return [[move[angles + k] for move in moves] for k in range(pq_count)]


def holds_the_angles(jacobian, pq_count):
    return np.linalg.inv(jacobian[-pq_count:, -pq_count:])


def transposed(jacobian, pq_count):
    return one_injection_at_a_time(jacobian.T, pq_count)


def forgets_the_pv_angles(jacobian, pq_count):
    return np.linalg.inv(jacobian)[pq_count : 2 * pq_count, pq_count : 2 * pq_count]


def states_by_signs(*columns):
    new = []
    for state, vm, q, v_set, q_min, q_max in zip(*columns, strict=True):
        if state == 0:
            new.append(int(np.sign(q - np.clip(q, q_min, q_max))))
        else:
            new.append(0 if state * (vm - v_set) > 0 else state)
    return new


def no_lower_limit(states, vm, q, v_set, q_min, q_max):
    return states_by_signs(states, vm, q, v_set, q_min - np.inf, q_max)


def same_release_at_both_limits(states, vm, q, v_set, q_min, q_max):
    new = states_by_signs(states, vm, q, v_set, q_min, q_max)
    return np.where(states == 0, new, np.where(vm > v_set, 0, states))


def switches_on_equality(states, vm, q, v_set, q_min, q_max):
    return states_by_signs(states, vm, q, v_set, q_min + 1e-9, q_max - 1e-9)


def applies_two_rules(states, *values):
    return states_by_signs(states_by_signs(states, *values), *values)


def loop_with_lists(solve, switch, v_set, q_min, q_max, max_solves, mistake=None):
    states, before = [0] * len(v_set), None
    solves = {"one too many": -1, "one too few": 1}.get(mistake, 0)
    while states != before:
        if solves == max_solves:
            return None
        lower = q_max if mistake == "always q_max" else q_min
        fixed = [(np.nan, q_max[i], lower[i])[state] for i, state in enumerate(states)]
        vm, q = solve([state == 0 for state in states], fixed)
        solves += 1
        new = list(switch(np.array(states), vm, q, v_set, q_min, q_max))
        if mistake == "never released":
            new = [old or state for old, state in zip(states, new, strict=True)]
        if mistake == "two solves" and solves == 2:
            break
        before, states = states, new
    return [states, list(vm), list(q)]


def loop_that(mistake):
    function = partial(loop_with_lists, mistake=mistake)
    function.__name__ = mistake
    return function


RIGHT = {
    "branch_flows": [flows_by_matrix],
    "vq_sensitivity": [one_injection_at_a_time],
    "next_states": [states_by_signs],
    "limited_power_flow": [loop_with_lists],
}
WRONG = {
    "branch_flows": [
        all_charging_at_each_end,
        ignores_the_tap,
        ignores_resistance,
        lower_bus_first,
    ],
    "vq_sensitivity": [holds_the_angles, transposed, forgets_the_pv_angles],
    "next_states": [
        no_lower_limit,
        same_release_at_both_limits,
        switches_on_equality,
        applies_two_rules,
    ],
    "limited_power_flow": [
        loop_that(mistake)
        for mistake in [
            "one too many",
            "one too few",
            "always q_max",
            "never released",
            "two solves",
        ]
    ],
}


def feasible(data):
    """B reaches its limit first and then A, and both stay there once the town is supported."""
    flow_at, peak = data["flow_at"], data["peak_scale"]
    q_min, q_max, v_set = data["q_min"], data["q_max"], data["v_set"]
    afternoon, ignored = flow_at(1), flow_at(peak)
    early_q, late_q = afternoon.reactive_mvar[1:], ignored.reactive_mvar[1:]
    # B's output is nearly linear in the scale, and each 0.01 pu takes about 5 MVAr of support.
    b_scale = np.interp(q_max[1], [early_q[1], late_q[1]], [1, peak])
    only_b = flow_at(b_scale + 0.06, [True, False], q_max)
    shortfall = 0.95 - flow_at(peak, [False, False], q_max).vm_pu[4]
    supported = flow_at(peak, [False, False], q_max, 560 * shortfall)
    return bool(
        np.all((q_min < early_q) & (early_q < q_max))
        and afternoon.reactive_mvar.sum() < data["load_mvar"].sum()
        and only_b.vm_pu[3] < v_set[1]
        and only_b.reactive_mvar[1] < q_max[0]
        and ignored.vm_pu[4] > 0.955
        and shortfall > 0.003
        and supported.vm_pu[4] > 0.95
        and np.all(supported.vm_pu[[1, 3]] < v_set)
    )
