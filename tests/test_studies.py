"""Fronts and comparisons."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from systems import two_units

import edlib
from edlib import RandomSearch, RealGA, compare, load_case, pareto_front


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


def test_serial_and_pooled_runs_give_identical_numbers():
    case = load_case("ieee30_bloss")
    methods = [RealGA(), edlib.Firefly(chaotic=True), edlib.LambdaIteration()]
    serial = compare(case, methods, seeds=4, evaluations=600)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        pooled = compare(case, methods, seeds=4, evaluations=600, executor=pool)
    pd.testing.assert_frame_equal(serial.runs, pooled.runs, check_exact=True)
    pd.testing.assert_frame_equal(serial.convergence, pooled.convergence, check_exact=True)
    assert list(serial.summary.index) == ["RealGA", "Firefly (chaotic)", "LambdaIteration"]
    assert serial.reference == pytest.approx(605.99837)
    assert set(serial.runs["evaluations"][:8]) == {600}
    last = serial.convergence.groupby("method", sort=False)["median"].last()
    assert last.tolist() == pytest.approx(serial.summary["median"][:2].tolist())


def test_statistics_by_hand():
    gaps = {"a": [1, 2, 3], "b": [4, 5, np.inf], "c": [1, 2, 3]}
    rows = [(name, gap, gap < np.inf) for name in gaps for gap in gaps[name]]
    outcome = edlib.Comparison(0.0, pd.DataFrame(rows, columns=["method", "gap", "feasible"]), None)
    assert outcome.summary.loc["a"].tolist() == [1, 1, 1.5, 2, 2.5, 3]
    assert outcome.summary.loc["b"].tolist() == pytest.approx([2 / 3, 4, 4.5, 5, np.inf, np.inf])
    # Three runs all below three others: 2 of the 20 orderings are that extreme.
    tests = outcome.rank_tests
    assert tests["first_wins"].tolist() == [1, 0.5, 0]
    assert tests["p_value"].tolist() == pytest.approx([0.1, 1, 0.1])
    assert tests["p_holm"].tolist() == pytest.approx([0.3, 1, 0.3])


def test_a_cheap_infeasible_run_ranks_last(capsys):
    methods = {"<cheat>": RealGA(balance="penalty", penalty=1), "blind": RandomSearch()}
    outcome = compare(two_units(), methods, seeds=[3, 5], evaluations=1000, progress=True)
    assert outcome.runs["cost"][0] < 1680
    assert outcome.summary["feasible"].tolist() == [0, 1]
    assert outcome.rank_tests["first_wins"][0] == 0
    assert np.isinf(outcome.convergence.query("method == '<cheat>'")["median"].iloc[-1])
    assert "<cheat>" not in outcome._repr_html_()
    assert "4 of 4 runs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "one or more methods"),
        (([RealGA(), RealGA()],), "listed 2 times"),
        (([RealGA()], 0), "seeds is 0"),
        (([RealGA()], [1, 1]), "each once"),
        (([RealGA()], 3, 10), "evaluations is 10"),
    ],
)
def test_a_bad_comparison_names_its_cause(arguments, message):
    with pytest.raises(edlib.CaseError, match=message):
        compare(two_units(), *arguments)


def test_a_class_that_workers_cannot_import_is_named_and_spares_the_pool(monkeypatch):
    homemade = type("Homemade", (RandomSearch,), {"__module__": "__main__"})
    monkeypatch.setattr("__main__.Homemade", homemade, raising=False)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        with pytest.raises(edlib.CaseError, match="Homemade cannot be sent"):
            compare(two_units(), [homemade()], 2, 100, executor=pool)
        assert pool.submit(abs, -1).result() == 1
