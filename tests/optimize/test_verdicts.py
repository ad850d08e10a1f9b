"""Inputs that tempt a solver into a false verdict, and seeded tests of each kind."""

import io
import math
import pickle
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_fleets import rough
from systems import matpower_case
from tiny_days import curved_day, least_cost, linear_day

import edlib
from edlib import (
    Branch,
    Bus,
    Case,
    CaseError,
    EmissionCap,
    InfeasibleError,
    Network,
    Segment,
    Store,
    Unit,
    WeightedSum,
    evaluate_schedule,
    load_case,
    schedule,
    solve,
)
from edlib.optimize import milp
from edlib.optimize.milp import Model, Status

pytestmark = pytest.mark.filterwarnings("error")


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")))


def assert_proven(result, objective, rel=1e-6):
    assert result.objective == pytest.approx(objective, rel=rel)
    assert result.proven_global


def windy():
    units = table("unit,p_max,cost_linear,emission_linear / Gas,100,50,1 / Wind,100,0,0")
    return load_case(units, hours=table("demand_mw,Wind / 80,10 / 80,10"))


def test_an_edit_of_the_hours_counts_after_a_solve():
    assert_proven(schedule(case := windy()), 7000)
    case.hours.loc[1, "Wind"] = 80
    assert_proven(schedule(case), 3500)
    case.hours.loc[1, "demand_mw"] = 90
    assert_proven(schedule(case), 4000)
    case.hours.loc[1, "Wind"] = -1
    with pytest.raises(CaseError, match="Hour 1: Wind is -1"):
        schedule(case)


def test_one_hour_follows_an_edit_too():
    warnings.filterwarnings("ignore", "This is hour 1")
    case, cone = windy(), edlib.Conic(0.5, 0.2, price=1)
    assert (solve(case).cost, solve(case, cone).objective) == (3500, pytest.approx(0, abs=1e-6))
    case.hours["Wind"] = 60
    case.hours.loc[1, "demand_mw"] = 90
    assert (case.demand_mw, case.fleet.p_max[1]) == (90, 60)
    assert (solve(case).cost, solve(case, cone).objective) == (1500, pytest.approx(0, abs=1e-6))
    assert edlib.evaluate(case, [30, 60]).feasible
    assert replace(case, hours=case.hours + 1).demand_mw == 91
    assert replace(case.with_demand(90), hours=case.hours + 1).demand_mw == 90


def steep(p_max, hours):
    header = "unit,p_min,p_max,cost_linear,emission_linear,emission_exp_scale,emission_exp_rate"
    rows = f" / A,10,800,30,0.5,0,0 / B,10,{p_max},20,0.4,0.001,0.08"
    return load_case(table(header + rows), hours=hours)


def test_steep_emission():
    assert_proven(schedule(steep(600, [500]), EmissionCap(1000)), 13306.23)
    assert_proven(schedule(steep(999, [300, 500]), WeightedSum(0.5, 1), commit=True), 10843.32)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_steep_curves_agree_with_the_solver_for_one_hour(seed):
    rng, units = np.random.default_rng(seed), []
    for name in "ABC":
        high, rate = rng.uniform(300, 1000), rng.uniform(0.02, 0.099) * (rng.random() < 0.7)
        curves = (0, rng.uniform(10, 40), rng.choice([0, 0.01]), 0, 0, 0, 0.4, 0)
        units.append(Unit(name, [Segment(10, high, *curves, 10 ** rng.uniform(-5, -1), rate)]))
    case = Case(units, rng.uniform(100, 700))
    least = solve(case, WeightedSum(0, 1)).emission
    goal = [WeightedSum(0.5, 1), WeightedSum(0, 1), EmissionCap(least * rng.uniform(1.1, 9))][
        seed % 3
    ]
    best = solve(case, goal)
    assert best.proven_global
    assert_proven(schedule(case, goal), best.objective)
    committed = schedule(case, goal, commit=True)
    assert committed.proven_global
    assert committed.objective <= best.objective * (1 + 1e-6)


