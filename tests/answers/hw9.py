"""Assignment 9: a day on an island."""

import numpy as np

import edlib


def unit_by_masks(levels, up, down, startup, shutdown, cost):
    old, new = np.meshgrid(levels, levels, indexing="ij")
    within = np.clip(new, old - down, old + up) == new
    allowed = np.select([old == 0, new == 0], [new <= startup, old <= shutdown], within)
    return np.where(allowed, cost * ((old == 0) & (new > 0)), np.inf).tolist()


def swaps_the_limits_of_start_and_stop(levels, up, down, startup, shutdown, cost):
    return unit_by_masks(levels, up, down, shutdown, startup, cost)


def forbids_meeting_a_limit(levels, up, down, startup, shutdown, cost):
    return unit_by_masks(levels, up - 1e-9, down - 1e-9, startup, shutdown, cost)


def lets_a_stop_use_the_ordinary_limit(levels, up, down, startup, shutdown, cost):
    return unit_by_masks(levels, up, down, startup, max(shutdown, down), cost)


def limits_a_stop_by_ramp_down(levels, up, down, startup, shutdown, cost):
    return unit_by_masks(levels, up, down, startup, down, cost)


def transposes_the_table(*arguments):
    return np.transpose(unit_by_masks(*arguments))


def battery_with_lists(levels, rating, eta):
    output = [[max(a - b, 0) * eta - max(b - a, 0) / eta for b in levels] for a in levels]
    return [output, [[int(-rating <= mw <= rating) for mw in row] for row in output]]


def gains_energy(levels, rating, eta):
    return battery_with_lists(levels, rating, 1 / eta)


def limits_the_stores_side(levels, rating, eta):
    return battery_with_lists(levels, rating, eta)[0], battery_with_lists(levels, rating, 1)[1]


def limits_only_charging(levels, rating, eta):
    output = np.array(battery_with_lists(levels, rating, eta)[0])
    return output, output >= -rating


def forbids_the_full_rating(levels, rating, eta):
    return battery_with_lists(levels, rating - 1e-9, eta)


def with_a_policy(stage_cost, final_cost, start):
    """Keep each state's best successor, and of a tie the last."""
    values, policy = [final_cost], []
    for table in stage_cost[::-1]:
        sums = table + values[0]
        values.insert(0, sums.min(axis=1))
        policy.insert(0, len(table) - 1 - sums[:, ::-1].argmin(axis=1))
    path = [start]
    for successors in policy:
        path.append(successors[path[-1]])
    return values, path


def with_three_loops(stage_cost, final_cost, start):
    periods, states, _ = stage_cost.shape
    values = np.full((periods + 1, states), np.inf)
    values[periods] = final_cost
    successor = np.zeros((periods, states), int)
    for t in reversed(range(periods)):
        for i in range(states):
            for j in range(states):
                cost = stage_cost[t][i][j] + values[t + 1][j]
                if cost < values[t][i]:
                    values[t][i], successor[t][i] = cost, j
    path = [start]
    for t in range(periods):
        path.append(successor[t][path[-1]])
    return values, path


def ignores_the_final_cost(stage_cost, final_cost, start):
    return with_a_policy(stage_cost, np.zeros(len(final_cost)), start)


def always_starts_in_state_zero(stage_cost, final_cost, start):
    return with_a_policy(stage_cost, final_cost, 0)


def follows_the_least_cost_to_go(stage_cost, final_cost, start):
    values, _ = with_a_policy(stage_cost, final_cost, start)
    return values, [start, *np.argmin(values[1:], axis=1)]


def takes_a_large_number_for_infinity(stage_cost, final_cost, start):
    values, path = with_a_policy(stage_cost, final_cost, start)
    return np.minimum(values, 1e9), path


RIGHT = {
    "unit_transitions": [unit_by_masks],
    "battery_transitions": [battery_with_lists],
    "backward_dp": [with_a_policy, with_three_loops],
}
WRONG = {
    "unit_transitions": [
        swaps_the_limits_of_start_and_stop,
        forbids_meeting_a_limit,
        lets_a_stop_use_the_ordinary_limit,
        limits_a_stop_by_ramp_down,
        transposes_the_table,
    ],
    "battery_transitions": [
        gains_energy,
        limits_the_stores_side,
        limits_only_charging,
        forbids_the_full_rating,
    ],
    "backward_dp": [
        ignores_the_final_cost,
        always_starts_in_state_zero,
        follows_the_least_cost_to_go,
        takes_a_large_number_for_infinity,
    ],
}


def feasible(data):
    demand, sun, eta = data["demand_mw"], data["sun_mw"], data["efficiency"]
    net, diesel_price = demand - sun, data["diesel_price"]

    # Steam at its minimum all day keeps every rule, with the battery idle.
    by_sun = np.minimum(demand - 40, sun)
    power = np.column_stack([np.full(24, 40.0), demand - 40 - by_sun, by_sun])
    can_be_met = edlib.evaluate_schedule(data["island"], power).feasible

    # Problem 1: the late start never curtails, and the early one does in its first two hours.
    late, early = np.array([0, 40, 60, 80]), np.array([40, 60, 80, 100])
    hours = net[15:19]
    same_limits = (hours > late).all() and list(hours < early) == [True, True, False, False]
    saved = diesel_price * (hours[:2].sum() - late.sum() + early[2:].sum())
    early_pays = saved - data["no_load"] - 100 * data["steam_price"] > 1500

    # Problem 2: Diesel runs after each choice, and discharging is clearly the best.
    sums = data["later_cost"] + 20 * diesel_price * np.array([-eta, 0, 1 / eta])
    discharges = sun[19] == 0 and net[19] > 120 and (np.diff(sums) > 100).all()

    sunny_noon = (net[9:15] < 0).all()
    return can_be_met and same_limits and early_pays and discharges and sunny_noon
