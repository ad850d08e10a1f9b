"""F-MSG, against the paper's Table 2, hand calculations and known optima."""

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
    assert met["u_norm"].min() > 0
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


def test_an_impossible_problem_is_reported():
    with pytest.raises(edlib.InfeasibleError, match="appears infeasible"):
        solve(load_case("ieee14_opf", demand_mw=700), method=FMSG())


def test_what_it_cannot_do_is_refused():
    with pytest.raises(edlib.CaseError, match="smooth problem"):
        solve(load_case("valve3"), method=FMSG())
    with pytest.raises(edlib.CaseError, match="lam is 2"):
        FMSG(lam=2)
