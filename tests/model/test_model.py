"""Units, losses, objectives and the judge, against hand calculations."""

import math
import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest
from systems import two_units

import edlib
from edlib import Case, CaseError, Conic, LossFormula, Segment, Unit, WeightedSum, evaluate, solve


def test_cost_emission_and_balance_by_hand():
    losses = LossFormula([[1e-4, 2e-5], [0, 3e-4]], [0.01, 0], 0.5)
    verdict = evaluate(two_units(losses=losses), [60, 40])
    assert verdict.cost == pytest.approx(600 + 360 + 560 + 160)
    assert verdict.emission == pytest.approx(108 + 16)
    assert verdict.loss_mw == pytest.approx(0.36 + 0.048 + 0.48 + 0.6 + 0.5)
    assert verdict.mismatch_mw == pytest.approx(-1.988)
    assert not verdict.feasible
    assert "falls short" in verdict.violations[0]


def test_valve_ripple_starts_at_the_units_lowest_output():
    ripple = {"valve_amplitude": 10, "valve_frequency": math.pi / 20}
    case = Case([Unit("G", [Segment(5, 20, 1), Segment(20, 60, **ripple)])], 35)
    assert evaluate(case, [35]).cost == pytest.approx(10)
    assert evaluate(case, [45]).cost == pytest.approx(0, abs=1e-12)


def test_where_segments_meet_the_cheaper_applies_with_its_emission():
    parts = [Segment(0, 50, 100, emission_const=1), Segment(50, 90, 70, emission_const=2)]
    case = Case([Unit("G", parts)], 50)
    assert (evaluate(case, [50]).cost, evaluate(case, [50]).emission) == (70, 2)
    assert evaluate(case, [49.999]).cost == 100


def test_each_broken_limit_is_named():
    zoned = Unit("Z", [Segment(0, 20, 1), Segment(40, 60, 1)])
    case = Case([*two_units().units, zoned], 120)
    assert evaluate(case, [5, 90, 25]).violations == (
        "A is 5 MW below its p_min of 10 MW.",
        "B is 10 MW above its p_max of 80 MW.",
        "Z is 5 MW inside a prohibited zone.",
    )


def test_the_balance_tolerance_is_a_millionth_of_a_megawatt():
    assert evaluate(two_units(), [60, 40 + 0.9e-6]).feasible
    assert not evaluate(two_units(), [60, 40 + 1.1e-6]).feasible


def test_outputs_are_matched_by_name():
    for outputs in ({"B": 40, "A": 60}, pd.Series({"B": 40, "A": 60}), pd.Series([60, 40])):
        assert list(evaluate(two_units(), outputs).power_mw) == [60, 40]


def test_slopes_match_finite_differences():
    rng = np.random.default_rng(0)
    for name in ("ieee30_bloss", "valve13", "demiroren6"):
        case = edlib.load_case(name)
        curves, power = case.fleet.curves, rng.uniform(case.fleet.p_min, case.fleet.p_max)
        pairs = [(curves.cost, curves.cost_slope), (curves.emission, curves.emission_slope)]
        for curve, slope in [*pairs, (curves.emission_slope, curves.emission_curvature)]:
            expected = (curve(power + 1e-4) - curve(power - 1e-4)) / 2e-4
            assert slope(power) == pytest.approx(expected, rel=1e-5, abs=1e-7)


def test_the_cone_is_the_papers_formula():
    rng = np.random.default_rng(1)
    for _ in range(50):
        w, (cost, emission) = rng.random(), rng.uniform(0, 20, (2, 9))
        beta, x, y = rng.random() * min(w, 1 - w), cost - 10, 3 * (emission - 8)
        value = Conic(w, beta, (10, 8), price=3).value(cost, emission)
        assert value == pytest.approx(beta * (abs(x) + abs(y)) + w * x + (1 - w) * y)
    assert Conic(0.9, 0.1).beta == 0.1


def test_a_cone_with_a_flat_plane_takes_arrays():
    assert list(Conic(0.5, 0.5, (10, 8), price=1).value([12, 4], [9, 2])) == [3, 0]


def test_price_penalty_factor_by_hand():
    # At full output A has 2000 / 300 and B has 1760 / 64; A alone covers 100 MW.
    assert edlib.price_penalty_factor(two_units(100)) == pytest.approx(2000 / 300)
    assert edlib.price_penalty_factor(two_units(101)) == pytest.approx(1760 / 64)
    result = solve(two_units(), WeightedSum(0.5))
    assert result.objective == pytest.approx((result.cost + result.emission * 2000 / 300) / 2)


def test_a_result_is_immutable_picklable_and_escaped():
    case = two_units()
    result = solve(replace(case, units=[replace(case.units[0], name="<b>"), case.units[1]]))
    with pytest.raises(FrozenInstanceError):
        result.cost = 0
    with pytest.raises(ValueError, match="read-only"):
        result.power_mw[0] = 0
    assert pickle.loads(pickle.dumps(result)).cost == result.cost
    assert "&lt;b&gt;" in result._repr_html_()
    assert "proven global" in repr(result)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Segment(50, 40), r"p_min \(50\) is above p_max \(40\)"),
        (lambda: Segment(0, 40, cost_linear=math.nan), "cost_linear is NaN"),
        (lambda: Segment(0, 150, emission_exp_rate=8), "per unit"),
        (lambda: Unit("G", [Segment(0, 50), Segment(40, 90)]), "overlap"),
        (lambda: Case(two_units().units * 2, 100), "2 units are named A"),
        (lambda: two_units(math.nan), "demand_mw is NaN"),
        (lambda: two_units(losses=LossFormula(np.eye(3))), "B matrix is 3 by 3 but there are 2"),
        (lambda: LossFormula(np.ones((2, 3))), "make it square"),
        (lambda: LossFormula([[math.nan]]), "NaN"),
        (lambda: WeightedSum(1.2), "w is 1.2; give a number between 0 and 1"),
        (lambda: WeightedSum(-0.1), "w is -0.1"),
        (lambda: Conic(0.7, 0.4), r"beta is 0.4.*= 0.3"),
        (lambda: Conic(0.5, 0.1, reference=560), "give a pair"),
        (lambda: evaluate(two_units(), [100]), "list of 2 numbers"),
        (lambda: evaluate(two_units(), [60, math.nan]), "NaN or infinite for B"),
        (lambda: evaluate(two_units(), {"A": 60, "C": 40}), "labelled"),
        (lambda: edlib.load_case("wod3"), "wood3"),
        (lambda: solve("wood3"), "load_case"),
        (lambda: solve(two_units(), edlib.RealGA()), "method="),
        (lambda: solve(two_units(), method=edlib.RealGA), "brackets"),
        (lambda: solve(edlib.load_case("wood3"), WeightedSum(0.5)), "no emission curves"),
        (lambda: edlib.power_flow(two_units()), "no network"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(CaseError, match=message):
        action()


@pytest.mark.parametrize("method", [edlib.Reference(), edlib.RealGA(), edlib.FMSG()], ids=type)
def test_an_impossible_demand_names_the_figures(method):
    with pytest.raises(edlib.InfeasibleError, match=r"181 MW.*capacity of 180 MW"):
        solve(two_units(181), method=method)
    with pytest.raises(edlib.InfeasibleError, match=r"15 MW is below the 20 MW"):
        solve(two_units(15), method=method)
    with pytest.raises(edlib.InfeasibleError, match=r"1263 MW.*610 MW.*about 46[45]"):
        solve(edlib.load_case("pamuk7", as_printed=True), method=method)
