"""The searches away from the book's cases: the repair, the search space and the penalty."""

import re
import tracemalloc
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ordinary_fleets import ordinary_fleet
from random_fleets import in_currency, rough
from systems import matpower_case, two_units

import edlib
from edlib import (
    BinaryGA,
    Branch,
    Bus,
    Case,
    Firefly,
    GravitationalSearch,
    LossFormula,
    Network,
    RandomSearch,
    RealGA,
    Segment,
    Unit,
    WeightedSum,
    solve,
)
from edlib.methods import settings
from edlib.methods.encoding import DispatchProblem
from edlib.methods.problem import UNSOLVED
from edlib.model.batchflow import BatchPowerFlow

pytestmark = pytest.mark.filterwarnings("error")
load_case = cache(edlib.load_case)
SEARCHES = [
    RealGA(balance="repair"),
    BinaryGA(balance="repair"),
    GravitationalSearch(balance="repair", boundary="clip"),
    Firefly(balance="repair"),
]
COST = WeightedSum(1.0)


def fleet(demand_mw, *units, losses=None):
    """Each unit is the arguments of its one segment, or a list of such."""
    listed = [unit if isinstance(unit, list) else [unit] for unit in units]
    made = [Unit(f"G{i}", [Segment(*part) for part in parts]) for i, parts in enumerate(listed)]
    return Case(made, demand_mw, losses)


def five(rate=1):
    """By merit order: 400, 250, 110, 20 and 20 MW, which cost 23,250."""
    rows = [(100, 400, 20), (50, 250, 30), (50, 200, 45), (20, 150, 60), (20, 100, 80)]
    return fleet(800, *((low, high, 0, rate * price) for low, high, price in rows))


def repaired(case, member):
    return DispatchProblem(case, COST, "repair").dispatch(np.array(member, float)).power_mw


def median_gap(case, best, method, seeds=5):
    results = [solve(case, None, method, seed) for seed in range(seeds)]
    assert all(result.feasible for result in results)
    return np.median([result.cost for result in results]) / best - 1


@pytest.mark.parametrize("name", edlib.list_cases())
def test_seeded_runs_on_the_shipped_cases_are_those_of_the_release(name):
    released = pd.read_csv(Path(__file__).parents[1] / "data/seeded.csv").query("case == @name")
    assert len(released) == 8
    for row in released.itertuples():
        method = getattr(edlib, row.method)(iterations=4, balance=row.balance)
        with warnings.catch_warnings(action="ignore"):  # of a small penalty, or of a day
            trace = solve(load_case(name), None, method, 0).trace
        assert trace.value == pytest.approx(row.value, rel=1e-6)
        assert np.mean(trace.values) == pytest.approx(row.mean_value, rel=1e-6)


def test_a_repair_by_hand():
    # Stretched: 0, 62.5 and 200 + 12.5. A share of 0.1 adds 10, 10 and 20, and 232.5 is clipped.
    case = fleet(282.5, (0, 100, 0, 1), (0, 100, 0, 2), (0, 200, 0, 3))
    assert repaired(case, [10, 60, 190]) == pytest.approx([10, 72.5, 200])


def test_a_member_that_meets_the_demand_is_left_alone():
    assert repaired(five(), [390, 240, 100, 40, 30]).tolist() == [390, 240, 100, 40, 30]


def test_a_unit_crosses_its_zone_when_the_others_cannot_make_up_for_it():
    case = fleet(75, [(0, 40, 0, 1), (70, 100, 0, 1)], (0, 30, 0, 1), (2, 3, 0, 1))
    assert repaired(case, [40, 30, 3]) == pytest.approx([70, 2.9, 2.1], abs=1)
    assert edlib.evaluate(case, repaired(case, [40, 30, 3])).feasible


@pytest.mark.parametrize("seed", range(16))
def test_every_member_of_an_ordinary_fleet_is_repaired(seed):
    case, rng = ordinary_fleet(seed), np.random.default_rng(seed)
    problem = DispatchProblem(case, COST, "repair")
    corners = problem.from_unit(rng.integers(0, 2, (10, len(problem.span))))
    members = np.vstack([problem.sample(rng, 10), corners, problem.lower, problem.upper])
    for member, value in zip(members, problem(members), strict=True):
        verdict = edlib.evaluate(case, *problem.dispatch(member), tolerance_mw=1e-9)
        assert verdict.feasible
        assert verdict.cost == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_the_repair_finds_a_dispatch_of_an_awkward_fleet_whenever_a_grid_does(seed):
    case, _, on_grid = rough(seed)
    if on_grid < np.inf:
        assert solve(case, None, RandomSearch(balance="repair", iterations=1), seed).feasible


