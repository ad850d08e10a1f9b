"""Fronts: the reference front, fronts from one run, and their hypervolume."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from systems import matpower_case, random_smooth, two_units

import edlib
from edlib import NSGA2, Case, Segment, Unit, hypervolume, load_case, pareto_front
from edlib.studies.hypervolume import thin


def fleet(demand_mw, *rows, currency=1.0):
    """Units of 0 to 200 MW, from the linear and quadratic terms of cost and then of emission."""
    units = []
    for i, (b, c, e, f) in enumerate(rows):
        emission = {"emission_linear": e, "emission_quadratic": f}
        units.append(Unit(f"G{i}", [Segment(0, 200, 0, b * currency, c * currency, **emission)]))
    return Case(units, demand_mw)


def assert_undominated(front):
    assert (np.diff(front["cost"]) > 0).all()
    assert (np.diff(front["emission"]) < 0).all()


def test_a_front_by_hand():
    # Least cost is at (60, 40) and least emission at (25, 75); the front is all that lies between.
    front = pareto_front(two_units(), points=12)
    assert list(front) == ["cost", "emission", "supported", "A", "B"]
    assert len(front) == 12
    assert front["supported"].all()
    assert front["A"].iloc[[0, -1]].tolist() == pytest.approx([60, 25], abs=1e-4)
    assert front["cost"].to_numpy() == pytest.approx(1680 + 0.2 * (front["A"].to_numpy() - 60) ** 2)


def test_a_front_that_is_one_point():
    assert len(pareto_front(replace(two_units(), units=two_units().units[:1]))) == 1


@pytest.mark.slow
def test_the_ten_bus_front_has_two_arcs_and_a_hidden_stretch():
    front = pareto_front(load_case("tenbus_ac"), points=30)
    cost, emission = front["cost"], front["emission"]
    assert (np.diff(cost) > 0).all()
    assert (np.diff(emission) < 0).all()
    jump = np.diff(cost).argmax()
    assert (cost[0], cost.iloc[-1]) == pytest.approx((516.78, 640.36), abs=0.01)
    assert (cost[jump], cost[jump + 1]) == pytest.approx((522.02, 555.3), abs=1)
    assert not front["supported"][cost.between(521, 576)].any()
    assert front["supported"][~cost.between(520.7, 579)].all()


COAL, HYDRO, BIOMASS = (10, 0.01, 1, 0), (15, 0.01, 0, 0), (40, 0.01, 0, 0)
TIES = {
    # Hydro alone is as clean as any mixture with biomass: 15 * 150 + 0.01 * 150^2.
    "two clean units": (150, [COAL, HYDRO, BIOMASS], (1725, 150), (2475, 0)),
    "a clean unit at a million": (150, [COAL, HYDRO, (1e6, 0, 0, 0)], (1725, 150), (2475, 0)),
    "flat at the clean end": (150, [(10, 0.01, 0, 0.01), HYDRO, BIOMASS], (1725, 225), (2475, 0)),
    # Of two units at one price the cleaner runs, or they share so that their slopes meet.
    "two cheap units": (150, [(10, 0, 2, 0), (10, 0, 1, 0), HYDRO], (1500, 150), (2475, 0)),
    "both ends": (
        150,
        [(10, 0, 0, 0.02), (10, 0, 0, 0.01), BIOMASS, HYDRO],
        (1500, 0.02 * 50**2 + 0.01 * 100**2),
        (2475, 0),
    ),
    "one point": (150, [(10, 0, 2, 0), (10, 0, 1, 0), (30, 0, 1, 0)], (1500, 150), (1500, 150)),
}


@pytest.mark.parametrize("currency", [1e-9, 1, 1e7])
@pytest.mark.parametrize(("demand", "rows", "cheap", "clean"), TIES.values(), ids=TIES)
def test_the_ends_break_their_ties(demand, rows, cheap, clean, currency):
    front = pareto_front(fleet(demand, *rows, currency=currency), points=4)
    found = front[["cost", "emission"]].to_numpy() / [currency, 1]
    assert found[[0, -1]] == pytest.approx(np.array([cheap, clean]), abs=2e-3)
    assert len(front) == (1 if cheap == clean else 4)
    assert front["supported"].all()
    assert_undominated(front)


@pytest.mark.parametrize("seed", range(12))
def test_the_ends_of_linear_fleets_agree_with_two_linear_programs(seed):
    rng = np.random.default_rng(seed)
    slopes, demand = rng.integers(3, size=(2, 6)) * [[7.0], [0.4]], rng.uniform(50, 1000)
    currency = 10.0 ** rng.integers(-6, 7)
    case = fleet(demand, *[(b + 1, 0, e + 0.1, 0) for b, e in slopes.T], currency=currency)
    front = pareto_front(case, points=3)[["cost", "emission"]].to_numpy() / [currency, 1]
    slopes += [[1], [0.1]]
    balance = {"A_eq": np.ones((1, 6)), "b_eq": [demand], "bounds": (0, 200)}
    for end, (first, second) in [(0, slopes), (-1, slopes[::-1])]:
        least = linprog(first, **balance).fun
        power = linprog(second, [first], [least + 1e-9], **balance).x
        assert front[end] == pytest.approx(slopes @ power, rel=1e-6)


def test_a_tie_beside_a_jump_is_broken_too():
    # Hydro runs at 0, at 50 or from 140 MW, and the two cheap units tie for the rest.
    hydro = Unit("H", [Segment(low, high, 0, 20) for low, high in [(0, 0), (50, 50), (140, 150)]])
    case = fleet(150, (10, 0, 1.2, 0), (10, 0, 1, 0), (10, 0, 1.1, 0))
    front = pareto_front(replace(case, units=(*case.units, hydro)), points=5)
    assert front["emission"].to_numpy() == pytest.approx(150 - front["H"].to_numpy(), abs=1e-3)
    assert front["H"][:2].tolist() == pytest.approx([0, 50], abs=1e-3)


def test_hypervolume_by_hand():
    reference = pd.DataFrame({"emission": [30, 24, 20], "cost": [100, 130, 200]})
    # Scaled, the strips are 0.3 * 0.1, 0.7 * 0.7 and 0.1 * 1.1.
    assert hypervolume([(150, 25)], reference) == pytest.approx(0.6 * 0.6 / 0.63)
    assert hypervolume([(150, 25), (160, 26), (300, 0)], reference) == pytest.approx(0.36 / 0.63)
    assert hypervolume([(150, 25)], reference, corner=1) == pytest.approx(0.25 / 0.42)
    assert hypervolume(reference, reference) == 1
    assert hypervolume([], reference) == 0


def test_hypervolume_agrees_with_pymoo():
    hv = pytest.importorskip("pymoo.indicators.hv", reason="pymoo has no build for Python 3.15")
    rng, area = np.random.default_rng(0), hv.HV(ref_point=np.array([1.1, 1.1]))
    x = np.linspace(0, 1, 30)
    reference = np.column_stack([x, (1 - x) ** 2])
    for count in (1, 2, 7, 50, 300):
        points = rng.uniform(-0.1, 1.3, (count, 2)).round(1 + count % 2)
        share = hypervolume(points * [40, 3] + [600, 190], reference * [40, 3] + [600, 190])
        assert share == pytest.approx(area(points) / area(reference), abs=1e-12)


def test_thinning_keeps_the_ends_and_then_the_largest_gains():
    # Between the ends the gains are 9 * 1, 7 * 6 and 2 * 9; beside (3, 4) they are 2 * 1 and 2 * 3.
    points = np.array([[0.0, 10], [1, 9], [3, 4], [8, 1], [10, 0]])
    chosen = [thin(points, count).tolist() for count in (2, 3, 4, 9)]
    assert chosen == [[0, 4], [0, 2, 4], [0, 2, 3, 4], [0, 1, 2, 3, 4]]


def test_nsga2_finds_the_front_that_is_known_by_hand():
    front = pareto_front(two_units(), 12, NSGA2(), seed=0, evaluations=2000)
    assert list(front) == ["cost", "emission", "supported", "A", "B"]
    assert len(front) == 12
    assert front["A"].iloc[[0, -1]].tolist() == pytest.approx([60, 25], abs=0.1)
    assert np.abs(np.diff(front["A"])).max() < 6


def test_nsga2_fills_a_concave_front_behind_a_constraint():
    def quarter_circle(x):
        return x, 1 - np.hypot(*x.T)

    trace = NSGA2(population=40, iterations=80).minimize(quarter_circle, [0, 0], [2, 2], seed=0)
    radius, angle = np.hypot(*trace.values[-1].T), np.sort(np.arctan2(*trace.values[-1].T))
    assert 1 <= radius.min() <= np.median(radius) < 1.02
    assert np.diff([0, *angle, np.pi / 2]).max() < 0.2
    assert np.array(trace.positions).shape == (81, 40, 2)


def awkward_cases():
    shipped = map(load_case, edlib.list_cases())
    yield from (case for case in shipped if case.has_emission and case.hours is None)
    case = random_smooth(np.random.default_rng(1), 7, lossy=True)
    first, second, *rest = case.units
    curve = replace(first.segments[0], valve_amplitude=80, valve_frequency=0.08)
    zoned = [replace(curve, p_max=curve.p_min + 10), replace(curve, p_min=curve.p_max - 10)]
    ramped = replace(second, p_previous=second.p_min + 20, ramp_up=10, ramp_down=10)
    yield replace(case, units=(replace(first, segments=zoned), ramped, *rest))
    case = matpower_case("case9")
    curves = [[replace(u.segments[0], emission_linear=3 - i)] for i, u in enumerate(case.units)]
    units = [replace(u, segments=curve) for u, curve in zip(case.units, curves, strict=True)]
    yield replace(case, units=units)


def test_every_row_of_a_run_is_feasible_and_undominated_on_every_kind_of_case():
    for case in awkward_cases():
        front = pareto_front(case, 8, NSGA2(population=31), seed=0, evaluations=1000)
        assert len(front) == 8  # so `evaluate` has refused none
        assert_undominated(front)
        power = front[list(case.fleet.names)].to_numpy()
        assert front["cost"].to_numpy() == pytest.approx(case.fleet.cost(power).sum(axis=1))
        assert case.network or all(edlib.evaluate(case, row).feasible for row in power)


def test_a_seed_repeats_a_front_and_a_budget_is_kept():
    case, method = load_case("ieee30_bloss"), NSGA2(population=20, iterations=5)
    first = pareto_front(case, 10, method)
    assert first.equals(pareto_front(case, 10, method, first.attrs["seed"]))
    assert not first.equals(pareto_front(case, 10, method, first.attrs["seed"] + 1))
    assert [method.run(case, 0, budget).evaluations for budget in (None, 20, 333)] == [120, 20, 333]


def test_a_readers_own_front_method_needs_only_a_search():
    @dataclass(frozen=True)
    class Grid(edlib.FrontMethod):
        def search(self, problem, rng):
            problem(np.linspace(problem.lower - 10, problem.upper + 10, 91))

    front = pareto_front(two_units(), 100, Grid())
    assert front["A"].tolist() == pytest.approx(list(range(60, 24, -1)))


def test_a_run_with_nothing_to_choose_or_nothing_feasible():
    alone = replace(two_units(), units=two_units().units[:1])
    assert pareto_front(alone, 5, NSGA2())["cost"].tolist() == [2000]
    curve = alone.units[0].segments[0]
    zoned = Unit("A", [replace(curve, p_max=20), replace(curve, p_min=90)])
    with pytest.raises(edlib.InfeasibleError, match="no feasible dispatch|zones"):
        pareto_front(Case([zoned, replace(zoned, name="B")], 70), 5, NSGA2(iterations=3))


def test_members_that_cannot_be_evaluated_never_reach_the_front():
    def half_defined(x):
        return np.where(x < 0.5, np.nan, np.hstack([x, 1 - x]))

    trace = NSGA2(population=10, iterations=10).minimize(half_defined, [0], [1], seed=0)
    assert 0.5 <= trace.x.min() < 0.6


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: NSGA2(population=1), "population is 1"),
        (lambda: NSGA2(mutation_rate=2), "mutation_rate is 2"),
        (lambda: NSGA2(crossover_index=-1), "crossover_index is -1"),
        (lambda: pareto_front(two_units(), 5, NSGA2), "with its brackets"),
        (lambda: pareto_front(two_units(), 5, edlib.RealGA), "with its brackets"),
        (lambda: pareto_front(two_units(), 5, NSGA2(), evaluations=99), "evaluations is 99"),
        (lambda: pareto_front(two_units(), 5, NSGA2(), seed=-1), "seed is -1"),
        (lambda: pareto_front(two_units(), 5, NSGA2(slack_unit="C")), "'A', 'B'"),
        (lambda: pareto_front(two_units(), 5, NSGA2(iterations=10**9)), "2 GB"),
        (lambda: pareto_front(load_case("valve3"), 5, NSGA2()), "no emission curves"),
        (lambda: NSGA2().run(load_case("valve3")), "emission curves"),
        (lambda: NSGA2().run("basu10"), "load_case"),
        (lambda: NSGA2().minimize(lambda x: x, [0], [1]), "two objectives"),
        (lambda: hypervolume([(1, 1)], [(1, 1), (2, 2)]), "fewer than two non-dominated"),
        (lambda: hypervolume([(1, np.nan)], [(1, 2), (2, 1)]), "NaN"),
        (lambda: hypervolume([1, 2, 3], [(1, 2), (2, 1)]), "shape"),
        (lambda: hypervolume(pd.DataFrame({"cost": [1]}), [(1, 2), (2, 1)]), "cost and emission"),
        (lambda: hypervolume([(1, 1)], [(1, 2), (2, 1)], corner=1), "corner above 1"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(edlib.CaseError, match=message):
        action()
