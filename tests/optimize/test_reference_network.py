"""`Reference` on networks, against published optima and PYPOWER."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pypower.api as pypower
import pytest
from pypower_cases import from_pypower, random_network, shaken
from scipy import sparse
from systems import matpower_case, two_buses

import edlib
from benchmarks import pglib
from edlib import (
    Branch,
    Bus,
    Case,
    Conic,
    EmissionCap,
    Network,
    Segment,
    Unit,
    WeightedSum,
    load_case,
    solve,
)
from edlib.methods.reference.network import path_and_eigenvalues
from edlib.model.curves import Curves
from edlib.optimize.acopf.dual_bound import Multipliers
from edlib.optimize.acopf.formulation import OptimalPowerFlow
from edlib.optimize.acopf.operating_regions import OperatingRegions
from edlib.optimize.acopf.search import RegionSearch
from edlib.optimize.interior_point import interior_point


@pytest.mark.parametrize(
    ("name", "objective", "cost", "emission"),
    [
        ("ieee30_ac", WeightedSum(1), 606.7568, None),
        ("ieee30_ac", WeightedSum(0.5), 613.0612, 203.2881),
        ("ieee30_ac", WeightedSum(0), None, 194.1800),
        ("tenbus_ac", WeightedSum(1), 516.7827, None),
        ("tenbus_ac", WeightedSum(0.5), 518.2977, 177.4303),
        ("tenbus_ac", WeightedSum(0), None, 165.7225),
        ("tenbus_ac", EmissionCap(170), 569.9590, 170),
        ("tenbus_ac", EmissionCap(172), 562.7297, 172),
        ("tenbus_ac", EmissionCap(174), 558.3591, 174),
        ("tenbus_ac", Conic(0.5, 0.49), 518.2977, 177.4303),
        ("tenbus_ac", Conic(0.5, 0, reference=(560, 172)), 518.2977, 177.4303),
        ("ieee14_opf", None, 8078.078, None),
        ("ieee14_opf_tight", None, 8104.409, None),
    ],
)
def test_network_optima(name, objective, cost, emission):
    result = solve(load_case(name), objective)
    assert cost is None or result.cost == pytest.approx(cost, abs=1e-3)
    assert emission is None or result.emission == pytest.approx(emission, abs=1e-3)


def test_the_cone_finds_a_hidden_point():
    result = solve(load_case("tenbus_ac"), Conic(0.5, 0.49, reference=(560, 172)))
    assert (result.cost, result.emission) == pytest.approx((560.0, 173.1), abs=0.05)


@pytest.mark.parametrize(
    ("name", "cost"), [("ieee14_opf", 8081.526), ("ieee14_opf_tight", 8108.623)]
)
def test_fourteen_buses_with_matpowers_limits(name, cost):
    case = load_case(name)
    buses = [replace(bus, vm_min_pu=0.94, vm_max_pu=1.06) for bus in case.network.buses]
    lines = [replace(b, limit_mw=np.inf, limit_mva=b.limit_mw) for b in case.network.branches]
    units = [replace(case.units[0], q_min=0), *case.units[1:]]
    result = solve(replace(case, units=units, network=edlib.Network(buses, lines)))
    assert result.cost == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize("name", ["case9", "case14", "case30"])
def test_optimal_costs_and_prices_agree_with_pypower(name):
    expected = pypower.runopf(getattr(pypower, name)(), pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    result = solve(matpower_case(name))
    assert expected["success"]
    assert result.cost == pytest.approx(expected["f"], rel=1e-5)
    assert result.prices.to_numpy() == pytest.approx(expected["bus"][:, 13], rel=2e-3)


def test_an_overloaded_network_is_reported():
    cut_off = load_case("ieee14_opf", demand_mw=450).with_line_limit(1, 2, 1)
    with pytest.raises(edlib.InfeasibleError, match="network's limits"):
        solve(cut_off.with_line_limit(1, 5, 1))


def changed(case, unit=None, segment=None, bus=None, branch=None):
    """The case with each function's changes made to every part of its kind."""

    def each(parts, changes):
        return [replace(part, **changes(part)) for part in parts] if changes else parts

    units = [replace(u, segments=each(u.segments, segment)) for u in each(case.units, unit)]
    buses, branches = each(case.network.buses, bus), each(case.network.branches, branch)
    return replace(case, units=units, network=Network(buses, branches))