@pytest.mark.parametrize("name", edlib.list_cases())
def test_the_repair_is_feasible_on_every_shipped_case(name):
    method = edlib.ParticleSwarm(balance="repair", population=20, iterations=30)
    result = solve(replace(load_case(name), hours=None), None, method, 0)
    assert result.feasible
    assert result.objective == pytest.approx(result.trace.value)


def test_a_demand_that_no_choice_of_zones_meets_is_not_called_feasible():
    case = fleet(50, [(0, 10, 0, 1), (90, 100, 0, 1)], (0, 10, 0, 1))
    assert not solve(case, None, RealGA(balance="repair", iterations=3), 0).feasible


@pytest.mark.parametrize("method", SEARCHES, ids=lambda method: type(method).__name__)
def test_units_at_their_limits(method):
    blind = median_gap(five(), 23250, RandomSearch(iterations=50))
    assert -1e-12 < median_gap(five(), 23250, replace(method, iterations=50)) < 0.005 < blind


@pytest.mark.parametrize("rate", [2.0**-20, 2.0**20])
def test_with_a_repair_the_currency_does_not_matter(rate):
    case, method = ordinary_fleet(7, currency=1), RealGA(balance="repair", iterations=10)
    in_dollars = solve(case, None, method, 0).power_mw
    assert solve(in_currency(case, rate), None, method, 0).power_mw == pytest.approx(in_dollars)


@pytest.mark.slow
def test_the_papers_searches_come_close_on_ordinary_fleets():
    gaps = []
    for seed in range(1000, 1016):
        case = ordinary_fleet(seed)
        best = solve(case).cost
        methods = [*SEARCHES, RandomSearch(balance="repair")]
        gaps.append([median_gap(case, best, method, seeds=1) for method in methods])
    *searches, blind = np.median(gaps, axis=0)
    assert max(searches) < 0.005 < blind


def test_a_front_method_can_repair():
    front = edlib.pareto_front(ordinary_fleet(6), 5, edlib.NSGA2(balance="repair", iterations=3), 0)
    outputs = front.iloc[:, 3:].to_numpy()
    assert all(edlib.evaluate(ordinary_fleet(6), row).feasible for row in outputs)
    with pytest.raises(edlib.CaseError, match="'slack', 'repair'"):
        edlib.NSGA2(balance="penalty")


def test_clipping_stops_a_coordinate_at_its_limit():
    x = np.array([[-0.2, 0.4, 1.7]])
    assert GravitationalSearch(boundary="clip").confine(x, None).tolist() == [[0, 0.4, 1]]
    with pytest.raises(edlib.CaseError, match="'redraw', 'clip'"):
        GravitationalSearch(boundary="bounce")


@pytest.mark.parametrize("method", [RealGA(), GravitationalSearch(), SEARCHES[3]], ids=repr)
def test_no_upper_limits(method):
    # At a price of 31.5 the units give 115, 37.5 and 47.5 MW.
    case = fleet(200, (0, 1e6, 0, 20, 0.05), (0, 1e6, 0, 24, 0.1), (0, 1e6, 0, 22, 0.1))
    assert median_gap(case, 5272.5, method, seeds=3) == pytest.approx(0, abs=1e-4)


def test_the_search_space_ends_where_the_demand_does():
    def box(case, balance="penalty"):
        problem = DispatchProblem(case, COST, balance)
        return problem.lower.tolist(), problem.upper.tolist()

    case = fleet(100, (10, 1e9, 0, 1), (30, 95, 0, 1))
    assert box(case) == ([10, 30], [70, 95])
    assert box(case, "repair") == ([10, 30], [70, 90])
    assert box(fleet(100, (0, 150, 0, 1), (-1e8, 0, 0, 1))) == ([0, -50], [150, 0])
    assert box(fleet(50, [(0, 40, 0, 1), (60, 1e6, 0, 1)], (0, 20, 0, 1)))[1] == [40, 20]
    # Alone, a unit delivers P - 0.001 P^2 = 90 MW at P = 100.
    lossy = fleet(90, (0, 1e6, 0, 1), (0, 1e6, 0, 1), losses=LossFormula(np.eye(2) / 1000))
    assert box(lossy)[1] == pytest.approx([100, 100])


