"""The population methods as wholes: quality over many seeds, and their shared contract."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from systems import matpower_case, two_buses, two_units

import edlib
from edlib import BinaryGA, Firefly, GravitationalSearch, ParticleSwarm, RealGA, solve

load_case = cache(edlib.load_case)
METHODS = [
    RealGA(),
    BinaryGA(),
    GravitationalSearch(opposition=True),
    Firefly(chaotic=True),
    ParticleSwarm(),
    edlib.DifferentialEvolution(),
    edlib.RandomSearch(),
]
# Few random members leave the slack unit within its limits here, so a short run may find none.
NARROW = {"ieee14_opf", "ieee14_opf_tight", "basu10", "valve40", "gaing15"}
every_method = pytest.mark.parametrize("method", METHODS, ids=lambda m: type(m).__name__)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "optimum", "allowed"),
    [
        ("demiroren6", RealGA(), 38207.772, 38207.772 + 0.5),
        ("ieee30_bloss", GravitationalSearch(), 605.99837, 605.99837 + 0.001),
        ("ieee30_bloss", GravitationalSearch(opposition=True), 605.99837, 605.99837 + 0.001),
        ("ieee30_bloss", ParticleSwarm(), 605.99837, 605.99837 + 0.01),
        ("gaing6", Firefly(), 15449.8995, 15449.8995 + 0.1),
        ("gaing6", Firefly(chaotic=True), 15449.8995, 15449.8995 + 0.1),
        ("pamuk7", Firefly(), 682.4005, 682.4005 + 0.1),
        ("pamuk7", Firefly(chaotic=True), 682.4005, 682.4005 + 0.1),
        ("ieee30_ac", BinaryGA(), 606.7568, 607.131),
        ("tenbus_ac", BinaryGA(), 516.7827, 516.803),
    ],
)
def test_thirty_seeds_at_default_settings(name, method, optimum, allowed):
    case = load_case(name)
    results = [solve(case, method=method, seed=seed) for seed in range(30)]
    costs = [result.cost for result in results]
    assert all(result.feasible for result in results)
    assert optimum - 1e-3 < min(costs) <= np.median(costs) <= allowed


@pytest.mark.slow
def test_the_binary_ga_finds_the_hidden_point_on_some_seeds():
    case, cone = load_case("tenbus_ac"), edlib.Conic(0.5, 0.49, reference=(560, 172))
    results = (solve(case, cone, BinaryGA(), seed) for seed in range(30))
    assert any(abs(r.cost - 560) < 0.5 and abs(r.emission - 173.1) < 0.3 for r in results)


@every_method
def test_a_seed_repeats_a_run(method):
    case, method = load_case("demiroren6"), replace(method, iterations=5)
    first = solve(case, method=method)
    assert np.array_equal(first.power_mw, solve(case, None, method, first.seed).power_mw)
    assert not np.array_equal(first.power_mw, solve(case, None, method, first.seed + 1).power_mw)


@every_method
@pytest.mark.parametrize("name", edlib.list_cases())
def test_every_method_runs_on_every_case(method, name):
    result = solve(load_case(name), None, method, seed=0, evaluations=777)
    assert result.evaluations == result.history["evaluations"].iloc[-1] == 777
    assert result.feasible == result.history["feasible"].iloc[-1]
    assert result.feasible or name in NARROW
    assert not result.feasible or result.objective == pytest.approx(result.trace.value)


@every_method
def test_the_history_can_draw_a_moving_population(method):
    trace = replace(method, population=8, iterations=6).minimize(
        lambda x: (x**2).sum(axis=1), [-1, 2], [1, 3], seed=0
    )
    positions = np.array(trace.positions)
    assert positions.shape == (7, 8, 2)
    assert ((positions > [-1 - 1e-12, 2 - 1e-12]) & (positions < [1 + 1e-12, 3 + 1e-12])).all()
    assert np.array(trace.values) == pytest.approx((positions**2).sum(axis=2))
    assert trace.history["best"].is_monotonic_decreasing


@pytest.mark.parametrize("method", [RealGA(), BinaryGA()], ids=type)
def test_elites_keep_the_best_alive(method):
    def best_of_each_generation(**settings):
        ga = replace(method, mutation_rate=0.5, iterations=30, **settings)
        return np.min(solve(two_units(), None, ga, 0).trace.values, axis=1)

    assert np.diff(best_of_each_generation()).max() <= 0
    assert np.diff(best_of_each_generation(elites=0)).max() > 0


def test_a_stagnant_firefly_restarts():
    method = Firefly(population=4, iterations=3, stagnation_limit=2)
    trace = method.minimize(lambda x: np.zeros(len(x)), [0], [1], seed=0)
    assert trace.history["evaluations"].tolist() == [4, 8, 12, 20]


def test_the_penalty_rule_falls_short_by_half_the_price_over_the_coefficient():
    method = edlib.DifferentialEvolution(balance="penalty", penalty=100)
    result = solve(two_units(), method=method, seed=0)
    assert result.mismatch_mw == pytest.approx(-22 / 200, rel=1e-2)
    assert not result.feasible
    assert "NO" in repr(result)


def test_a_slack_unit_on_its_limit_still_gives_a_feasible_answer():
    result = solve(two_units(30), method=RealGA(slack_unit="B"), seed=0)
    assert result.trace.variables == ("A",)
    assert result.feasible
    assert result.power_mw == pytest.approx([20, 10], abs=0.1)


def test_an_emission_cap_is_kept_or_reported():
    case = load_case("ieee30_bloss")
    assert solve(case, edlib.EmissionCap(200), RealGA(), 0).emission <= 200 + 1e-6
    assert "above the cap" in solve(case, edlib.EmissionCap(190), RealGA(), 0).violations[0]


def test_voltages_are_searched_on_pv_buses():
    result = solve(matpower_case("case9"), None, edlib.DifferentialEvolution(iterations=60), 0)
    assert result.trace.variables[-1] == "V at bus 3"
    assert result.feasible
    assert result.cost == pytest.approx(5296.69, abs=0.5)  # MATPOWER's optimum


def test_a_case_with_nothing_to_choose():
    assert solve(two_buses(50), method=RealGA(), seed=0).cost == pytest.approx(500)
    assert not solve(two_buses(150), method=RealGA(), seed=0).feasible


def test_a_readers_own_method_needs_only_a_search():
    @dataclass(frozen=True)
    class Grid(edlib.PopulationMethod):
        def search(self, problem, rng):
            problem(np.linspace(problem.lower, problem.upper, 71))

    assert solve(two_units(), method=Grid()).power_mw == pytest.approx([60, 40])


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: RealGA(population=1), "population is 1"),
        (lambda: RealGA(population=10.5), "whole number"),
        (lambda: RealGA(mutation_rate=2), "mutation_rate is 2"),
        (lambda: RealGA(balance="exact"), "'slack', 'penalty'"),
        (lambda: BinaryGA(elites=50), "elites is 50"),
        (lambda: GravitationalSearch(g0=0), "g0 is 0"),
        (lambda: ParticleSwarm(inertia=1.5), "inertia is 1.5"),
        (lambda: ParticleSwarm(attraction=-1), "attraction is -1"),
        (lambda: Firefly(alpha=-1), "alpha is -1"),
        (lambda: solve(two_units(), None, RealGA(slack_unit="C")), "'A', 'B'"),
        (lambda: solve(two_units(), None, RealGA(), seed=-1), "seed is -1"),
        (lambda: solve(two_units(), None, RealGA(iterations=10**9)), "2 GB"),
        (lambda: RealGA().minimize(np.sum, [0], [1]), "one value for each row"),
    ],
)
def test_bad_settings_name_their_cause(action, message):
    with pytest.raises(edlib.CaseError, match=message):
        action()
