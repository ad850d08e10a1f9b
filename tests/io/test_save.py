"""A saved case reads back whole, and saving never leaves a folder half changed."""

import csv
import random
import shutil
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from edlib import Case, CaseError, LossFormula, Segment, Unit, list_cases, load_case, save_case

FROZEN = Path(__file__).parents[1] / "data" / "format1"


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")
    }


def named(*names, **extra):
    units = [Unit(name, (Segment(0, 100, 1, 2, 0.003),)) for name in names]
    return Case(units, 50, LossFormula(np.eye(len(names)) * 1e-5), **extra)


@pytest.mark.parametrize("source", [*list_cases(), FROZEN / "losses", FROZEN / "network"], ids=str)
def test_cases_read_back_whole(source, tmp_path):
    case = load_case(source, demand_mw=1000 / 7)
    save_case(case, tmp_path / "new" / "case")
    copy = load_case(tmp_path / "new" / "case")
    assert copy == case
    assert copy.printed.keys() == case.printed.keys()
    for name, table in case.printed.items():
        pd.testing.assert_frame_equal(copy.printed[name], table, check_exact=True)


def test_random_numbers_and_names_read_back(tmp_path):
    rng, numbers = random.Random(2), np.random.default_rng(2)
    for _ in range(25):
        names = {"".join(rng.choices("aAğ1.,;|\"'=+-@#\\ \t\n", k=4)).strip() or "G" for _ in "123"}
        units = [
            Unit(
                name, (Segment(0, 100, *numbers.normal(size=9) * 10.0 ** numbers.integers(-9, 9)),)
            )
            for name in sorted(names)
        ]
        losses = LossFormula(numbers.normal(size=(len(units),) * 2) * 1e-5)
        case = Case(units, numbers.random(), losses, title="".join(sorted(names)) + "\r\x7f\0😀")
        save_case(case, tmp_path, overwrite=True)
        assert load_case(tmp_path) == case


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "007", "1-2", "'=2", "--"]
    table = pd.DataFrame({"method": names, "=B2": names, "cost": -1.5})
    case = named(*names, printed={"table1": table})
    save_case(case, tmp_path)
    for path in tmp_path.rglob("*.csv"):
        cells = {cell for row in csv.reader(path.read_text().splitlines()) for cell in row}
        assert cells.isdisjoint([*names, "=B2"])
        assert cells >= {"'" + name for name in names}
    assert load_case(tmp_path) == case
    pd.testing.assert_frame_equal(load_case(tmp_path).printed["table1"], table)


def test_as_printed_is_refused_once_the_corrections_are_built_in(tmp_path):
    save_case(load_case("pamuk7"), tmp_path / "corrected")
    with pytest.raises(CaseError, match="as_printed cannot undo"):
        load_case(tmp_path / "corrected", as_printed=True)
    save_case(load_case("wood3"), tmp_path / "plain")
    assert load_case(tmp_path / "plain", as_printed=True) == load_case("wood3")


@pytest.mark.parametrize("name", ["case.toml", "Units.csv", "buses.csv", "printed/mine.csv"])
def test_nothing_is_replaced_unasked(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(CaseError, match="overwrite=True"):
        save_case(load_case("wood3"), tmp_path)
    with pytest.raises(CaseError, match="is a file"):
        save_case(load_case("wood3"), tmp_path / name, overwrite=True)
    assert contents(tmp_path) == before


def test_overwriting_leaves_nothing_stale_and_keeps_other_files(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    for name in ("ieee30_ac", "gaing6", "wood3"):
        save_case(load_case(name), tmp_path, overwrite=True)
        assert load_case(tmp_path) == load_case(name)
    assert contents(tmp_path).keys() == {"case.toml", "units.csv", "thesis.tex"}
    assert (tmp_path / "thesis.tex").read_text() == "mine"


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (named("G1 ", "G2"), "stray spaces"),
        (named("linear"), "would not read back"),
        (named("G1", printed={"../out": pd.DataFrame({"w": [1]})}), "cannot name a file"),
        (named("G1", printed={"t": pd.DataFrame({"w": [1]}, index=["GA"])}), "reset_index"),
        (replace(named("G1"), title="\ud800"), "could not be saved"),
    ],
    ids=range(5),
)
def test_what_would_not_read_back_is_not_saved(tmp_path, case, message):
    save_case(load_case("gaing6"), tmp_path / "old")
    before = contents(tmp_path)
    for folder in ("old", "new/deeper"):
        with pytest.raises(CaseError, match=message):
            save_case(case, tmp_path / folder, overwrite=True)
    assert contents(tmp_path) == before