def four_buses(units, scale=1.0, kind="pq", taps=False):
    buses = [
        Bus(1, "slack"),
        Bus(2, "pv", 20 * scale, 5 * scale),
        Bus(3, kind, 90 * scale, 30 * scale, 0, 5),
        Bus(4, kind, 60 * scale, 15 * scale, 1, 0),
    ]
    lines = [
        Branch(1, 2, 0.01, 0.06, 0.04),
        Branch(1, 3, 0.005, 0.08, tap=0.95 if taps else 1),
        Branch(4, 2, 0.005, 0.09, 0.05, 1.04) if taps else Branch(2, 4, 0.005, 0.09),
        Branch(3, 4, 0.02, 0.1, 0.02),
    ]
    network = Network(
        [replace(bus, vm_min_pu=0.9, vm_max_pu=1.1) for bus in buses],
        [replace(line, limit_mva=250) for line in lines],
    )
    return Case(units, 170 * scale, network=network)


def two_plants(first, second):
    return [Unit("A", first, 1, -100, 100), Unit("B", second, 2, -80, 80)]


def through(*points):
    """Linear segments through these (MW, cost) points."""
    slopes = [(p, q, f, (g - f) / (q - p)) for (p, f), (q, g) in pairwise(points)]
    return [Segment(p, q, f - slope * p, slope) for p, q, f, slope in slopes]


QUADRATIC = two_plants([Segment(10, 200, 100, 12, 0.02)], [Segment(10, 150, 80, 10, 0.03)])
LINEAR = two_plants([Segment(10, 200, 0, 12)], [Segment(10, 150, 0, 25)])
PIECEWISE = two_plants(
    through((10, 200), (100, 1400), (200, 3200)), through((10, 180), (80, 1000), (150, 2200))
)
CONDENSERS = [Unit(f"C{bus}", [Segment(0, 0)], bus, -20, 20) for bus in (2, 3, 4)]


@pytest.mark.parametrize(
    ("case", "cost"),  # the costs are PYPOWER's
    [
        (four_buses(QUADRATIC), 2435.071),
        (four_buses(LINEAR + CONDENSERS, 1.4, "pv"), 3414.385),
        (four_buses(PIECEWISE, taps=True), 2288.068),
    ],
)
def test_four_buses(case, cost):
    result = solve(case)
    assert result.cost == pytest.approx(cost, abs=1e-3)
    assert result.proven_global


@pytest.mark.parametrize(
    "change",
    [
        lambda bus: {"va_deg": 60 * (bus.kind == "slack")},
        lambda bus: {"va_deg": 180 * (bus.number % 2)},
        lambda bus: {"vm_min_pu": 0},
    ],
)
def test_stated_angles_and_idle_voltage_limits_change_nothing(change):
    result = solve(changed(matpower_case("case9"), bus=change))
    assert result.cost == pytest.approx(5296.686, abs=3e-3)


def test_a_shunt_that_makes_power_is_counted():
    units = [Unit("G", [Segment(0, 100, 0, 10)], 1)]
    buses = [Bus(1, "slack", shunt_mw=-10), Bus(2, load_mw=105)]
    case = Case(units, 105, network=Network(buses, [Branch(1, 2, 0, 0.1)]))
    assert solve(case).cost == pytest.approx(950)  # the shunt gives 10 MW at the slack's 1 pu


@pytest.mark.parametrize("worth", [1e-9, 1e9])
def test_the_currency_does_not_matter(worth):
    names = ("cost_const", "cost_linear", "cost_quadratic")
    case = changed(
        four_buses(QUADRATIC), segment=lambda s: {n: worth * getattr(s, n) for n in names}
    )
    result = solve(case)
    assert result.cost / worth == pytest.approx(2435.071, abs=1e-3)
    assert result.proven_global


@pytest.mark.parametrize("far", [1e9, np.inf])
def test_distant_limits_and_dear_idle_units_do_not_matter(far):
    shedding = [Unit(f"S{bus}", [Segment(0, far, 0, 1e6)], bus, 0, 0) for bus in (3, 4)]
    case = changed(
        four_buses(QUADRATIC),
        unit=lambda _: {"q_min": -far, "q_max": far},
        segment=lambda _: {"p_max": far},
        branch=lambda _: {"limit_mw": far, "limit_mva": far},
    )
    result = solve(replace(case, units=[*case.units, *shedding]))
    assert result.cost == pytest.approx(2435.071, abs=1e-3)
    assert list(result.power_mw[2:]) == [0, 0]
    assert result.proven_global