@pytest.mark.parametrize("balance", ["slack", "repair"])
def test_a_network_without_upper_limits(balance):
    case = matpower_case("case9")
    units = [replace(u, segments=[replace(u.segments[0], p_max=np.inf)]) for u in case.units]
    method = edlib.ParticleSwarm(balance=balance, population=20, iterations=40)
    result = solve(replace(case, units=units), None, method, 0)
    assert result.feasible
    assert result.cost == pytest.approx(5296.69, rel=1e-3)  # MATPOWER's optimum


@pytest.mark.parametrize("rate", [300, 15000, 1e9])
def test_too_small_a_penalty_draws_a_warning_that_names_a_better_one(rate):
    with pytest.warns(UserWarning, match="penalty of 100 is too small") as said:
        solve(five(rate), None, Firefly(), 0)
    assert said[0].filename == __file__
    enough = float(re.search(r"penalty=([\d.e+]+),", str(said[0].message))[1])
    assert median_gap(five(rate), 23250 * rate, Firefly(penalty=enough)) < 1e-3


def test_a_cap_needs_a_penalty_even_with_a_repair():
    case, method = in_currency(two_units(), 1e6), RealGA(balance="repair", iterations=30)
    with pytest.warns(UserWarning, match=r"Give penalty=[\d.e+]+\.$"):
        solve(case, edlib.EmissionCap(80), method, 0)


@pytest.mark.parametrize("name", ["valve40", "gaing15", "demiroren6", "ieee14_opf"])
def test_a_short_search_is_not_blamed_on_the_penalty(name):
    for method in (RealGA(), GravitationalSearch(), Firefly()):
        assert solve(load_case(name), None, method, 0, evaluations=200).evaluations == 200


def unit(name, high, price, **more):
    return Unit(name, [Segment(0, high, 100, price, 0.01)], **more)


def swarm(case, **more):
    return solve(case, None, edlib.ParticleSwarm(population=20, iterations=20, **more), 0)


@pytest.mark.parametrize("balance", ["slack", "repair"])
def test_a_heavily_loaded_network(balance):
    buses = [Bus(1, "slack"), Bus(2, "pq", 95, 0), Bus(3, "pv")]
    network = Network(buses, [Branch(1, 2, 0.01, 0.5), Branch(1, 3, 0.01, 0.1)])
    case = Case([unit("A", 300, 10, bus=1), unit("B", 20, 12, bus=3)], 95, network=network)
    result = swarm(case, balance=balance)
    assert result.feasible
    assert result.cost == pytest.approx(1257.81, abs=0.01)


def test_a_load_at_the_edge_of_collapse_without_pv_buses():
    network = Network([Bus(1, "slack"), Bus(2, "pq", 99.5, 0)], [Branch(1, 2, 0, 0.5)])
    units = [unit("A", 300, 10, bus=1), unit("B", 50, 50, bus=2, q_min=0, q_max=0)]
    result = swarm(Case(units, 99.5, network=network))
    assert result.feasible
    assert result.power_mw == pytest.approx([99.5, 0], abs=1e-6)


@pytest.mark.parametrize("name", ["case89pegase", "case300"])
def test_a_member_has_a_value_whenever_power_flow_solves_it(name):
    case, rng = matpower_case(name), np.random.default_rng(0)
    problem = DispatchProblem(case, COST)
    stored = {unit.name: unit.p_set_mw for unit in case.units}
    stored |= {f"V at bus {bus.number}": bus.vm_pu for bus in case.network.buses}
    usual = np.array([stored[variable] for variable in problem.variables])
    reach = np.array([[0.02], [0.05], [0.1], [0.3], [1], [1]])
    members = usual + reach * (problem.sample(rng, len(reach)) - usual)
    has_flow = [edlib.evaluate(case, *problem.dispatch(m)).flow is not None for m in members]
    assert any(has_flow)
    assert (problem(members) < UNSOLVED).tolist() == has_flow