def test_the_solvers_model_error_is_not_read_as_infeasible():
    def status(weight, least):
        model = Model()
        x = model.variables([0, 0], [1, 1], integer=[True, False])
        model.add("enough", (np.array([weight, 1]) * x).total() >= least)
        return model.minimize(x.total()).status

    assert (status(1, 1), status(1, 3), status(1e17, 1)) == (
        Status.OPTIMAL,
        Status.INFEASIBLE,
        Status.FAILED,
    )


@pytest.mark.parametrize("goal", [None, EmissionCap(1000)])
def test_a_solver_that_fails_proves_nothing(goal, monkeypatch):
    monkeypatch.setattr(
        milp.Model, "minimize", lambda *given, **named: milp.Solution(Status.FAILED)
    )
    with pytest.raises(edlib.NoDispatchFoundError, match="there may be one"):
        schedule(windy(), goal)


def test_highs_has_one_caller():
    package = Path(edlib.__file__).parent
    texts = {path.name: path.read_text("utf-8") for path in package.rglob("*.py")}
    assert [name for name in texts if "linprog" in texts[name]] == ["milp.py"]


def test_huge_limits_for_import_and_shedding():
    units = table(
        "unit,p_min,p_max,cost_const,cost_linear,start_cost,hours_on / A,20,100,0,10,0,5"
        " / Import,10,1e8,100,90,500,-1 / Shed,0,1e8,0,1000,0,5 / Export,-1e8,0,0,-15,0,5"
    )
    assert_proven(schedule(load_case(units, hours=[103.7, 50, 120]), commit=True), 6337)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_a_limit_that_never_binds_may_be_as_large_as_it_likes(seed):
    def market(limit):
        rng = np.random.default_rng(seed)
        bought = Segment(rng.uniform(5, 30), limit, rng.uniform(0, 300), rng.uniform(45, 90))
        units = [
            Unit("Import", [bought], start_cost=rng.choice([0, 500]), hours_on=-1),
            Unit("Shed", [Segment(0, limit, 0, 1000)]),
            Unit("Export", [Segment(-limit, 0, 0, rng.uniform(-20, 40))]),
        ]
        case = linear_day(seed, hours=4)
        hours = case.hours.assign(demand_mw=2 * case.hours["demand_mw"], reserve_mw=0)
        return replace(case, units=[*case.units, *units], hours=hours)

    modest = schedule(market(600), commit=True)
    assert modest.proven_global
    assert_proven(schedule(market(10.0 ** (5 + seed % 8)), commit=True), modest.cost)


def test_a_huge_limit_that_does_bind_is_reached():
    units = [Unit("In", [Segment(10, 1e6, 0, 20)]), Unit("Out", [Segment(-1e6, 0, 0, 21)])]
    assert_proven(schedule(Case(units, hours={"demand_mw": [100]}), commit=True), -1e6 + 2100)


def with_branch(case, name, **limits):
    branches = [replace(b, **limits) if b.name == name else b for b in case.network.branches]
    return replace(case, network=replace(case.network, branches=branches))


@pytest.mark.parametrize(
    "limits", [{"limit_mw": 0}, {"angle_min_deg": 0, "angle_max_deg": 0}], ids=str
)
def test_a_limit_that_leaves_no_interior(limits):
    result = solve(with_branch(load_case("ieee14_opf"), "7-8", **limits))
    assert_proven(result, 8080.08)
    assert result.prices.between(30, 50).all()


def test_a_rating_of_zero_mva_is_a_branch_that_carries_nothing():
    case = load_case("ieee14_opf")
    idle = replace(case.units[-1], q_min=0, q_max=0, segments=[Segment(0, 0)])
    expected = solve(replace(case, units=[*case.units[:-1], idle])).cost
    assert_proven(solve(with_branch(case, "7-8", limit_mva=0)), expected)


