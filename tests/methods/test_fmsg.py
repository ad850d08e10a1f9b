"""F-MSG, against the paper's Table 2, hand calculations and known optima."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

import edlib
from edlib import FMSG, load_case, solve
from edlib.methods.fmsg import lagrangian
from edlib.methods.fmsg.formulation import Formulation
from edlib.methods.fmsg.inner import dual_update, step_size
from edlib.methods.fmsg.outer import search_bound


def test_the_outer_loop_replays_table_2():
    table = load_case("ieee14_opf").printed["table2"]
    costs = iter(None if row.verdict == "I" else row.cost for row in table[1:].itertuples())
    log = search_bound(lambda bound: next(costs), table["H"][0], 100, 0.05)
    # The table cuts its figures to three decimals and carries the cut ones forward.
    for column in ("H", "delta", "p", "q"):
        assert log[column].to_numpy() == pytest.approx(table[column][1:].to_numpy(), abs=2e-3)


def test_one_dual_update_by_hand():
    h = np.array([3.0, 4.0])
    assert step_size(250, h, alpha=1, lam=1) == 2
    u, c = dual_update(np.zeros(2), 1.0, h, 2.0, alpha=1, level=0)
    assert (*u, c) == (-6, -8, 21)
    u, c = dual_update(np.zeros(2), 1.0, h, 2.0, alpha=1, level=51)  # Eq. 26 wants a step over 10
    assert (*u, c) == pytest.approx((-30, -40, 101), rel=2e-3)
    assert c - np.linalg.norm(u) > 51


@pytest.mark.parametrize(
    ("name", "cost"), [("ieee14_opf", 8078.078), ("ieee14_opf_tight", 8104.409)]
)
def test_both_experiments(name, cost, monkeypatch):
    def unconstrained_only(*args, **settings):
        assert "constraints" not in settings
        return scipy.optimize.minimize(*args, **settings)

    monkeypatch.setattr(lagrangian, "minimize", unconstrained_only)
    case = load_case(name)
    result = solve(case, method=FMSG())
    met = result.history[result.history["feasible"]]
    assert result.cost == pytest.approx(cost, abs=0.5)
    assert met["h_norm"].max() <= 2.5e-5
    assert result.history["dual_updates"].sum() > 0
    assert met["u_norm"].iloc[0] > 0
    flow = edlib.power_flow(case, result.power_mw, result.flow.reactive_mvar)
    assert flow.power_mw == pytest.approx(result.power_mw, abs=0.01)
    assert flow.branch_flows["p_from_mw"][0] < case.network.branches[0].limit_mw + 0.01


def test_a_toy_with_a_duality_gap():
    # Minimise -x^2 on [-1, 2] with x = 0.5: no ordinary multiplier makes 0.5 the minimiser.
    run = FMSG(delta1=1, epsilon2=1e-3).minimize(
        lambda x: (-(x[0] ** 2), -2 * x),
        lambda x: (x - 0.5, np.eye(1)),
        [2.0],
        ceiling=1,
        bounds=([-1], [2]),
    )
    assert (run.x[0], run.value) == pytest.approx((0.5, -0.25), abs=1e-4)


def test_cases_without_a_network():
    assert solve(load_case("wood3"), method=FMSG()).cost == pytest.approx(8194.356, abs=0.05)
    result = solve(load_case("ieee30_bloss"), edlib.EmissionCap(203.5701), FMSG())
    assert result.cost == pytest.approx(612.25279, abs=0.01)


@pytest.mark.parametrize("name", ["ieee14_opf", "ieee30_bloss"])
def test_gradients_are_exact(name):
    problem = Formulation(load_case(name), edlib.WeightedSum(1)).problem()
    x, step = problem.start, np.random.default_rng(0).normal(0, 1e-7, len(problem.start))
    for function in (problem.objective, problem.constraints):
        change = (function(x + step)[0] - function(x - step)[0]) / 2
        assert function(x)[1] @ step == pytest.approx(change, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "optimum", "c1"),
    [
        ("ieee14_opf_tight", 8104.409, 1e5),
        pytest.param("ieee14_opf", 8078.078, None, marks=pytest.mark.slow),
        pytest.param("ieee14_opf_tight", 8104.409, None, marks=pytest.mark.slow),
    ],
)
def test_stopping_early_closes_the_bracket_from_both_sides(name, optimum, c1):
    result = solve(load_case(name), method=FMSG(c1=c1))
    log = result.history
    met, failed = log[log["feasible"]], log[~log["feasible"]]
    assert result.cost == pytest.approx(optimum, abs=0.2)
    assert met["F"].iloc[0] > optimum + 50
    assert met["F"].round(1).nunique() >= 5
    assert (met["L"] <= met["H"]).all()
    assert met["h_norm"].max() <= 2.5e-5
    assert optimum - 0.2 < failed["H"].max() < optimum + 0.05
    assert met["H"].min() < optimum + 0.2
    assert failed["evaluations"].min() > 10


def test_the_shortcut_searches_only_at_its_first_bound():
    result = solve(load_case("wood3"), method=FMSG(stop_early=False))
    first, *later = result.history["evaluations"]
    assert first == result.evaluations
    assert set(later) == {0}


def toy(settings, start):
    """4x - x^2 on [0, 2] with x = 1, which costs 3."""
    cost, balance = lambda x: (4 * x[0] - x[0] ** 2, 4 - 2 * x), lambda x: (x - 1, np.eye(1))
    return settings.minimize(cost, balance, [start], ceiling=4, bounds=([0], [2]))


@pytest.mark.parametrize("start", [0, 0.4, 1.7, 2])
def test_stopping_early_brackets_the_toy(start):
    run = toy(FMSG(delta1=0.7, c1=1, epsilon2=0.01, stop_early=True), start)
    met = run.history["feasible"]
    assert run.value == pytest.approx(3, abs=1e-4)
    assert 2.96 < run.history["H"][~met].max() < 3.001
    assert 2.999 < run.history["H"][met].min() < 3.04
    assert (run.steps.query("k == 1")[["c", "u_norm"]] == [1, 0]).all(axis=None)


def test_step_3_stops_at_the_first_point_under_the_bound():
    seen = []

    def quartic(x):
        seen.append(float(x[0] ** 4))
        return seen[-1], 4 * x**3

    def no_equations(x):
        return np.zeros(0), np.zeros((0, 1))

    problem = lagrangian.SmoothProblem(quartic, no_equations, np.array([9.0]), ceiling=1e4)
    x, _ = lagrangian.minimize_lagrangian(problem, np.zeros(0), 1.0, bound=5.0)
    assert {value for value in seen if value <= 5} == {x[0] ** 4}
    assert lagrangian.minimize_lagrangian(problem, np.zeros(0), 1.0)[0][0] ** 4 < 1e-6


@pytest.mark.parametrize("stop_early", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_point_of_a_random_plane(seed, stop_early):
    rng = np.random.default_rng(seed)
    a, b, start = rng.normal(size=(2, 5)), rng.normal(size=2), rng.normal(size=5)
    nearest = np.linalg.pinv(a) @ b
    run = FMSG(delta1=1, epsilon2=1e-3, stop_early=stop_early).minimize(
        lambda x: (x @ x, 2 * x), lambda x: (a @ x - b, a), start, ceiling=1e3
    )
    assert run.value == pytest.approx(nearest @ nearest, abs=4e-3)


@pytest.mark.parametrize("stop_early", [False, True])
def test_ramps_narrow_the_limits(stop_early):
    # Freely the units give 393, 335 and 122 MW. Held to 350 and 150 MW, they leave 350 MW to G2.
    case = load_case("wood3")
    g1, g2, g3 = case.units
    units = [replace(g1, p_previous=300, ramp_up=50), g2, replace(g3, p_previous=180, ramp_down=30)]
    result = solve(replace(case, units=units), method=FMSG(stop_early=stop_early, epsilon2=1e-3))
    assert result.power_mw == pytest.approx([350, 350, 150], abs=0.1)


def test_a_ramp_binds_on_a_network():
    case = load_case("ieee14_opf").with_line_limit(1, 2, 120)
    g1, g2, *others = case.units
    case = replace(case, units=[g1, replace(g2, p_previous=20, ramp_up=10), *others])
    assert solve(case, method=FMSG()).cost == pytest.approx(8104.409, abs=0.2)  # the tight case


def test_an_impossible_problem_is_reported():
    with pytest.raises(edlib.NoDispatchFoundError, match="found no feasible point"):
        solve(load_case("ieee14_opf", demand_mw=700), method=FMSG())


@pytest.mark.parametrize("stop_early", [False, True])
def test_finding_nothing_is_not_called_infeasible(stop_early):
    # x^3 - 3x + 3 has a root near -2.1, but from x = 1.2 its size is least at x = 1.
    with pytest.raises(edlib.NoDispatchFoundError, match="may exist") as caught:
        FMSG(stop_early=stop_early).minimize(
            lambda x: (0.0, 0 * x),
            lambda x: (x**3 - 3 * x + 3, np.diag(3 * x**2 - 3)),
            [1.2],
            ceiling=1,
        )
    assert "infeasible" not in str(caught.value)


def test_what_it_cannot_do_is_refused():
    with pytest.raises(edlib.CaseError, match="smooth problem"):
        solve(load_case("valve3"), method=FMSG())
    with pytest.raises(edlib.CaseError, match="lam is 2"):
        FMSG(lam=2)
    with pytest.raises(edlib.CaseError, match="stop_early is 'no'"):
        FMSG(stop_early="no")
