"""Assignment 3: a real-coded GA."""

import numpy as np


def values_by_loops(members, b, c, matrix, demand, kappa):
    values = []
    for power in members:
        cost, mismatch = 0, -demand
        for i, p in enumerate(power):
            cost += (b[i] + c[i] * p) * p
            mismatch += p - sum(p * matrix[i][j] * q for j, q in enumerate(power))
        values.append(cost + kappa * mismatch * mismatch)
    return values


def forgets_the_loss(members, b, c, matrix, demand, kappa):
    return values_by_loops(members, b, c, 0 * matrix, demand, kappa)


def takes_only_the_diagonal(members, b, c, matrix, demand, kappa):
    return values_by_loops(members, b, c, np.diag(np.diag(matrix)), demand, kappa)


def adds_the_loss(members, b, c, matrix, demand, kappa):
    return values_by_loops(members, b, c, -matrix, demand, kappa)


def winners_by_min(values, entrants):
    return [min(row, key=lambda member: values[member]) for row in entrants]


def highest_wins(values, entrants):
    return winners_by_min(-values, entrants)


def two_entrants_only(values, entrants):
    return winners_by_min(values, entrants[:, :2])


def lowest_number_wins_a_tie(values, entrants):
    return winners_by_min(values, np.sort(entrants, axis=1))


def last_wins_a_tie(values, entrants):
    return winners_by_min(values, entrants[:, ::-1])


def children_by_loops(mothers, fathers, xi, low, high):
    firsts, seconds = [], []
    for mother, father, share in zip(mothers, fathers, xi, strict=True):
        first = mother + share * (father - mother)
        firsts.append(first.clip(low, high))
        seconds.append((mother + father - first).clip(low, high))
    return firsts + seconds


def interleaves_the_children(mothers, fathers, xi, low, high):
    children = np.array(children_by_loops(mothers, fathers, xi, low, high))
    return np.hstack(np.split(children, 2)).reshape(children.shape)


def forgets_the_upper_limit(mothers, fathers, xi, low, high):
    return children_by_loops(mothers, fathers, xi, low, np.inf)


def clips_to_the_widest_limits(mothers, fathers, xi, low, high):
    return children_by_loops(mothers, fathers, xi, low.min(), high.max())


def one_xi_for_all_pairs(mothers, fathers, xi, low, high):
    return children_by_loops(mothers, fathers, np.full_like(xi, xi[0]), low, high)


def ga_with(mistake=None):
    """Return a GA that keeps its members in a list, and makes the mistake named."""

    def evolve(members, value, select, cross, mutate, generations):
        def best_of(rows):
            return min(rows, key=lambda row: value(np.array([row]))[0])

        rows = list(members)
        elites = [best_of(rows)]
        for _ in range(generations):
            parents = np.array([rows[m] for m in select(value(np.array(rows)))])
            mothers, fathers = np.split(parents, 2)
            if mistake == "pairs neighbours":
                mothers, fathers = parents[::2], parents[1::2]
            rows = list(mutate(cross(mothers, fathers)))
            place = 0 if mistake == "replaces row 0" else np.argmax(value(np.array(rows)))
            if mistake != "no elitism":
                rows[place] = elites[-1]
            elites.append(best_of(rows))
        curve = list(value(np.array(elites)))
        return elites[-1], curve[1:] if mistake == "omits the start" else curve

    return evolve


RIGHT = {
    "penalised_values": [values_by_loops],
    "tournament_winners": [winners_by_min],
    "line_crossover": [children_by_loops],
    "evolve": [ga_with()],
}
WRONG = {
    "penalised_values": [forgets_the_loss, takes_only_the_diagonal, adds_the_loss],
    "tournament_winners": [
        highest_wins,
        two_entrants_only,
        lowest_number_wins_a_tie,
        last_wins_a_tie,
    ],
    "line_crossover": [
        interleaves_the_children,
        forgets_the_upper_limit,
        clips_to_the_widest_limits,
        one_xi_for_all_pairs,
    ],
    "evolve": [
        ga_with(mistake)
        for mistake in ("pairs neighbours", "replaces row 0", "no elitism", "omits the start")
    ],
}


def feasible(data):
    """A and B balance and survive, their children miss, and no limit binds at the optimum."""
    b, c, matrix, four = data["b"], data["c"], data["loss_matrix"], data["four"]
    night, xi = data["night_mw"], data["xi"]
    values = values_by_loops(four, b, c, np.zeros((3, 3)), night, data["kappa"])
    child = four[0, 0] + (1 - xi) * four[0, 1] + xi * four[1, 1] + four[1, 2]

    # The coordination equations are linear in the outputs for each λ.
    below, above = 40.0, 80.0
    for _ in range(40):
        lam = (below + above) / 2
        power = np.linalg.solve(2 * np.diag(c) + 2 * lam * matrix, lam - b)
        mismatch = power.sum() - power @ matrix @ power - data["demand_mw"]
        below, above = (lam, above) if mismatch < 0 else (below, lam)

    outputs = np.concatenate([power, four.ravel()])
    return (
        np.allclose(four[:2].sum(axis=1), night)
        and max(values[:2]) + 100 < values[2] < values[3] - 100
        and abs(child - night) > 5
        and abs(mismatch) < 1e-6
        and np.all((outputs > 50) & (outputs < 230))
    )
