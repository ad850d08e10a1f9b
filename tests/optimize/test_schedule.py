"""`schedule` against hand calculations, exhaustive search and known optima."""

import math
from dataclasses import replace

import numpy as np
import pytest
from tiny_days import curved_day, grid_optimum, least_cost, linear_day

import edlib
from edlib import (
    Case,
    CaseError,
    EmissionCap,
    InfeasibleError,
    LossFormula,
    Segment,
    Store,
    Unit,
    WeightedSum,
    evaluate_schedule,
    load_case,
    schedule,
)


def unit(name, price, low=0, high=100, square=0, dirt=0, **data):
    return Unit(name, [Segment(low, high, 0, price, square, emission_linear=dirt)], **data)


def day(units, demand, stores=(), losses=None, **columns):
    return Case(units, losses=losses, hours={"demand_mw": demand, **columns}, stores=stores)


def test_a_ramp_makes_a_price_negative():
    # One more MW in hour 1 lets the slow unit replace a dear MW in hour 2: 10 - (50 - 10).
    plan = schedule(day([unit("Slow", 10, ramp_up=20), unit("Fast", 50)], [40, 90]))
    assert plan.power_mw.to_numpy() == pytest.approx(np.array([[40, 0], [60, 30]]))
    assert plan.prices.tolist() == pytest.approx([-30, 50])
    assert (plan.cost, plan.proven_global) == (pytest.approx(2500), True)
    assert "proven global" in repr(plan)


def test_at_a_jump_the_price_is_that_of_one_more_megawatt():
    plan = schedule(day([unit("A", 10, low=20), unit("B", 50)], [20, 100]))
    assert plan.prices.tolist() == pytest.approx([10, 50])


def test_a_store_evens_out_the_prices_but_for_its_losses():
    # Charging x: 10 + 0.2 (20 + x) = 0.8 (10 + 0.2 (90 - 0.8 x)), so x = 8.4 / 0.328.
    plan = schedule(day([unit("G", 10, square=0.1)], [20, 90], [Store("S", 50, 50, 0.8)]))
    x = 8.4 / 0.328
    assert plan.storage_mw["S"].tolist() == pytest.approx([-x, 0.8 * x], abs=1e-4)
    assert plan.prices.tolist() == pytest.approx([14 + 0.2 * x, (14 + 0.2 * x) / 0.8], abs=1e-4)


def test_a_full_store_does_not_burn_power_at_a_negative_price():
    plan = schedule(day([unit("Wind", -10)], [30], [Store("S", 40, 10, 0.5, 0.5, 10)]))
    assert (plan.cost, plan.prices[1], plan.proven_global) == (-300, -10, True)


def test_a_cap_counts_the_whole_day_and_enters_the_prices():
    case = day([unit("Coal", 10, high=200, dirt=2), unit("Gas", 30, dirt=1)], [50, 150])
    plan = schedule(case, EmissionCap(340))
    assert (plan.cost, plan.emission) == pytest.approx((1400 + 1800, 340))
    assert plan.prices.tolist() == pytest.approx([50, 50])
    assert schedule(case, EmissionCap(250)).cost == pytest.approx(500 + 4500)
    assert schedule(case, WeightedSum(0.5, 25)).objective == pytest.approx((5000 + 25 * 250) / 2)
    with pytest.raises(InfeasibleError, match=r"cap of 249 kg.*250\.0000 kg"):
        schedule(case, EmissionCap(249))


def test_losses_cannot_hide_a_surplus():
    # Big alone would deliver at least 50 - 2.5 MW, so the dear unit has to run instead.
    units = [unit("Big", 1, low=50), unit("Small", 30, low=5)]
    plan = schedule(day(units, [47], losses=LossFormula([[1e-3, 0], [0, 0]])), commit=True)
    assert (plan.cost, plan.proven_global) == (pytest.approx(1410), True)


def test_where_segments_meet_the_cleaner_one_can_be_had():
    parts = [Segment(0, 50, 10, emission_const=9), Segment(50, 90, 70, emission_linear=0.01)]
    case = day([Unit("G", parts), unit("Wind", 0)], [80])
    assert schedule(case, WeightedSum(0, 1)).emission == pytest.approx(0.5)


def seeds(quick, more):
    return [*range(quick), *(pytest.param(quick + k, marks=pytest.mark.slow) for k in range(more))]


@pytest.mark.parametrize("seed", seeds(12, 28))
def test_tiny_days_agree_with_exhaustive_search(seed):
    case, commit = linear_day(seed), seed % 4 > 0
    cap = 1100 if seed % 3 == 0 else 1e12
    objective, least = EmissionCap(cap) if cap < 1e12 else None, least_cost(case, commit, cap)
    if least == math.inf:
        with pytest.raises(InfeasibleError, match=r"first that cannot|meets the emission cap"):
            schedule(case, objective, commit)
    else:
        plan = schedule(case, objective, commit)
        assert (plan.cost, plan.lower_bound) == pytest.approx((least, least), rel=1e-6)


@pytest.mark.parametrize("seed", seeds(4, 10))
def test_no_path_through_a_grid_beats_a_curved_day(seed):
    case, w = curved_day(seed, hours=2), [1, 0.5, 0][seed % 3]
    least = grid_optimum(case, w, 3 * (1 - w))
    if least == math.inf:
        with pytest.raises(InfeasibleError, match="first that cannot"):
            schedule(case, WeightedSum(w, 3))
    else:
        plan = schedule(case, WeightedSum(w, 3))
        assert plan.proven_global
        assert 0.995 * least < plan.objective < least * (1 + 1e-6)


