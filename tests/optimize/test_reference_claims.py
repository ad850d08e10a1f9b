"""Awkward fleets, and the checks behind "proven" and "infeasible"."""

from dataclasses import replace

import numpy as np
import pytest
from random_fleets import in_currency, planted, rough
from systems import two_buses, two_units

import edlib
from edlib import (
    Case,
    EmissionCap,
    LambdaIteration,
    LossFormula,
    Reference,
    Segment,
    Unit,
    WeightedSum,
    load_case,
    solve,
)
from edlib.optimize import economic_dispatch
from edlib.optimize.capacity import check_demand
from edlib.optimize.incumbent import is_proven
from edlib.optimize.lagrangian_bound import Prices, Ranges, lagrangian_at
from edlib.optimize.milp import Model
from edlib.optimize.multiplier_search import LocalOptimum

COST = WeightedSum(1)
BOTH = pytest.mark.parametrize("method", [Reference(), LambdaIteration()], ids=type)


def fleet_of(rows, demand_mw, losses=None):
    """Units from rows of (p_min, p_max, cost_const, cost_linear, cost_quadratic)."""
    return Case([Unit(f"G{i}", [Segment(*row)]) for i, row in enumerate(rows)], demand_mw, losses)


BY_HAND = {
    "most units cost nothing": (
        fleet_of([(50, 200, 100, 20), (0, 150), (0, 80), (0, 80)], 120),
        (1100, [50], 0),
    ),
    "load is shed": (
        fleet_of([(0, 100, 0, 20, 0.01), (0, 100, 0, 25, 0.02), (0, 1000, 0, 1e4)], 250),
        (504800, [100, 100, 50], 1e4),
    ),
    "no upper limit": (
        fleet_of([(0, 1e9, 0, 20, 0.01), (0, 1e9, 0, 25, 0.02)], 400),
        (9525, [350, 50], 27),
    ),
    "wind is curtailed": (fleet_of([(50, 200, 100, 20, 0.01), (0, 150)], 120), (1125, [50, 70], 0)),
    "flat costs with losses": (
        fleet_of([(0, 200, 0, 20), (0, 200, 0, 25)], 250, LossFormula([[2e-4, 0], [0, 0]])),
        (5450, [200, 58], 25),
    ),
    "a market without limits": (
        fleet_of([(-1e9, 1e9, 0, 30), (0, 1e9, 0, 20, 0.01)], 100),
        (500, [-400, 500], 30),
    ),
    "exports dwarf the demand": (
        fleet_of([(-1e9, 1e9, 0, 30), (0, 1e9, 0, 20, 0.01)], 1),
        (-2470, [-499, 500], 30),
    ),
    # 100 MW less 10 lost meets the rest of the demand, and 80 % of the next MW arrives.
    "a negative price with losses": (
        fleet_of([(0, 150, 0, -20), (10, 90, 0, 5, 0.1)], 100, LossFormula([[1e-3, 0], [0, 0]])),
        (-1940, [100, 10], -25),
    ),
}


@BOTH
@pytest.mark.parametrize("rate", [1e-9, 1, 1e9])
@pytest.mark.parametrize("name", BY_HAND)
def test_awkward_fleets_by_hand(method, name, rate):
    case, (cost, power, price) = BY_HAND[name]
    result = solve(in_currency(case, rate), method=method)
    assert result.cost / rate == pytest.approx(cost)
    assert result.power_mw[: len(power)] == pytest.approx(power)
    assert result.prices["system"] / rate == pytest.approx(price)
    assert result.proven_global == isinstance(method, Reference)


def with_dear_units(case):
    dear = [Unit(f"Dear{i}", [Segment(0, 300, 0, 1e6)]) for i in range(4)]
    return replace(case, units=[*case.units, *dear])


@BOTH
def test_units_that_cost_a_million_stay_idle(method):
    result = solve(with_dear_units(load_case("wood3")), method=method)
    assert result.cost == pytest.approx(8194.356, abs=1e-3)


