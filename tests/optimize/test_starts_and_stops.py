"""Ramps at a start and a stop, and which units may be off."""

import math
from dataclasses import replace

import pytest
from tiny_days import least_cost, switching_day

from edlib import Case, CaseError, InfeasibleError, Segment, Unit, evaluate_schedule, schedule

pytestmark = pytest.mark.filterwarnings("error")
GAS = Unit("Gas", [Segment(0, 400, 0, 70)])
RAMPS = {"startup_ramp": 50, "shutdown_ramp": 50}


def coal_and_gas(demand=(400, 400, 400), **data):
    coal = Unit("Coal", [Segment(50, 400, 0, 20)], ramp_up=50, ramp_down=50, **data)
    return Case([coal, GAS], hours={"demand_mw": demand})


@pytest.mark.parametrize(
    ("data", "cost"),
    [
        ({"p_previous": 50}, 44_000),  # it stops for an hour to escape its ramp
        ({"p_previous": 50, **RAMPS}, 61_500),  # 100, 150 and 200 MW
        ({"hours_on": -5}, 24_000),
        ({"hours_on": -5, **RAMPS}, 69_000),  # 50, 100 and 150 MW
        ({"p_previous": 50, "committable": False}, 61_500),
        ({"hours_on": -5, "startup_ramp": 49}, 84_000),  # it cannot start
    ],
)
def test_by_hand(data, cost):
    plan = schedule(coal_and_gas(**data), commit=True)
    assert (plan.cost, plan.proven_global) == (pytest.approx(cost), True)


def test_a_start_ramp_binds_without_commitment_too():
    assert schedule(coal_and_gas(hours_on=-5, **RAMPS)).cost == pytest.approx(69_000)


def test_the_judge_names_each_breach():
    case = coal_and_gas(p_previous=60, **RAMPS)
    verdict = evaluate_schedule(case, {"Coal": [0, 400, 0], "Gas": [400, 0, 400]})
    assert verdict.violations == (
        "Hour 1: Coal stops from 60 MW, above its shutdown_ramp of 50 MW.",
        "Hour 2: Coal starts at 400 MW, above its startup_ramp of 50 MW.",
        "Hour 3: Coal stops from 400 MW, above its shutdown_ramp of 50 MW.",
    )
    must_run = coal_and_gas([400], committable=False)
    assert "must run" in evaluate_schedule(must_run, [[0, 400]]).violations[0]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ({"p_previous": 60, **RAMPS}, "larger ramps at a start or a stop"),
        ({"committable": False}, "units which have to run"),
    ],
)
def test_a_unit_that_cannot_stop_is_explained(data, reason):
    with pytest.raises(InfeasibleError, match=reason):
        schedule(coal_and_gas([10], **data), commit=True)


def test_a_unit_with_only_a_constant_cost_keeps_running_and_says_so():
    def day(**data):
        return Case(
            [GAS, Unit("Idle", [Segment(0, 50, 900, 80)], **data)], hours={"demand_mw": [10]}
        )

    with pytest.warns(UserWarning, match="Idle.*committable"):
        assert schedule(day(), commit=True).cost == pytest.approx(1600)
    assert schedule(day(committable=False), commit=True).cost == pytest.approx(1600)
    assert schedule(day(committable=True), commit=True).cost == pytest.approx(700)
    assert schedule(day(committable=True)).cost == pytest.approx(1600)


@pytest.mark.parametrize("data", [{"startup_ramp": -1}, {"committable": "yes"}])
def test_bad_data_is_named(data):
    with pytest.raises(CaseError, match=f"Gas: {next(iter(data))}"):
        replace(GAS, **data)


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 60))]
)
def test_tiny_days_agree_with_exhaustive_search(seed):
    case, commit = switching_day(seed), seed % 6 > 0
    if (least := least_cost(case, commit)) == math.inf:
        with pytest.raises(InfeasibleError, match="first that cannot"):
            schedule(case, commit=commit)
        return
    plan = schedule(case, commit=commit)
    assert (plan.cost, plan.lower_bound) == pytest.approx((least, least), rel=1e-6)
    verdict = evaluate_schedule(case, plan.power_mw, plan.storage_mw, running=plan.running)
    assert (verdict.feasible, verdict.cost) == (True, plan.cost)