@pytest.mark.parametrize("seed", range(12))
def test_a_radial_load_exactly_at_its_lines_rating(seed):
    rng = np.random.default_rng(seed)
    case = [load_case("ieee14_opf"), matpower_case("case30"), matpower_case("case9")][seed % 3]
    load, old = rng.uniform(1, 8), case.network
    bus, x_pu = int(rng.integers(1, 6)), rng.uniform(0.01, 0.1)

    def with_spur(limit_mw):
        buses = (*old.buses, Bus(99, "pq", load, vm_min_pu=0.9, vm_max_pu=1.1))
        branches = (*old.branches, Branch(bus, 99, 0, x_pu, limit_mw=limit_mw))
        network = Network(buses, branches, old.base_mva)
        return replace(case, network=network, demand_mw=case.demand_mw + load)

    free, rated = solve(with_spur(math.inf)), solve(with_spur(load))
    assert rated.cost == pytest.approx(free.cost, rel=1e-6)
    assert rated.prices.tolist() == pytest.approx(free.prices.tolist(), rel=0.05)


def test_a_network_price_at_a_jump_lies_between_the_two_slopes():
    units = [Unit(name, [Segment(0, 100, 0, b)], bus=1) for name, b in (("A", 10), ("B", 50))]
    network = Network([Bus(1, "slack"), Bus(2, load_mw=100)], [Branch(1, 2, 0, 0.01)])
    assert solve(Case(units, 100, network=network)).prices.between(10, 50).all()
    assert "jumps at the demand" in edlib.Result.__doc__


def test_a_price_beside_an_idle_store():
    units = table("unit,p_min,p_max,cost_linear / Wind,0,40,-5 / Coal,20,100,20")
    case = load_case(units, hours=table("demand_mw,Wind / 20,0 / 20,40"))
    # One more MWh from the store makes room for 1 / 0.8^2 MWh of the wind that is paid to run.
    plan = schedule(replace(case, stores=[Store("Battery", 30, 20, 0.8, 0.8, 10)]))
    assert plan.prices[1] == pytest.approx(-5 / 0.64)


def assert_prices_lie_between_the_slopes(case, step, rel):
    plan = schedule(case)
    for hour, price in plan.prices.items():
        slopes = []
        for change in (-step, step):
            hours = case.hours.copy()
            hours.loc[hour, "demand_mw"] += change
            try:
                slopes.append((schedule(replace(case, hours=hours)).cost - plan.cost) / change)
            except InfeasibleError:
                slopes.append(math.copysign(math.inf, change))
        room = rel * max(abs(price), 1)
        assert min(slopes) - room <= price <= max(slopes) + room, hour


