"""A reader's own method in a comparison: its settings, its faults, and other processes."""

import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, dataclass

import numpy as np
import pytest
from systems import two_units

import edlib
from edlib import RandomSearch, RealGA, compare, load_case, solve

pytestmark = pytest.mark.filterwarnings("error")


class Hill(edlib.PopulationMethod):
    def __init__(self, step=0.1, **settings):
        super().__init__(**settings)
        self.step = step

    def search(self, problem, rng):
        x = problem.sample(rng, self.population)
        values = problem(x)
        for _ in range(self.iterations):
            trial = x + self.step * problem.span * rng.standard_normal(x.shape)
            trial = trial.clip(problem.lower, problem.upper)
            new = problem(trial)
            x[new < values], values = trial[new < values], np.minimum(new, values)


def test_a_plain_class_keeps_its_settings_under_a_budget():
    case = load_case("ieee30_bloss")
    study = compare(case, [Hill(0.001), Hill(), Hill(0.9, population=20)], 2, 1000)
    assert list(study.settings) == ["Hill (step=0.001)", "Hill", "Hill (population=20, step=0.9)"]
    assert study.settings["Hill"]["step"] == 0.1
    unbudgeted = solve(case, None, Hill(0.001, iterations=19), 0)
    assert study.runs["cost"][0] == unbudgeted.cost != study.runs["cost"][2]
    assert solve(case, None, Hill(0.001), 0, evaluations=1000).cost == unbudgeted.cost


def test_a_plain_front_method_keeps_its_settings():
    class Line(edlib.FrontMethod):
        def __init__(self, count):
            super().__init__()
            self.count = count

        def search(self, problem, rng):
            problem(np.linspace(problem.lower, problem.upper, self.count))

    assert Line(7).run(two_units(), 0, evaluations=500).evaluations == 7


def test_a_plain_class_may_set_the_inherited_settings_as_plain_classes_do():
    class Assigns(RealGA):
        def __init__(self, size):
            self.population, self.balance = size, "repair"

    class Declares(RandomSearch):
        population = 7

    trace = solve(two_units(), None, Assigns(6), 0, evaluations=60).trace
    assert np.shape(trace.positions) == (10, 6, 2)
    assert (Declares().population, Declares(population=50).population) == (7, 50)
    with pytest.raises(edlib.CaseError, match="population is 1"):
        compare(two_units(), [Assigns(1)])
    with pytest.raises(FrozenInstanceError):
        RealGA().population = 3


def test_what_one_run_changes_does_not_reach_the_next():
    class Shrinks(Hill):
        def search(self, problem, rng):
            self.step *= 0.01
            super().search(problem, rng)

    method = Shrinks(np.array([5.0]))
    runs = [compare(two_units(), [method], seeds, 200).runs for seeds in ([0, 1], [1])]
    assert runs[0]["cost"][1] == runs[1]["cost"][0]
    assert method.step == 5


def test_a_setting_may_be_an_array_or_a_function():
    @dataclass(frozen=True, kw_only=True)
    class Warm(RandomSearch):
        start: object = None

    study = compare(two_units(), [Warm(start=np.array([1.0, 2.0])), Warm(start=np.sin)], 2, 100)
    assert list(study.summary.index) == ["Warm (start=[1. 2.])", "Warm (start=sin)"]
    assert study.settings["Warm (start=[1. 2.])"]["start"] == [1, 2]


class Breaks(RandomSearch):
    def search(self, problem, rng):
        raise ZeroDivisionError("a slip")


@pytest.mark.parametrize(
    ("late", "message"),
    [
        (edlib.FMSG(), "'FMSG' cannot take part: FMSG needs a smooth problem"),
        (edlib.LambdaIteration(), "'LambdaIteration' cannot take part"),
        (RealGA(slack_unit="G9"), "slack_unit is 'G9'"),
        (RealGA(population=600), "population=600.*evaluations is 500"),
    ],
)
def test_every_method_is_checked_before_the_first_run(late, message):
    with pytest.raises(edlib.CaseError, match=message):
        compare(load_case("valve3"), [Breaks(), late], evaluations=500)