def test_ten_units_are_committed():
    plan = schedule(load_case("commit10"), commit=True)
    assert (plan.cost, plan.proven_global) == (pytest.approx(563937.69, abs=0.005), True)
    assert plan.prices[1] == pytest.approx(17.26 + 2 * 0.00031 * 245, abs=1e-5)


def test_the_least_emission_of_five_units_with_losses():
    plan = schedule(load_case("day5"), WeightedSum(0, price=1))
    assert plan.emission / 0.45359237 == pytest.approx(17852.96, rel=1e-6)
    assert plan.proven_global


@pytest.mark.parametrize("solver", [schedule, edlib.solve])
def test_fifteen_units_with_zones_and_ramps(solver):
    result = solver(load_case("gaing15"))
    assert (result.cost, result.proven_global) == (pytest.approx(32704.450, abs=1e-3), True)


@pytest.mark.slow
def test_the_time_limit_leaves_a_schedule_and_a_true_bound():
    case = replace(load_case("day5"), losses=None)
    plan = schedule(case, time_limit_s=8)
    assert evaluate_schedule(case, plan.power_mw).feasible
    # The best cost known is 42524. Without its valve points the day costs over nine tenths of that.
    assert 0.9 * 42524 < plan.lower_bound < 42524 < 1.001 * plan.cost
    assert "lower bound" in repr(plan)


def test_no_time_is_not_called_impossible():
    with pytest.raises(edlib.NoDispatchFoundError, match="time_limit_s"):
        schedule(load_case("commit10"), commit=True, time_limit_s=1e-9)


@pytest.mark.parametrize("money", [1e-8, 1, 1e8])
def test_sizes_that_do_not_matter(money):
    # Both slopes are 27 in hour 1, where the wind is still.
    units = [unit("A", 20 * money, 0, 1e9, 0.01 * money), unit("B", 25 * money, 5, 90, money / 50)]
    units += [unit(f"Shed{k}", 1e6 * money, high=1e9) for k in range(4)]
    case = day([*units, unit("Wind", 0, high=1e9)], [400, 300], Wind=[0, 1e9])
    plan = schedule(case, commit=True)
    assert (plan.cost / money, plan.proven_global) == (pytest.approx(9525, rel=1e-9), True)
    assert (plan.prices / money).tolist() == pytest.approx([27, 0], abs=1e-4)


def test_the_made_up_day_shows_what_it_was_made_for():
    case = load_case("madeup_day")
    plan, bare = schedule(case), schedule(replace(case, stores=()))
    assert plan.prices.min() == pytest.approx(-5)
    assert bare.power_mw["Coal1"].diff().max() == pytest.approx(case.units[0].ramp_up)
    assert 0 < plan.prices @ plan.storage_mw["Battery"] < bare.cost - plan.cost
    assert plan.emission < bare.emission
    dark = replace(case, hours=case.hours.assign(Sun=0))
    assert schedule(dark).emission > schedule(replace(dark, stores=())).emission


ZONED = Unit("G", [Segment(0, 20, 1), Segment(60, 90, 1)])
SLOW = unit("G", 1, low=20, ramp_up=10, min_down_h=2)


@pytest.mark.parametrize(
    ("case", "commit", "message"),
    [
        (day([SLOW], [50, 120, 130]), False, "Hour 2 .* 120 MW is beyond the capacity of 100"),
        (day([SLOW], [50, 50, 5]), False, "Hour 3 .* below the 20 MW.*commit=True"),
        (day([SLOW], [50, 55, 70, 500]), False, "Hour 3 .* with faster ramps"),
        (day([SLOW], [50, 0, 50]), True, "Hour 3 .* shorter minimum up and down times"),
        (day([SLOW], [50, 50], G=[90, 10]), False, "Hour 2 .* G has to run, but only 10 MW"),
        (day([SLOW], [50, 50], reserve_mw=[0, 60]), True, "Hour 2 .* reserve of 60 MW"),
        (day([ZONED], [10, 40]), False, "Hour 2 .* without the prohibited zones"),
        (day([ZONED], [95, 95, 9], [Store("S", 9, 9, 1, 1, 9)]), False, "Hour 2 .* more energy"),
        (day([ZONED], [95, 90], [Store("S", 9, 9, 1, 1, 9)]), False, "Hour 2 .* end with less"),
        (day([SLOW], [90, 95], losses=LossFormula([[1e-3]])), False, "Hour 2 .* the losses"),
    ],
)
def test_an_impossible_day_names_its_first_hour_and_why(case, commit, message):
    with pytest.raises(InfeasibleError, match=message):
        schedule(case, commit=commit)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("ieee30_ac", {}, "network"),
        ("day5", {"objective": edlib.Conic(0.5, 0.1)}, "Conic"),
        ("commit10", {"objective": EmissionCap(5)}, "no emission curves"),
        ("commit10", {"commit": "yes"}, "commit is 'yes'"),
        ("commit10", {"time_limit_s": 0}, "time_limit_s is 0"),
    ],
)
def test_what_cannot_be_scheduled_is_refused_by_name(name, settings, message):
    with pytest.raises(CaseError, match=message):
        schedule(load_case(name), **settings)