def test_free_units_leave_the_others_at_their_minimum():
    wind = [Unit(f"W{bus}", [Segment(0, np.inf)], bus) for bus in (3, 4)]
    result = solve(four_buses(LINEAR + wind))
    assert result.cost == pytest.approx(10 * 12 + 10 * 25)
    assert result.proven_global


def test_convex_segments_need_one_run_however_many_they_are():
    case = matpower_case("case30")
    units = []
    for unit in case.units:
        own = Curves(unit.segments, [0.0])
        points = [(p, own.cost(np.array([p]))[0]) for p in np.linspace(0, unit.p_max, 41)]
        units.append(replace(unit, segments=through(*points)))
    result = solve(replace(case, units=units))  # 40^6 combinations
    assert len(result.history) == 1
    assert 576.892 < result.cost < 576.892 + 0.1  # chords lie a little above PYPOWER's curves


def test_ramps_bind_on_a_network():
    held = replace(QUADRATIC[0], p_previous=40, ramp_up=10)
    narrow = replace(QUADRATIC[0], segments=[Segment(10, 50, 100, 12, 0.02)])
    result = solve(four_buses([held, QUADRATIC[1]]))
    assert result.power_mw[0] == pytest.approx(50)
    assert result.cost == pytest.approx(solve(four_buses([narrow, QUADRATIC[1]])).cost)


@pytest.mark.parametrize(
    "segments",
    [
        [Segment(10, 150, 80, 10, 0.03, 90, 0.08)],
        [Segment(10, 70, 80, 10, 0.03), Segment(110, 150, 80, 10, 0.03)],
        [Segment(10, 90, 80, 10, 0.03), Segment(90, 150, 130, 10, 0.03)],
        [Segment(10, 150, 80, 19, -0.035)],
    ],
)
def test_ripples_zones_and_steps_against_a_scan(segments):
    buses = [Bus(1, "slack", vm_pu=1.05), Bus(2, load_mw=170, load_mvar=20)]
    units = [Unit("A", QUADRATIC[0].segments, 1), Unit("B", segments, 2, 0, 0)]
    case = Case(units, 170, network=Network(buses, [Branch(1, 2, 0.02, 0.1)]))
    # With one line, the slack's output follows from a quadratic in the squared voltage.
    output = case.fleet.nearest_allowed(np.linspace([10, 10], [10, 150], 140001))[:, 1]
    p, q = (170 - output) / 100, 0.2
    half = 1.05**2 / 2 - 0.02 * p - 0.1 * q
    squared = half + np.sqrt(half**2 - (0.02**2 + 0.1**2) * (p**2 + q**2))
    slack = 100 * (p + 0.02 * (p**2 + q**2) / squared)
    least = case.fleet.cost(np.column_stack([slack, output])).sum(axis=1).min()
    result = solve(case)
    assert least - 0.01 < result.cost < least + 1e-6
    assert result.lower_bound <= least


@pytest.mark.parametrize("name", ["ieee14_opf", "ieee14_opf_tight", "ieee30_ac", "tenbus_ac"])
def test_the_books_networks_are_proven_at_least_cost(name):
    case = load_case(name)
    assert solve(case).proven_global
    path, eigenvalues = path_and_eigenvalues(case, WeightedSum(1))
    assert abs(eigenvalues[0]) < 1e-7 < 0.1 < eigenvalues[1]
    assert path["barrier"].is_monotonic_decreasing


def test_a_failed_eigenvalue_test_leaves_the_best_found():
    case, cleanest = load_case("ieee30_ac"), WeightedSum(0, price=1)
    assert path_and_eigenvalues(case, cleanest)[1][0] < -0.01
    assert not solve(case, cleanest).proven_global


def best_multipliers(case, objective):
    search = RegionSearch(case, objective, np.inf)
    best = search.run(1).point
    return search.dual, best.program.multipliers(best.path[-1])


@pytest.mark.parametrize(
    ("name", "objective", "least"),
    [("ieee14_opf_tight", WeightedSum(1), 8104.4085), ("tenbus_ac", EmissionCap(170), 569.9591)],
)
def test_bad_multipliers_prove_nothing(name, objective, least):
    bound, good = best_multipliers(load_case(name), objective)
    rng = np.random.default_rng(0)
    for size in np.geomspace(1e-6, 1, 40):
        bad = Multipliers(
            *(v + size * (abs(v) + 1e-3) * rng.normal(size=np.shape(v)) for v in good)
        )
        bad = bad._replace(cap=bad.cap * (good.cap > 0))
        assert bound.bounds(bad).min() < least * (1 - 1e-6 * (size > 0.05))
        assert not bound.certified_infeasible(bad).all()
    assert bound.bounds(good._replace(cap=-1.0)).min() <= least * (1 + 1e-6)
    for wrong in ({"planes": -good.planes}, {"bus": good.bus * np.nan}):
        assert bound.bounds(good._replace(**wrong)).max() == -np.inf
    assert bound.bounds(good._replace(bus=-good.bus)).min() < 0.9 * least