def test_an_exception_says_which_method_and_seed_it_came_from(capsys):
    with pytest.raises(ZeroDivisionError) as caught:
        compare(two_units(), {"GA": RealGA(), "mine": Breaks()}, [7, 8, 9], 100, progress=True)
    assert caught.value.__notes__ == ["This came from the method 'mine' with seed 7."]
    assert "2 of 6" not in capsys.readouterr().err


def test_an_unspent_budget_draws_one_warning():
    class OneAtATime(edlib.PopulationMethod):
        def search(self, problem, rng):
            for _ in range(self.iterations):
                problem(problem.sample(rng, 1))

    class Declared(OneAtATime):
        evaluations_per_iteration = 1

    with pytest.warns(UserWarning, match="OneAtATime used 99 of its 5000") as said:
        compare(two_units(), [RandomSearch(), OneAtATime()], 3, 5000)
    assert [warning.filename for warning in said] == [__file__]
    assert compare(two_units(), [Declared()], 1, 1000).runs["evaluations"][0] == 950


def test_a_comparison_or_a_front_on_a_day_says_that_it_is_one_hour():
    with pytest.warns(UserWarning, match="hour 1 of 24") as said:
        compare(load_case("commit10"), [RealGA()], 2, 300)
        edlib.pareto_front(load_case("day5"), 3)
    assert len(said) == 2


def test_threads_give_the_same_numbers():
    with ThreadPoolExecutor(2) as threads:
        pooled = compare(two_units(), [Hill()], 4, 200, executor=threads)
    assert pooled.runs.equals(compare(two_units(), [Hill()], 4, 200).runs)


NOTEBOOK = """
import edlib, numpy as np

CASE, SPREAD = edlib.load_case("wood3"), 1.0

def draw(problem, rng, count):
    return problem.from_unit(SPREAD * rng.random((count, len(problem.span))))

class Mine(edlib.PopulationMethod):
    population = 10
    def __init__(self, rounds=1):
        super().__init__()
        self.rounds = rounds
    def search(self, problem, rng):
        while True:
            problem(draw(problem, rng, self.population))

def same(executor):
    studies = [edlib.compare(CASE, [Mine()], 3, 200, executor=e) for e in (executor, None)]
    return studies[0].runs.equals(studies[1].runs)

EDITS = [
    "SPREAD = 0.9",
    "def draw(problem, rng, count): return problem.sample(rng, count)[::-1]",
    "class Mine(edlib.RandomSearch): pass",
    "class Mine(edlib.RealGA): pass",
    "class Mine(edlib.RealGA):\\n def search(self, p, rng): p(p.sample(rng, 300))",
    "class Mine(edlib.RealGA):\\n def search(self, p, rng): p(p.sample(rng, 400)[::-1])",
]
"""


def run_as_a_notebook(code, folder):
    """A script's classes live in __main__, as a notebook's do."""
    script = folder / "script.py"
    script.write_text(NOTEBOOK + 'if __name__ == "__main__":' + textwrap.indent(code, " "))
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers safely")
@pytest.mark.slow
def test_a_pool_never_runs_a_class_that_was_edited_after_it_started(tmp_path):
    code = """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context
    for edit in EDITS:
        with ProcessPoolExecutor(2, get_context("fork")) as pool:
            print(same(pool))
            exec(edit)
            try:
                print(same(pool))
            except edlib.CaseError as error:
                print("refused" if "Start a new pool" in str(error) else error)
    """
    assert run_as_a_notebook(code, tmp_path) == ["True", "refused"] * 6


@pytest.mark.slow
def test_spawned_workers_take_a_class_from_the_script(tmp_path):
    code = """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print(same(pool))
    """
    assert run_as_a_notebook(code, tmp_path) == ["True"]


@pytest.mark.slow
def test_a_dask_client_gives_the_same_numbers_and_follows_every_edit(tmp_path):
    code = """
    from dask.distributed import Client
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as c:
        for edit in ["", *EDITS]:
            exec(edit)
            print(same(c.get_executor()))
    """
    assert run_as_a_notebook(code, tmp_path) == ["True"] * 7
