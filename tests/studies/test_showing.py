"""Results as tables, a case in a notebook, and progress on long work."""

import doctest
import pkgutil
import time
from dataclasses import replace
from importlib import import_module

import pytest
from systems import two_units

import edlib
from edlib import Case, Segment, Store, Unit, load_case, progress, schedule, solve


def test_a_result_has_a_row_for_each_unit():
    result = solve(two_units())
    assert result.to_frame().round(9).to_dict("index") == {
        "A": {"power_mw": 60, "cost": 960, "emission": 108, "price": 22},
        "B": {"power_mw": 40, "cost": 720, "emission": 16, "price": 22},
    }
    assert ["price", "22.000", "$/MWh"] in [line.split() for line in repr(result).splitlines()]
    assert "price" not in solve(two_units(), method=edlib.RealGA(iterations=1)).to_frame()


def test_on_a_network_each_unit_has_the_price_of_its_bus():
    result = solve(load_case("ieee14_opf"))
    table = result.to_frame()
    assert table["bus"].tolist() == [1, 2, 3, 6, 8]
    assert table["price"]["G6"] == result.prices[6]
    assert table["cost"].sum() == pytest.approx(8078.078)
    assert f"{result.prices.min():.3f} to {result.prices.max():.3f}" in repr(result)


def test_a_schedule_has_a_row_for_each_hour():
    units = [Unit("price", [Segment(0, 50, 0, 10)]), Unit("Gas", [Segment(0, 90, 0, 40)])]
    plan = schedule(Case(units, hours={"demand_mw": [20, 90]}, stores=[Store("S", 10, 10)]))
    table = plan.to_frame()
    assert table.index.tolist() == [1, 2]
    shown = table[["price (MW)", "Gas", "S", "demand_mw", "price"]].to_numpy().round(6)
    assert shown.tolist() == [[30, 0, -10, 20, 10], [50, 30, 10, 90, 40]]
    assert "10.00 to 40.00" in repr(plan)


def test_a_case_shows_itself_and_its_names_stay_text():
    case = two_units()
    units = [replace(case.units[0], name="<i>$A$"), case.units[1]]
    page = replace(
        case, title="<script>: x", units=units, stores=[Store("<u>", 1, 1)]
    )._repr_html_()
    assert "2 units, 100 MW" in page
    assert "cost_linear" in page
    assert not any(tag in page for tag in ("<script>", "<i>", "<u>"))
    assert "14 buses" in load_case("ieee14_opf")._repr_html_()


WORK = {
    "lower bound": lambda **shown: solve(load_case("valve3"), **shown),
    "100 evaluations": lambda **shown: solve(
        two_units(), None, edlib.RealGA(iterations=1), **shown
    ),
    "best 1680": lambda **shown: schedule(two_units(), **shown),
    "4 of 4 points": lambda **shown: edlib.pareto_front(two_units(), 4, **shown),
    "3 of 3 points": lambda **shown: edlib.pareto_front(two_units(), 3, edlib.RealGA(), **shown),
    "2 of 2 runs": lambda **shown: edlib.compare(two_units(), [edlib.RealGA()], 2, 100, **shown),
}


@pytest.mark.parametrize("text", WORK)
@pytest.mark.slow
def test_progress_is_shown_when_asked_for_or_once_the_work_is_long(text, capsys, monkeypatch):
    monkeypatch.delenv("EDLIB_QUIET", raising=False)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    WORK[text]()
    assert capsys.readouterr() == ("", "")
    WORK[text](progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert text in last
    assert last.endswith("\n")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    WORK[text](progress=False)
    assert capsys.readouterr() == ("", "")
    WORK[text]()
    assert text in capsys.readouterr().err
    monkeypatch.setenv("EDLIB_QUIET", "1")
    WORK[text]()
    assert capsys.readouterr() == ("", "")


def test_the_line_appears_while_a_solver_is_silent(monkeypatch):
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 0.001)
    with progress.showing(True) as line:
        give_up = time.monotonic() + 30
        while not line.width and time.monotonic() < give_up:
            time.sleep(0.001)
        assert line.width


def test_the_examples_in_the_docstrings():
    names = ["edlib", *(module.name for module in pkgutil.walk_packages(edlib.__path__, "edlib."))]
    outcomes = [doctest.testmod(import_module(name)) for name in names]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) >= 5