def test_the_batch_flow_solves_the_papers_network_up_to_its_collapse():
    case = load_case("ieee30_ac")
    for output in range(110, 150, 2):
        flow = edlib.evaluate(case, [0, 50, 50, 50, output, 50]).flow
        if flow:
            scheduled = case.network.injection_pu(flow.voltage_pu)[None]
            voltage, _ = BatchPowerFlow(case.network).solve(case.network.start_pu[None], scheduled)
            assert voltage[0] == pytest.approx(flow.voltage_pu, abs=1e-7)
    assert flow is None


@pytest.mark.parametrize("x_pu", [1e-5, 1e-7, 1e-9])
def test_an_idle_bus_coupler_changes_nothing(x_pu):
    case = load_case("ieee14_opf")
    old = case.network
    new = replace(
        old, buses=(*old.buses, Bus(99)), branches=(*old.branches, Branch(10, 99, 0, x_pu))
    )
    result = swarm(replace(case, network=new))
    assert result.feasible
    assert result.cost == pytest.approx(8085, abs=6)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_network_is_factorised_and_not_inverted():
    size = 4000  # its impedance matrix alone would take 256 MB
    buses = [Bus(1, "slack"), *(Bus(i, "pq", 0.01, 0.002) for i in range(2, size + 1))]
    network = Network(buses, [Branch(i // 2, i, 0.002, 0.01) for i in range(2, size + 1)])
    units = [unit("A", 100, 10, bus=1), unit("B", 100, 9, bus=2, q_min=-20, q_max=20)]
    case, found = Case(units, 0.01 * (size - 1), network=network), []
    method = RealGA(population=10, iterations=1)
    assert peak_bytes(lambda: found.append(solve(case, None, method, 0))) < 30e6
    assert found[0].feasible  # so the judge's own power flow agrees


def test_fmsg_refuses_a_huge_fleet_before_it_builds_a_matrix():
    case = fleet(8000, *[(0, 2, 0, 1)] * 8000)

    def refused():
        with pytest.raises(edlib.CaseError, match="at least 8000 variables"):
            solve(case, method=edlib.FMSG())

    assert peak_bytes(refused) < 30e6


@pytest.mark.parametrize("kind", [RealGA, Firefly, edlib.NSGA2])
@pytest.mark.parametrize("population", [2, 100])
@pytest.mark.slow
def test_the_check_on_a_history_counts_all_the_memory_that_it_takes(kind, population, monkeypatch):
    def run():
        method = kind(population=population, iterations=4000 // population + 100)
        return method.run(case, 0) if kind is edlib.NSGA2 else solve(case, None, method, 0)

    case = load_case("ieee30_bloss")
    run()  # imports and caches are no part of a history
    # A run also needs its working arrays, which do not grow with the iterations.
    monkeypatch.setattr(settings, "MAX_HISTORY_BYTES", peak_bytes(run) - 200_000)
    with pytest.raises(edlib.CaseError, match="2 GB"):
        run()


def test_fmsg_runs_the_papers_algorithm_on_an_ordinary_fleet():
    result = solve(five(), method=edlib.FMSG())
    assert result.cost == pytest.approx(23250, abs=0.5)
    assert result.history["F"].round().nunique() > 5  # the bounds drive the cost down


def test_weights_that_rounding_carried_past_a_limit():
    almost_one = np.cumsum([0.05] * 20)[-1]
    assert WeightedSum(almost_one).w == 1 < almost_one
    assert edlib.Conic(0.3 - 0.1 - 0.2, 0.3 - 0.1 - 0.2).w == 0
    with pytest.raises(edlib.CaseError, match="w is 1.0000001;"):
        WeightedSum(1.0000001)
    with pytest.raises(edlib.CaseError, match="beta is 0.5000001;"):
        edlib.Conic(0.5, 0.5000001)


def test_too_few_newton_steps_are_not_called_an_overload():
    with pytest.raises(edlib.ConvergenceError, match="max_iterations=2. It needs 4 steps"):
        edlib.power_flow(load_case("ieee14_opf"), max_iterations=2)
    with pytest.raises(edlib.ConvergenceError, match="overloaded"):
        edlib.power_flow(load_case("ieee14_opf").with_demand(3000), max_iterations=2)