def test_the_optimum_of_the_wrong_segments_is_not_proven():
    case, cost = load_case("tenbus_ac"), WeightedSum(1)
    search = RegionSearch(case, cost, np.inf)
    program = OptimalPowerFlow(case, cost, search.regions, 0)  # G9 below its drop in cost
    end = interior_point(program, program.start())[-1]
    bounds = search.dual.bounds(program.multipliers(end))
    assert bounds[0] == pytest.approx(program.value(end.x))
    assert bounds.min() < 516.7827 < bounds[0] - 1


def test_derivatives_are_exact():
    case = changed(
        load_case("ieee30_ac"),
        segment=lambda _: {"valve_amplitude": 9, "valve_frequency": 0.02},
        bus=lambda _: {"shunt_mw": 1, "shunt_mvar": 2},
        branch=lambda _: {"limit_mw": 40, "limit_mva": 50, "angle_max_deg": 9, "shift_deg": 2},
    )
    rng = np.random.default_rng(0)
    for objective in (EmissionCap(200), Conic(0.5, 0.3, (600, 190), 1)):
        program = OptimalPowerFlow(case, objective, OperatingRegions(case, objective), 0)
        x = program.start() + rng.normal(0, 0.02, len(program.low))
        step, y = rng.normal(0, 1e-6, len(x)), rng.normal(size=len(program.first_order(x)[1]))

        def at(x, program=program, y=y):
            gradient, c, values = program.first_order(x)
            jacobian = sparse.csr_array((values, tuple(program.jacobian_places)), (len(c), len(x)))
            return c, jacobian, gradient + y @ jacobian

        ahead, behind = at(x + step), at(x - step)
        assert at(x)[1] @ step == pytest.approx((ahead[0] - behind[0]) / 2, abs=1e-12)
        places = tuple(program.hessian_places)
        hessian = sparse.csr_array((program.hessian(x, y), places), (len(x), len(x)))
        assert hessian @ step == pytest.approx((ahead[2] - behind[2]) / 2, abs=1e-10)


def test_infeasible_is_claimed_only_with_a_proof():
    assert solve(two_buses(99.9)).feasible  # the line can carry 100 MW
    with pytest.raises(edlib.InfeasibleError, match="relaxation.*no solution") as proven:
        solve(two_buses(100.1))
    assert not isinstance(proven.value, edlib.NoDispatchFoundError)
    # The surplus at minimum output has nowhere to go, but the relaxation can burn it.
    with pytest.raises(edlib.NoDispatchFoundError, match="none was proven impossible"):
        solve(four_buses(QUADRATIC, 0.01))


def agrees_with_pypower(data):
    """Whether PYPOWER solved the case; if so, `Reference` must match it."""
    case = from_pypower(data)
    expected = pypower.runopf(data, pypower.ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_MAX_IT=40))
    if expected["success"]:
        result = solve(case)
        assert result.cost == pytest.approx(expected["f"], rel=2e-5)
        assert result.lower_bound is None or result.lower_bound <= result.cost * (1 + 1e-9)
    return expected["success"]


@pytest.mark.parametrize("make", [random_network, shaken])
def test_a_few_networks_against_pypower(make):
    assert sum(agrees_with_pypower(make(seed)) for seed in range(3)) >= 2


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_network, shaken])
def test_many_networks_against_pypower(make):
    assert sum(agrees_with_pypower(make(seed)) for seed in range(3, 25)) >= 14


@pytest.mark.parametrize("form", ["", "__api", "__sad"])
@pytest.mark.parametrize("name", ["case5_pjm", "case14_ieee", "case24_ieee_rts", "case118_ieee"])
def test_pglib_baselines(name, form):
    result = solve(pglib.load(name + form))
    assert result.cost == pytest.approx(pglib.baselines()[name + form], rel=1e-4)
    assert result.lower_bound is None or result.lower_bound <= result.cost * (1 + 1e-9)


def test_no_proof_where_the_relaxation_is_known_to_leave_a_gap():
    assert not solve(pglib.load("case3_lmbd")).proven_global
    assert not solve(pglib.load("case5_pjm")).proven_global
