"""The exact methods, against published optima, PYPOWER and brute force."""

import numpy as np
import pytest
from systems import random_smooth, two_units

import edlib
from edlib import (
    Case,
    EmissionCap,
    LambdaIteration,
    Segment,
    Unit,
    WeightedSum,
    load_case,
    solve,
)


@pytest.mark.parametrize("method", [edlib.Reference(), LambdaIteration()], ids=type)
@pytest.mark.parametrize(
    ("name", "w", "cost", "emission"),
    [
        ("wood3", 1, 8194.356, None),
        ("demiroren6", 1, 38207.772, 4005.223),
        ("demiroren6", 0.5, 39300.729, 3453.999),
        ("demiroren6", 0, 39434.661, 3452.550),
        ("ieee30_bloss", 1, 605.99837, None),
        ("ieee30_bloss", 0.5, 612.25279, 203.5701),
        ("ieee30_bloss", 0, None, 194.1785),
        ("pamuk7", 1, 682.4005, None),
        ("pamuk7", 0.5, 683.7353, None),
        ("pamuk7", 0, None, 238.147),
    ],
)
def test_smooth_optima(method, name, w, cost, emission):
    result = solve(load_case(name), WeightedSum(w), method)
    assert result.feasible
    assert cost is None or result.cost == pytest.approx(cost, rel=1e-6)
    assert emission is None or result.emission == pytest.approx(emission, rel=1e-6)


def test_all_columns_of_the_gravitational_search_table_are_the_optimum():
    case = load_case("ieee30_bloss")
    table = case.printed["table1"]
    assert len(table) == 11
    for _, row in table.iterrows():
        result = solve(case, WeightedSum(row["w"]))
        assert result.proven_global
        assert result.power_mw == pytest.approx(row[list(case.fleet.names)].to_numpy(), abs=1e-3)
        assert result.cost == pytest.approx(row["cost"], rel=1e-6)


@pytest.mark.parametrize("method", [edlib.Reference(), LambdaIteration()], ids=type)
def test_prices_limits_and_linear_costs_by_hand(method):
    def outcome(case):
        result = solve(case, method=method)
        return [*result.power_mw, result.prices["system"]]

    assert outcome(two_units()) == pytest.approx([60, 40, 22])
    assert outcome(two_units(30)) == pytest.approx([20, 10, 14])
    assert outcome(two_units(180))[:2] == pytest.approx([100, 80])
    assert outcome(two_units(20))[:2] == pytest.approx([10, 10])
    assert outcome(load_case("wood3"))[-1] == pytest.approx(9.14826, abs=1e-5)
    linear = Case([Unit("A", [Segment(0, 50, 0, 10)]), Unit("B", [Segment(0, 50, 0, 20)])], 70)
    assert outcome(linear) == pytest.approx([50, 20, 20])


@pytest.mark.parametrize("seed", range(12))
def test_two_independent_methods_agree_on_random_systems(seed):
    rng = np.random.default_rng(seed)
    case, goal = random_smooth(rng, rng.integers(1, 9), seed % 2), WeightedSum(rng.random())
    reference = solve(case, goal)
    assert reference.proven_global
    assert solve(case, goal, LambdaIteration()).objective == pytest.approx(reference.objective)


def test_an_indefinite_loss_matrix_is_no_bar_to_a_proof():
    result = solve(load_case("pamuk7"))
    assert result.lower_bound == pytest.approx(682.4005, abs=1e-4)
    assert "proven global" in repr(result)


def test_without_time_for_a_proof_none_is_claimed():
    result = solve(load_case("valve13"), method=edlib.Reference(time_limit_s=1e-9))
    assert result.lower_bound < 17963.829 < result.cost
    assert "best found" in repr(result)


@pytest.mark.parametrize(
    ("source", "demand", "cost"),
    [
        ("gaing6", 1263, 15449.8995),
        ("valve3", 850, 8234.072),
        pytest.param("valve13", 1800, 17963.829, marks=pytest.mark.slow),
        ("gaing15", 2630, 32704.450),
        ("basu10", 2000, 111497.631),
        ("valve13", 2520, 24169.918),
        ("valve40", 10500, 121412.54),
    ],
)
def test_global_optima_with_zones_and_valve_points(source, demand, cost):
    result = solve(load_case(source, demand_mw=demand), method=edlib.Reference(time_limit_s=600))
    assert result.cost == pytest.approx(cost, abs=0.01)
    assert result.proven_global


def test_impossible_problems_are_reported():
    zoned = Case([Unit("G", [Segment(0, 20, 0, 1), Segment(40, 60, 0, 1)])], 30)
    for case, goal, message in [
        (zoned, None, "zones"),
        (load_case("ieee30_bloss"), EmissionCap(190), "cap of 190.*least emission found, 194.1785"),
    ]:
        with pytest.raises(edlib.InfeasibleError, match=message) as caught:
            solve(case, goal)
        assert not isinstance(caught.value, edlib.NoDispatchFoundError)


def test_a_cap_at_the_least_emission_gives_the_cleanest_dispatch():
    case = load_case("ieee30_bloss")
    result = solve(case, EmissionCap(solve(case, WeightedSum(0)).emission))
    assert result.cost == pytest.approx(646.207, abs=0.01)  # the GSA paper's Table 1


@pytest.mark.parametrize("method", [edlib.Reference(), LambdaIteration()], ids=type)
def test_units_that_cannot_move(method):
    units = [Unit(name, [Segment(mw, mw, 1, 2)]) for name, mw in {"A": 50, "B": 20}.items()]
    assert solve(Case(units, 70), method=method).cost == 142


def test_lambda_iteration_refuses_what_it_cannot_solve():
    for name in ("valve3", "gaing6", "ieee30_ac"):
        with pytest.raises(edlib.CaseError, match="Reference"):
            solve(load_case(name), method=LambdaIteration())
    with pytest.raises(edlib.ConvergenceError, match="max_iterations"):
        solve(load_case("wood3"), method=LambdaIteration(max_iterations=3))
