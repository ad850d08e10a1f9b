"""A study on disk: it reads back equal, is never half written, and opens in later releases."""

import shutil
from dataclasses import dataclass, fields, replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import two_units

import edlib
from edlib import CaseError, RandomSearch, RealGA, compare, load_case, load_comparison

FROZEN = Path(__file__).parents[1] / "data/study1"


def assert_equal(first, second):
    for name in (field.name for field in fields(first)):
        one, other = getattr(first, name), getattr(second, name)
        assert one.equals(other) if hasattr(one, "equals") else one == other, name


def small(seed=0):
    return compare(two_units(), [RealGA(), RandomSearch()], [seed, seed + 1], 100)


@dataclass(frozen=True, kw_only=True)
class Odd(RandomSearch):
    start: object = None
    reach: float = np.inf


@pytest.mark.parametrize("name", ["ieee30_bloss", "tenbus_ac", "valve3"])
def test_a_study_reads_back_equal(name, tmp_path):
    names = ["=1+1", "NA", "007", " padded ", 'a,"b";\nc', "#note", "Işık β", "-", "method", "'x"]
    methods = dict.fromkeys(names, Odd(start=np.eye(2), population=5))
    methods |= {"infeasible": RealGA(balance="penalty", penalty=1e6), "exact": edlib.Reference()}
    goal = None if name == "valve3" else edlib.Conic(0.5, 0.25)
    study = compare(load_case(name), methods, [2**70 + 1, np.int64(3)], 50, objective=goal)
    study.save(tmp_path / "a" / "b")
    assert_equal(load_comparison(tmp_path / "a" / "b"), study)
    assert "\n=1+1" not in (tmp_path / "a/b/runs.csv").read_text("utf-8")
    assert {path.name for path in (tmp_path / "a/b").iterdir()} == {
        "case",
        "convergence.csv",
        "power_mw.csv",
        "runs.csv",
        "study.toml",
    }


def test_a_study_without_curves_and_with_a_method_that_gave_up(tmp_path):
    study = compare(two_units(), [edlib.LambdaIteration(max_iterations=1)], 2)
    assert study.power_mw.isna().all(axis=None)
    study.save(tmp_path)
    assert_equal(load_comparison(tmp_path), study)


def test_a_study_made_with_a_browsers_32_bit_integers_is_saved(tmp_path):
    study = small()
    replace(study, convergence=study.convergence.astype({"evaluations": np.int32})).save(tmp_path)
    assert_equal(load_comparison(tmp_path), study)


def test_a_study_that_would_read_back_changed_is_refused(tmp_path):
    study = small()
    with pytest.raises(CaseError, match="read back changed"):
        replace(study, convergence=study.convergence[::-1]).save(tmp_path)


def test_format_version_1_opens_whole():
    study = load_comparison(FROZEN)
    assert study.case == two_units()
    assert study.objective == edlib.WeightedSum(0.5, price=2.0)
    assert (study.seeds, study.evaluations, study.without_randomness) == ((3, 1), 4, ("λ",))
    assert study.settings["=GA"]["population"] == 2
    assert study.runs["feasible"].tolist() == [True, True, False, False, True, True]
    # By hand: the slopes 10 + 0.32 A and 14 + 0.24 B meet at 50 MW each, where F + 2E is 1900.
    assert study.statistics.loc["λ", "best"] == pytest.approx(950) == study.reference
    assert study.power_mw.iloc[-1].to_dict() == pytest.approx({"A": 50, "B": 50})
    assert len(study.convergence) == 8
    assert (study.seconds > 0).all()
    assert study.versions["edlib"] == "0.1.0"


def test_tables_that_a_spreadsheet_sorted_and_saved_still_load(tmp_path):
    (study := small()).save(tmp_path)
    for path in tmp_path.glob("*.csv"):
        table = pd.read_csv(path, dtype=str)[::-1].replace(r"\.", ",", regex=True)
        table.to_csv(path, sep=";", index=False, lineterminator="\r\n")
    assert_equal(load_comparison(tmp_path), study)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.toml", "format_version = 1", "format_version = 2", "install a newer one"),
        ("study.toml", "reference =", "other =", "'reference' is missing"),
        ("study.toml", "seeds = [0, 1]", "seeds = 3", "damaged"),
        ("study.toml", "seeds = [0, 1]", "seeds = [0, 1", "damaged"),
        ("study.toml", "seeds = [0, 1]", "seeds = [0, 1, 2]", "no row for 'RealGA' with seed 2"),
        ("study.toml", '["A", "B"]', '["B", "A"]', "units"),
        ("runs.csv", "RealGA,1,", "RealGA,0,", "row 3: this method and seed are repeated"),
        ("runs.csv", ",1,100,", ",2,100,", "1 or 0"),
        ("runs.csv", ",1,100,", ",1,many,", "column 'evaluations': it holds no numbers"),
        ("power_mw.csv", "P2", "#P2", "no column P2"),
        ("convergence.csv", "RealGA,100,", "#", "convergence.csv.*'RealGA'"),
    ],
)
def test_a_damaged_study_is_refused_by_name(file, old, new, message, tmp_path):
    small().save(tmp_path)
    lines = (tmp_path / file).read_text().splitlines(keepends=True)
    kept = [line.replace(old, new) for line in lines if not (new == "#" and old in line)]
    (tmp_path / file).write_text("".join(kept))
    with pytest.raises(CaseError, match=message):
        load_comparison(tmp_path)


def test_nothing_is_overwritten_unasked(tmp_path):
    with pytest.raises(CaseError, match="holds no study.toml"):
        load_comparison(tmp_path)
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(CaseError, match="runs.csv is no part of a study"):
        small().save(tmp_path, overwrite=True)
    with pytest.raises(CaseError, match="is a file"):
        small().save(tmp_path / "runs.csv")
    (tmp_path / "runs.csv").rename(tmp_path / "notes.txt")
    small().save(tmp_path)
    with pytest.raises(CaseError, match="overwrite=True"):
        small(5).save(tmp_path)
    small(5).save(tmp_path, overwrite=True)
    assert load_comparison(tmp_path).seeds == (5, 6)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_study_that_would_not_read_back_leaves_no_folder(tmp_path):
    study = small()
    with pytest.raises(CaseError, match="was not saved"):
        replace(study, runs=study.runs[:3]).save(tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_save_that_is_killed_at_any_step_leaves_the_old_study_or_the_new(tmp_path, monkeypatch):
    old, new = small(), compare(load_case("wood3"), [RealGA()], 1, 50)
    old.save(folder := tmp_path / "study")
    steps = count()

    def photographed(action):
        def step(*arguments, **options):
            with monkeypatch.context() as plain:
                plain.setattr(shutil, "copyfile", copyfile)
                shutil.copytree(folder, tmp_path / f"killed{next(steps)}")
            return action(*arguments, **options)

        return step

    copyfile = shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", photographed(copyfile))
    monkeypatch.setattr(Path, "rename", photographed(Path.rename))
    new.save(folder, overwrite=True)
    monkeypatch.undo()
    found = set()
    for killed in tmp_path.glob("killed*"):
        study = load_comparison(killed)
        assert_equal(study, old if study.case == old.case else new)
        found.add(len(study.seeds))
        old.save(killed, overwrite=True)
        assert_equal(load_comparison(killed), old)
    assert found == {1, 2}
