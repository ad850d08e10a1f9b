"""Comparisons of methods, and their statistics."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from systems import two_units

import edlib
from edlib import RandomSearch, RealGA, compare, load_case


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as workers:
        yield workers


def test_serial_and_pooled_runs_give_identical_numbers(pool):
    case = load_case("ieee30_bloss")
    methods = [RealGA(), edlib.Firefly(chaotic=True), edlib.LambdaIteration()]
    serial = compare(case, methods, seeds=4, evaluations=600)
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


@pytest.mark.filterwarnings("ignore:Grid used 4")
def test_methods_without_randomness_get_no_p_value():
    @dataclass(frozen=True)
    class Grid(edlib.PopulationMethod):
        def search(self, problem, rng):
            problem(np.linspace(problem.lower, problem.upper, 4))

    methods = [edlib.Reference(), edlib.LambdaIteration(), Grid(), RealGA(), RandomSearch()]
    outcome = compare(two_units(), methods, seeds=5, evaluations=200)
    assert outcome.without_randomness == ("Reference", "LambdaIteration", "Grid")
    tests = outcome.rank_tests.set_index(["first", "second"])
    assert tests.loc[("Reference", "Grid"), "first_wins"] == 1
    assert tests[["p_value", "p_holm"]][:-1].isna().all(axis=None)
    last = tests.loc[("RealGA", "RandomSearch")]
    assert 0 < last["p_value"] == last["p_holm"]  # Holm's rule counts this pair alone


def test_random_runs_that_all_end_on_one_limit_are_still_tested():
    methods = [edlib.ParticleSwarm(slack_unit="A"), RandomSearch(slack_unit="A")]
    outcome = compare(two_units(30), methods, seeds=4, evaluations=500)
    assert outcome.runs["cost"][:4].nunique() == 1
    assert outcome.rank_tests["p_value"][0] < 0.05


@pytest.mark.parametrize("currency", [1e-12, 1, 1e9])
def test_what_counts_as_a_tie_does_not_depend_on_the_currency(currency):
    runs = pd.DataFrame({"method": ["a", "b", "c"], "gap": np.array([0, 1e-9, 1]) * currency})
    assert edlib.Comparison(600 * currency, runs, None).rank_tests["first_wins"][:2].tolist() == [
        0.5,
        1,
    ]


@pytest.mark.filterwarnings("ignore:<cheat>")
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


def test_a_class_that_workers_cannot_import_is_named_and_spares_the_pool(monkeypatch, pool):
    homemade = type("Homemade", (RandomSearch,), {"__module__": "__main__"})
    monkeypatch.setattr("__main__.Homemade", homemade, raising=False)
    with pytest.raises(edlib.CaseError, match="Homemade cannot be sent"):
        compare(two_units(), [homemade()], 2, 100, executor=pool)
    assert pool.submit(abs, -1).result() == 1