@pytest.mark.parametrize("rate", [1e-12, 1e7])
def test_valve_points_in_any_currency(rate):
    result = solve(in_currency(with_dear_units(load_case("valve3")), rate))
    assert result.cost / rate == pytest.approx(8234.072, abs=1e-3)
    assert result.proven_global


def test_a_ripple_keeps_its_place_under_a_ramp_and_needs_no_upper_limit():
    # Valve points lie every 50 MW from zero. Away from them the ripple outweighs the saving.
    rippled = Unit("A", [Segment(0, 1e9, 0, 10, 0, 500, np.pi / 50)])
    other = Unit("B", [Segment(0, 200, 0, 11)])
    ramped = replace(rippled, p_previous=100, ramp_up=30, ramp_down=30)
    for unit, power in [(rippled, [150, 20]), (ramped, [100, 70])]:
        result = solve(Case([unit, other], 170))
        assert result.power_mw == pytest.approx(power)
        assert result.proven_global


def test_a_ripple_that_is_far_too_fine_is_refused():
    case = fleet_of([(0, 500, 0, 20, 0, 10, 50), (0, 500, 0, 20, 0, 10, 40)], 400.1)
    with pytest.raises(edlib.CaseError, match="radians per MW"):
        solve(case)


def tolerance(case, objective, result):
    """A millionth of the objective, or a billionth of the terms that cancel in it."""
    terms = np.abs([case.fleet.cost(result.power_mw), case.fleet.emission(result.power_mw)])
    return max(
        1e-6 * abs(result.objective), 1e-9 * (objective.planes()[:, :2] @ terms).sum(1).max()
    )


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_reference_proves_a_planted_optimum(first):
    for seed in range(first, first + 50):
        case, objective, least = planted(seed)
        result = solve(case, objective)
        room = tolerance(case, objective, result)
        assert abs(result.objective - least) <= room, seed
        assert result.lower_bound <= least + room / 100, seed
        assert result.proven_global, seed


@pytest.mark.parametrize("seed", [5032, 5139])
def test_a_price_of_zero_beside_huge_limits_is_proven(seed):
    case, objective, least = planted(seed, most_units=40)
    result = solve(case, objective)
    assert abs(result.objective - least) <= tolerance(case, objective, result)
    assert result.proven_global


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 320), marks=pytest.mark.slow)], ids=str
)
def test_lambda_iteration_finds_a_planted_optimum(seeds):
    for seed in seeds:
        case, objective, least = planted(seed)
        if isinstance(objective, WeightedSum):
            result = solve(case, objective, LambdaIteration())
            unbalanced = abs(result.prices["system"] * result.mismatch_mw)
            room = tolerance(case, objective, result) + unbalanced
            assert abs(result.objective - least) <= room, seed


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 130), marks=pytest.mark.slow)], ids=str
)
def test_no_point_of_a_grid_beats_a_proven_optimum(seeds):
    for seed in seeds:
        case, objective, on_grid = rough(seed)
        if on_grid < np.inf:
            result = solve(case, objective)
            room = tolerance(case, objective, result)
            assert result.objective <= on_grid + room, seed
            assert result.lower_bound <= on_grid + room / 100, seed
            assert result.proven_global, seed


def test_lambda_iteration_meets_the_coordination_equations_with_an_indefinite_matrix():
    losses = LossFormula([[0, 1e-3], [1e-3, 0]])
    case = fleet_of([(0, 100, 0, 20), (0, 100, 0, 20.1)], 60, losses)
    assert solve(case, method=LambdaIteration()).power_mw == pytest.approx([60, 0], abs=1e-6)


def lower_bound(case, objective, prices):
    return lagrangian_at(case, objective, prices, Ranges.whole(case)).bound


def test_the_bound_by_hand():
    # At 20 the units reply with 50 and 30 MW: 750 + 510, and 20 MW are lacking.
    for price, bound in [(20, 1660), (22, 1680), (0, 260)]:
        prices = Prices(price, np.ones(1), 0, np.array([99.0, 11.0]))
        assert lower_bound(two_units(), COST, prices) == pytest.approx(bound)