OLD = named("A", "B", printed={"old": pd.DataFrame({"cost": [1.0]})})
NEW = named("C", printed={"new": pd.DataFrame({"cost": [2.0]})}, hours={"demand_mw": [50, 60]})
NEW = replace(NEW, losses=None)


def which(folder):
    case = load_case(folder)
    assert (case, list(case.printed)) in [(OLD, ["old"]), (NEW, ["new"])]
    assert (folder / "thesis.tex").read_text() == "mine"
    return "old" if case == OLD else "new"


@pytest.fixture
def folder(tmp_path):
    save_case(OLD, tmp_path / "case")
    (tmp_path / "case" / "thesis.tex").write_text("mine")
    return tmp_path / "case"


def watched(monkeypatch, watcher):
    """Call `watcher` before and after everything that changes the disk."""

    def wrap(function):
        def wrapped(*args, **options):
            watcher()
            result = function(*args, **options)
            watcher()
            return result

        return wrapped

    for owner, name in [
        (Path, "rename"),
        (Path, "unlink"),
        (Path, "write_bytes"),
        (shutil, "copy2"),
    ]:
        monkeypatch.setattr(owner, name, wrap(getattr(owner, name)))


def fail_at(step, error):
    calls = count()

    def watcher():
        if next(calls) == step:
            raise error

    return watcher


@pytest.mark.parametrize("error", [KeyboardInterrupt, PermissionError("in use")], ids=repr)
@pytest.mark.filterwarnings("error")
def test_an_interruption_at_any_step_leaves_one_whole_case(folder, monkeypatch, error):
    before = contents(folder)
    for step in count():
        with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, CaseError)):
            watched(patch, fail_at(step, error))
            save_case(NEW, folder, overwrite=True)
        if which(folder) == "new":
            break
        assert contents(folder) == before
    assert step > 20
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("undoing", [False, True])
@pytest.mark.filterwarnings("ignore:A save in")
@pytest.mark.slow
def test_a_kill_at_any_step_leaves_one_whole_case(folder, tmp_path, monkeypatch, undoing):
    """A kill runs no clean-up, so it leaves the disk as a copy taken at that moment shows it."""
    moments, fail = [], fail_at(33 if undoing else -1, KeyboardInterrupt)

    def photograph():
        moments.append(tmp_path / str(len(moments)))
        shutil.copytree(folder, moments[-1], copy_function=shutil.copyfile)
        fail()

    with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
        watched(patch, photograph)
        save_case(NEW, folder, overwrite=True)
    assert {which(moment) for moment in moments} == ({"old"} if undoing else {"old", "new"})
    assert len(moments) > 35
    for moment in moments[::3]:
        with pytest.raises(CaseError, match="overwrite=True"):
            save_case(NEW, moment)
        save_case(NEW, moment, overwrite=True)
        assert which(moment) == "new"
        assert not list(moment.glob(".*"))


def test_the_reader_says_when_a_save_did_not_finish(folder):
    shutil.copytree(folder, folder.parent / "copy").rename(folder / ".before-saving")
    (folder / "case.toml").unlink()
    with pytest.warns(UserWarning, match="did not finish.*old case"):
        assert which(folder) == "old"
