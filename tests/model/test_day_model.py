"""A day's data, ramps in a single hour, and the judge of a schedule, against hand calculations."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import two_units

import edlib
from edlib import Case, CaseError, LossFormula, Segment, Store, Unit, evaluate, evaluate_schedule

BATTERY = Store("Battery", 20, 30, 0.9, 0.8, 10)


def unit(**data):
    return Unit("G", [Segment(10, 100, 5, 2, emission_const=1, emission_linear=3)], **data)


def alone(outputs, **data):
    """The verdict on one unit that meets the demand by itself."""
    return evaluate_schedule(Case([unit(**data)], hours={"demand_mw": outputs}), {"G": outputs})


def ramped_pair():
    """A would give 46.67 MW, but can reach only 35."""
    a, b = two_units().units
    return replace(two_units(), units=[replace(a, p_previous=30, ramp_up=5, ramp_down=8), b])


def test_hours_are_numbered_copied_and_compared():
    table = pd.DataFrame({"demand_mw": [40, 50], "G": [90, 80]})
    case = Case([unit()], hours=table, stores=[BATTERY])
    table.loc[0, "G"] = 0
    assert case.hours.to_dict() == {"demand_mw": {1: 40, 2: 50}, "G": {1: 90, 2: 80}}
    assert case.demand_mw == 40
    for twin in (replace(case), pickle.loads(pickle.dumps(case))):
        assert (twin, hash(twin)) == (case, hash(case))
    for change in ({"hours": table}, {"hours": None}, {"stores": ()}):
        assert replace(case, **change) != case
    assert list(replace(case, hours=table.assign(hour=[0, 1])).hours.index) == [0, 1]


@pytest.mark.parametrize(
    "method", [edlib.Reference(), edlib.LambdaIteration(), edlib.FMSG(), edlib.RealGA()], ids=type
)
def test_a_ramp_binds_a_single_hour(method):
    result = edlib.solve(ramped_pair(), method=method, seed=0)
    assert result.feasible
    assert result.power_mw == pytest.approx([35, 65], abs=0.05)


def test_evaluate_names_the_ramp():
    assert evaluate(ramped_pair(), [40, 60]).violations == (
        "A rises from 30 to 40 MW, 5 MW more than its ramp_up of 5 MW allows.",
    )
    assert "2 MW more than its ramp_down of 8" in evaluate(ramped_pair(), [20, 80]).violations[0]


def test_a_ramp_moves_no_ripple_and_no_price():
    parts = [Segment(5, 60, valve_amplitude=10, valve_frequency=math.pi / 20), Segment(70, 90, 7)]
    case = Case([Unit("G", parts, p_previous=40, ramp_up=10, ramp_down=10)], 35)
    assert (case.fleet.p_min, case.fleet.p_max) == (30, 50)
    assert case.fleet.cost(np.array([35.0])) == pytest.approx(10)
    assert edlib.solve(case).cost == edlib.schedule(case).cost == pytest.approx(10)
    assert evaluate(case, [80]).cost == 7


def test_a_day_by_hand():
    wind = Unit("Wind", [Segment(0, 50, cost_const=1)])
    hours = {"demand_mw": [49, 38, 47], "Wind": [30, 30, 70]}
    losses = LossFormula([[0, 0], [0, 0]], [0, 0], 1)
    case = Case([unit(start_cost=7), wind], losses=losses, hours=hours, stores=[BATTERY])
    verdict = evaluate_schedule(case, [[40, 30], [0, 27], [48, 0]], {"Battery": [-20, 12, 0]})
    assert verdict.feasible
    assert verdict.cost == (5 + 80) + (5 + 96 + 7) + 3
    assert verdict.emission == (1 + 120) + (1 + 144)
    assert verdict.running.to_numpy().tolist() == [[True, True], [False, True], [True, True]]
    assert verdict.stored_mwh["Battery"].tolist() == pytest.approx([28, 13, 13])
    assert verdict.hourly["spare_mw"].tolist() == [60, 3, 52 + 50]
    shuffled = verdict.power_mw.iloc[::-1, ::-1]
    assert evaluate_schedule(case, shuffled, verdict.storage_mw).feasible


def test_each_violation_names_its_hour_and_unit():
    zoned = Unit("Z", [Segment(0, 20), Segment(40, 60)])
    hours = {"demand_mw": [90, 60, 70], "reserve_mw": [0, 0, 120], "Z": [60, 10, 60]}
    case = Case([unit(ramp_down=30), zoned], hours=hours, stores=[BATTERY])
    verdict = evaluate_schedule(case, [[85, 30], [45, 15], [5, 45]], [[-25], [0], [19]])
    assert verdict.violations == (
        "Hour 1: Z is 10 MW inside a prohibited zone.",
        "Hour 1: Battery is 5 MW beyond its power_mw of 20 MW.",
        "Hour 1: Battery is 2.5 MWh above its energy_mwh of 30 MWh.",
        "Hour 2: Z is 5 MW above the 10 MW available.",
        "Hour 2: G falls from 85 to 45 MW, 10 MW more than its ramp_down of 30 MW allows.",
        "Hour 2: Battery is 2.5 MWh above its energy_mwh of 30 MWh.",
        "Hour 3: G is 5 MW below its p_min of 10 MW.",
        "Hour 3: G falls from 45 to 5 MW, 10 MW more than its ramp_down of 30 MW allows.",
        "Hour 3: Battery ends with 1.25 MWh less than it began with.",
        "Hour 3: Generation falls short of demand plus loss by 1 MW.",
        "Hour 3: The reserve is 10 MW short of the 120 MW required.",
    )


def test_ramps_bind_only_between_hours_that_both_run():
    assert alone([90, 0, 90, 0], ramp_up=5, ramp_down=5).feasible
    assert alone([90], ramp_up=5, p_previous=0, hours_on=-1).feasible
    assert "Hour 1: G rises from 80" in alone([90], ramp_up=5, p_previous=80).violations[0]


def test_minimum_times_count_the_hours_before_the_day():
    assert alone([50, 0, 0, 50], min_up_h=3, min_down_h=2, hours_on=2).feasible
    assert alone([50, 0, 50], min_up_h=3, min_down_h=2, hours_on=1).violations == (
        "Hour 2: G stops after 2 h on; its min_up_h is 3.",
        "Hour 3: G starts after 1 h off; its min_down_h is 2.",
    )


def test_a_start_is_cold_after_more_than_cold_after_h():
    costs = {"start_cost": 10, "cold_start_cost": 100, "cold_after_h": 2}
    verdict = alone([0, 50, 0, 0, 50, 0, 0, 0, 50], hours_on=-2, **costs)
    assert verdict.hourly["start_cost"].tolist() == [0, 100, 0, 0, 10, 0, 0, 0, 100]


def day(**hours):
    return Case([unit()], hours=hours)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: unit(ramp_up=-1), "G: ramp_up is -1"),
        (lambda: unit(min_up_h=2.5), "whole number of hours"),
        (lambda: unit(hours_on=0), "hours_on is 0"),
        (lambda: unit(hours_on=-2, p_previous=50), "it was off"),
        (lambda: unit(p_previous=0, ramp_up=5), "reach no allowed output"),
        (lambda: unit(cold_start_cost=5), "needs cold_after_h"),
        (lambda: unit(start_cost=9, cold_start_cost=5, cold_after_h=1), "below start_cost"),
        (lambda: Store("S", 1, 1, 90), "0.9 for 90 %"),
        (lambda: Store("S", 1, 1, initial_mwh=2), "above energy_mwh"),
        (lambda: Case([unit()], 50, stores=[Store("G", 1, 1)]), "G is used twice"),
        (lambda: Case([unit()], 50, stores=BATTERY), "list of Store"),
        (lambda: Case([unit()]), "demand_mw is None"),
        (lambda: day(load=[1]), "no column demand_mw"),
        (lambda: day(demand_mw=[]), "no rows"),
        (lambda: day(demand_mw=[1], Wnd=[1]), "'Wnd', but no unit"),
        (lambda: day(demand_mw=[1, math.nan]), "Hour 2: demand_mw is NaN"),
        (lambda: day(demand_mw=[1, 2], G=[1]), "one length"),
        (lambda: day(demand_mw=[1, 2], hour=[1, 3]), "Hour 1 is followed by hour 3"),
        (lambda: evaluate_schedule(day(demand_mw=[1, 2]), [[1, 2]]), "each of the 2 hours"),
        (lambda: evaluate_schedule(day(demand_mw=[1]), {"H": [1]}), r"columns \['G'\]"),
        (lambda: evaluate_schedule(day(demand_mw=[1]), [[math.nan]]), "for G in hour 1"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(CaseError, match=message):
        action()


def sunny(sun_mw, least=0):
    units = [
        edlib.Unit("Sun", [edlib.Segment(least, 100, cost_linear=1, cost_quadratic=0.001)]),
        edlib.Unit("Gas", [edlib.Segment(0, 200, cost_linear=30, cost_quadratic=0.01)]),
    ]
    return edlib.Case(units, hours={"demand_mw": [90, 90], "Sun": [sun_mw, 100]})


@pytest.mark.parametrize("sun_mw", [0, 40])
@pytest.mark.parametrize(
    "method", [edlib.Reference(), edlib.LambdaIteration(), edlib.DifferentialEvolution()]
)
@pytest.mark.filterwarnings("ignore:This is hour 1")
def test_a_single_hour_has_only_the_first_hours_sun(method, sun_mw):
    found = edlib.solve(sunny(sun_mw), method=method, seed=0)
    assert found.feasible
    assert found.power_mw == pytest.approx([sun_mw, 90 - sun_mw], abs=1e-3)


def test_a_dispatch_beyond_what_is_available_is_no_solution():
    verdict = edlib.evaluate(sunny(40), [90, 0])
    assert verdict.violations == ("Sun gives 90 MW, but only 40 MW is available.",)
    with pytest.raises(edlib.InfeasibleError, match="Sun cannot run below 10 MW"):
        edlib.solve(sunny(5, least=10))