@pytest.mark.parametrize("seed", range(20))
def test_any_prices_give_a_true_bound_and_never_rule_out_the_optimum(seed):
    case, objective, least = (planted if seed % 2 else rough)(seed)
    if least == np.inf:
        case, objective, least = planted(seed)
    rng, best = np.random.default_rng(seed), solve(case, objective)
    room, count = tolerance(case, objective, best), len(objective.planes())
    for _ in range(3):
        scale = abs(least) / (case.demand_mw + 1)
        anchor = best.power_mw + rng.normal(0, 30, len(case.units))
        shares = rng.random(count) - 0.3 * (np.arange(count) > 0)
        prices = Prices(scale * rng.normal(1), shares, scale * rng.normal(), anchor)
        assert lower_bound(case, objective, prices) <= least + room
        lagrangian = lagrangian_at(case, objective, prices, Ranges.whole(case))
        left = lagrangian.tightened(best.objective + room - lagrangian.bound)
        power = best.power_mw[case.fleet.owner[left.segment]]
        holds = (left.low <= power) & (power <= left.high)
        assert len(set(case.fleet.owner[left.segment[holds]])) == len(case.units)


@pytest.mark.parametrize("rate", [1e-12, 1])
def test_a_bad_dispatch_gets_no_proof_from_any_price(rate):
    case, bad = in_currency(load_case("wood3"), rate), np.array([400.0, 300, 150])
    cost = edlib.evaluate(case, bad).cost
    for price in [-9, 0, 9, 9.14826, 9.3, 1e9]:
        bound = lower_bound(case, COST, Prices(price * rate, np.ones(1), 0, bad))
        assert bound <= 8194.3562 * rate
        assert not is_proven(cost, bound)


def test_a_broken_search_and_a_bound_that_its_dispatch_contradicts_get_no_proof(monkeypatch):
    def lazy(newton, objective, start):
        power = np.array([400.0, 300, 150])
        return LocalOptimum(power, 0.0, Prices(9.0, np.ones(1), 0, power), True)

    honest = Model.minimize
    monkeypatch.setattr(economic_dispatch, "local_optimum", lazy)
    assert not solve(load_case("wood3")).proven_global
    monkeypatch.setattr(Model, "minimize", lambda *given: honest(*given)._replace(bound=9000.0))
    # The relaxation now claims 9000, which is above the cost of the dispatch in hand.
    misled = solve(load_case("wood3"))
    assert misled.cost < 9000 and not misled.proven_global
    assert misled.lower_bound <= 8194.3562


def test_a_search_that_finds_nothing_does_not_claim_that_nothing_exists(monkeypatch):
    monkeypatch.setattr(economic_dispatch, "local_optimum", lambda *given: None)
    for objective in (COST, EmissionCap(500)):
        with pytest.raises(edlib.NoDispatchFoundError, match="does not show that none exists"):
            solve(two_units(), objective)


def test_capacity_after_losses_is_not_judged_from_a_local_maximum():
    # Either unit alone delivers the most: 100 MW, or 120. Together they lose nearly everything.
    case = fleet_of([(0, 100, 0, 1), (0, 120, 0, 1)], 119, LossFormula([[0, 0.01], [0.01, 0]]))
    assert solve(case).power_mw == pytest.approx([0, 119])
    with pytest.raises(edlib.InfeasibleError, match="about 120 MW after losses"):
        solve(case.with_demand(121), method=edlib.RealGA())


def test_a_negative_shunt_adds_to_the_capacity():
    case = two_buses(510, x_pu=0.01)
    with pytest.raises(edlib.InfeasibleError, match="capacity of 500 MW"):
        check_demand(case)

    def with_shunt(shunt_mw):
        slack, load = case.network.buses
        buses = [replace(slack, shunt_mw=shunt_mw), load]
        return replace(case, network=replace(case.network, buses=buses))

    assert solve(with_shunt(-20)).cost == pytest.approx(4900)  # the slack bus is held at 1 pu
    with pytest.raises(edlib.InfeasibleError, match="505 MW with what negative shunts"):
        check_demand(with_shunt(-5))