def stored_day(seed):
    """Round numbers, paid wind and lossy stores, so that prices often stand at a jump."""
    rng = np.random.default_rng(seed)
    coal = Unit("Coal", [Segment(20, 60, 0, 20)], ramp_up=rng.choice([10, 100]))
    others = [Unit("Wind", [Segment(0, 40, 0, -5)]), Unit("Gas", [Segment(0, 100, 0, 70)])]
    hours = {"demand_mw": rng.choice([20, 20, 30, 60], 4), "Wind": rng.choice([0, 10, 40], 4)}
    stores = [
        Store(name, rng.choice([10, 30]), 20, 0.8, rng.choice([0.8, 1]), rng.choice([0, 10, 20]))
        for name in "ST"[: 1 + (seed % 4 == 0)]
    ]
    return Case([coal, *others], hours=hours, stores=stores)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(s, marks=pytest.mark.slow) for s in range(10, 80))]
)
@pytest.mark.slow
def test_prices_beside_stores_against_finite_differences(seed):
    assert_prices_lie_between_the_slopes(stored_day(seed), step=0.1, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_prices_with_curves_and_losses_against_finite_differences(seed):
    case = curved_day(seed, hours=2)
    parts = [replace(u.segments[0], valve_amplitude=0, cost_quadratic=0.05) for u in case.units]
    units = [Unit(name, [part], ramp_up=30) for name, part in zip("AB", parts, strict=True)]
    assert_prices_lie_between_the_slopes(replace(case, units=units), step=0.1, rel=1e-3)


@pytest.mark.parametrize("seed", [233, 349, 406, 422, 473])
def test_a_price_under_a_cap_on_a_non_convex_front_against_finite_differences(seed):
    case, cap, _ = rough(seed)
    less, more = (solve(case.with_demand(case.demand_mw + d), cap).cost for d in (-0.01, 0.01))
    assert solve(case, cap).prices["system"] == pytest.approx((more - less) / 0.02, rel=0.01)


@pytest.mark.parametrize(
    ("units", "hours", "cost"),
    [
        (
            "start_cost,hours_on / Base,100,20,0,5 / A,100,30,9000,-5 / B,100,60,0,5",
            [50, 150, 50],
            7000,
        ),
        ("min_down_h,hours_on / Base,400,20,1,5 / Peak,100,70,3,-1", [100] * 3, 6000),
        ("p_min,start_cost,p_previous / A,100,20,50,9000,0 / B,100,50,0,0,", [80, 80], 8000),
    ],
)
def test_a_unit_that_was_off_stays_off_if_that_is_cheaper(units, hours, cost):
    case = load_case(table("unit,p_max,cost_linear," + units), hours=hours)
    assert_proven(plan := schedule(case, commit=True), cost)
    assert evaluate_schedule(case, plan.power_mw).cost == cost


@pytest.mark.parametrize("seed", range(8))
def test_units_without_a_minimum_agree_with_exhaustive_search(seed):
    case = linear_day(seed)
    *thermal, wind = case.units
    thermal = [
        replace(unit, segments=[replace(unit.segments[-1], p_min=0)], start_cost=50)
        for unit in thermal
    ]
    case = replace(case, units=[*thermal, wind], stores=())
    if (least := least_cost(case, commit=True)) < math.inf:
        assert_proven(plan := schedule(case, commit=True), least)
        judged = evaluate_schedule(case, plan.power_mw, running=plan.running)
        assert (judged.feasible, judged.cost) == (True, plan.cost)


def test_the_judge_holds_running_against_the_outputs():
    case = windy()
    verdict = evaluate_schedule(case, [[70, 10]] * 2, running=[[False, True], [True, True]])
    assert verdict.violations == (
        "Hour 1: Gas is off, but gives 70 MW.",
        "Hour 1: Gas is off, but it must run.",
    )
    with pytest.raises(CaseError, match="True or False"):
        evaluate_schedule(case, [[70, 10]] * 2, running=[[2, 1], [1, 1]])


def test_running_at_zero_output_below_the_minimum_is_contradictory():
    unit = Unit("A", [Segment(50, 100, 0, 20)], p_previous=0, hours_on=3)
    with pytest.raises(CaseError, match="p_previous of 0 MW"):
        schedule(Case([unit], 80))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_a_front_that_is_one_point_but_for_rounding(seed):
    units = table("p_max,cost_linear,emission_linear / 100,10,1 / 100,20,1 / 100,30,1")
    front = edlib.pareto_front(load_case(units, demand_mw=120.3), 20, edlib.NSGA2(), seed)
    assert front["cost"].tolist() == pytest.approx([1406], abs=0.1)


@pytest.mark.parametrize(
    "method", [edlib.LambdaIteration(tolerance_mw=20), edlib.FMSG(epsilon1=0.2, c1=10)], ids=type
)
def test_a_loose_method_does_not_loosen_its_judge(method):
    result = solve(load_case("wood3"), method=method)
    assert abs(result.mismatch_mw) > 0.1 > result.tolerance_mw
    assert not result.feasible


def test_a_demand_that_a_day_ignores_draws_a_warning():
    with pytest.warns(UserWarning, match=r"case\.hours.*To scale the day"):
        assert schedule(windy().with_demand(160)).cost == 7000


def test_solve_on_a_day_says_that_it_is_one_hour():
    with pytest.warns(UserWarning, match="hour 1 of 24") as said:
        result = solve(load_case("commit10"))
    assert [warning.filename for warning in said] == [__file__]
    assert "hour 1 of 24" in repr(result).splitlines()[0]
    assert "without reserve" in result._repr_html_()


@pytest.mark.parametrize(
    "action",
    [
        lambda: edlib.evaluate("wood3", [400, 300, 150]),
        lambda: evaluate_schedule("wood3", [[400, 300, 150]]),
        lambda: edlib.power_flow("ieee14_opf"),
        lambda: edlib.price_penalty_factor("pamuk7"),
        lambda: schedule("day5"),
        lambda: edlib.compare("wood3", [edlib.RealGA()]),
        lambda: edlib.pareto_front("pamuk7"),
    ],
)
def test_a_name_in_place_of_a_case(action):
    with pytest.raises(CaseError, match="load_case"):
        action()


@pytest.mark.parametrize("call", [solve, edlib.pareto_front])
def test_a_seed_that_is_no_number(call):
    with pytest.raises(CaseError, match="seed is 'x'"):
        call(load_case("pamuk7"), seed="x")


def test_solving_loses_no_other_threads_output_and_adds_none():
    script = """
import ctypes, edlib, os, threading
from edlib.optimize import milp

solver = milp.milp
def noisy(*given, **named):
    puts = ctypes.CDLL(None).puts
    puts(b"HighsMipSolverData::transformNewIntegerFeasibleSolution tmpSolver.run();")
    puts(b"from C")
    talker = threading.Thread(target=lambda: [print("x", flush=True) for _ in range(20_000)])
    talker.start()
    talker.join()
    return solver(*given, **named)
milp.milp = noisy
edlib.solve(edlib.load_case("valve3"))
print("end")
"""
    if sys.platform == "win32":
        pytest.skip("the script calls the C library as Unix names it")
    *lines, last = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert (set(lines), last) == ({"x", "from C"}, "end")
    assert lines.count("x") == 20_000 * lines.count("from C")


def many_valves(copies):
    day = load_case("day5")
    units = [replace(unit, name=f"{unit.name}_{k}") for k in range(copies) for unit in day.units]
    return Case(units, hours=copies * day.hours)


def test_valve_points_have_a_schedule_before_the_relaxation_is_tried(monkeypatch):
    def out_of_time(self, gap):
        raise TimeoutError

    monkeypatch.setattr("edlib.optimize.unit_commitment.search._Search._relax", out_of_time)
    plan = schedule(case := many_valves(4))
    assert evaluate_schedule(case, plan.power_mw).feasible
    assert not plan.proven_global
    assert plan.prices.notna().all()


def test_a_model_is_not_built_on_past_its_deadline():
    model = Model(deadline=-math.inf)
    with pytest.raises(TimeoutError):
        model.add("late", model.variables([0], [1]) >= 0)


def test_a_period_beyond_the_size_limit_is_refused():
    units = [Unit(f"G{k}", [Segment(0, 1, 0, 1)]) for k in range(101)]
    with pytest.raises(CaseError, match="10,000 hours of 101 units.*1,000,000"):
        schedule(Case(units, hours={"demand_mw": np.ones(10_000)}))


@pytest.mark.filterwarnings("ignore")
def test_results_that_the_release_pickled_still_open():
    with (Path(__file__).parents[1] / "data/results.pickle").open("rb") as file:
        plan, result = pickle.load(file)
    assert type(plan) is edlib.scheduling.Schedule is edlib.Schedule
    assert (plan.cost, plan.proven_global) == (7000, True)
    assert plan.to_frame()["price"].tolist() == [50, 50]
    assert schedule(plan.case).cost == 7000
    assert "proven global" in repr(result)
    assert_proven(solve(result.case), 8234.072)
