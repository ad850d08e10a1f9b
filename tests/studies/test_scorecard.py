"""The scorecard's verdicts, against independent recomputations and deliberate corruptions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import edlib
from edlib.io.load import SHIPPED
from edlib.studies.scorecard import (
    CORRECTED,
    FAILS,
    REPRODUCES,
    UNCHECKED,
    judge,
    row_verdicts,
    scorecard,
    systems,
)

EXPECTED = {
    ("demiroren6", "table5"): {FAILS: 1},
    ("demiroren6", "table6"): {REPRODUCES: 1},
    ("demiroren6", "table7"): {FAILS: 1},
    ("ieee30_bloss", "table1"): {REPRODUCES: 11},
    ("ieee30_bloss", "table2"): {REPRODUCES: 11},
    ("ieee30_bloss", "table3"): {REPRODUCES: 4, UNCHECKED: 10},
    ("pamuk7", "table2"): {FAILS: 11},
    ("pamuk7", "table3"): {FAILS: 11},
    ("gaing6", "table4"): {CORRECTED: 4, FAILS: 4},
    ("ieee30_ac", "table4"): {CORRECTED: 11},
    ("ieee30_ac", "table5"): {CORRECTED: 11},
    ("ieee30_ac", "table6"): {REPRODUCES: 1, CORRECTED: 1, UNCHECKED: 36},
    ("tenbus_ac", "table10"): {CORRECTED: 11},
    ("tenbus_ac", "table11"): {CORRECTED: 11},
    ("ieee14_opf", "matpower"): {CORRECTED: 1},
    ("ieee14_opf", "table1"): {FAILS: 2},
    ("ieee14_opf", "table2"): {REPRODUCES: 14},
    ("ieee14_opf_tight", "matpower"): {CORRECTED: 1},
    ("ieee14_opf_tight", "table1"): {FAILS: 1},
}


@pytest.fixture(scope="module")
def card():
    return scorecard()


def line(card, *key):
    return card.set_index(["case", "table", "row", "quantity"]).sort_index().loc[key]


def with_table(name, table, frame):
    case, original = systems(name)
    return {name: (replace(case, printed={**case.printed, table: frame}), original)}


def test_every_row_of_every_printed_file_has_a_verdict(card):
    files = {(p.parents[1].name, p.stem): pd.read_csv(p) for p in SHIPPED.glob("*/printed/*.csv")}
    rows = {key: len(frame) for key, frame in files.items()}
    rows["ieee14_opf", "table2"] -= 1  # its row 0 is the input of the search
    assert row_verdicts(card).groupby(["case", "table"]).count().to_dict() == rows
    assert set(rows) == set(EXPECTED)


@pytest.mark.parametrize(("name", "table"), EXPECTED)
def test_verdicts(card, name, table):
    verdicts = row_verdicts(card[(card["case"] == name) & (card["table"] == table)])
    assert verdicts.astype(str).value_counts().to_dict() == EXPECTED[name, table]


@pytest.mark.parametrize(
    ("key", "recomputed", "optimum", "verdict"),
    [
        (("demiroren6", "table5", ""), 38711.35, 39300.729, FAILS),
        (("demiroren6", "table6", ""), 38393.66, 38207.772, REPRODUCES),
        (("demiroren6", "table7", ""), 40598.55, 39434.661, FAILS),
        (("ieee30_bloss", "table1", "w=0.5"), 612.25279, 612.25279, REPRODUCES),
        (("gaing6", "table4", "chaotic firefly"), 15470.04, 15449.8995, FAILS),
        (("ieee30_ac", "table4", "w=1"), 607.131, 606.7568, REPRODUCES),
        (("tenbus_ac", "table11", "beta=0.49"), 518.106, 518.2977, REPRODUCES),
        (("ieee14_opf", "table1", "start"), 8479.22, 8078.078, FAILS),
        (("ieee14_opf", "table1", "F-MSG"), 8081.664, 8078.078, CORRECTED),
        (("ieee14_opf", "matpower", "MATPOWER"), 8081.526, 8078.078, CORRECTED),
        (("ieee14_opf_tight", "table1", "F-MSG"), 8109.058, 8104.409, CORRECTED),
        (("ieee14_opf_tight", "matpower", "MATPOWER"), 8108.623, 8104.409, CORRECTED),
    ],
)
def test_costs(card, key, recomputed, optimum, verdict):
    cost = line(card, *key, "cost")
    assert cost["recomputed"] == pytest.approx(recomputed, abs=0.02)
    assert cost["optimum"] == pytest.approx(optimum, abs=0.002)
    assert cost["verdict"] == verdict


def test_an_impossible_demand_has_no_optimum(card):
    assert card.loc[card["case"] == "pamuk7", "optimum"].isna().all()
    excess = line(card, "pamuk7", "table2", "w=1", "excess")
    assert excess["recomputed"] == pytest.approx(388.134 - 50)


@pytest.mark.parametrize(
    ("name", "table", "place", "column", "change"),
    [
        ("demiroren6", "table6", 0, "loss", 0.1),
        ("ieee30_bloss", "table1", 3, "cost", 0.1),
        ("ieee30_bloss", "table1", 3, "emission", -0.03),
        ("ieee30_bloss", "table2", 5, "G5", 0.1),
        ("ieee30_bloss", "table3", 12, "emission", 0.2),
        ("gaing6", "table4", 1, "total", 0.1),
        ("ieee30_ac", "table4", 2, "G1_mvar", 0.1),
        ("tenbus_ac", "table10", 0, "G7", 5000),  # no power flow exists
        ("ieee14_opf", "matpower", 0, "cost", 1),
        ("ieee14_opf", "table2", 6, "H", 0.01),
        ("ieee14_opf", "table2", 6, "q", 1),
    ],
)
def test_a_corrupted_number_fails_its_own_row_only(card, name, table, place, column, change):
    frame = edlib.load_case(name).printed[table].copy()
    frame.loc[place, column] += change
    before = row_verdicts(card[card["case"] == name])
    after = row_verdicts(scorecard(with_table(name, table, frame)))
    assert list(after[after != before]) == [FAILS]


def test_without_its_corrections_a_corrected_table_fails():
    _, original = systems("tenbus_ac")
    assert set(row_verdicts(scorecard({"tenbus_ac": (original, original)}))) == {FAILS}


def test_a_table_that_cannot_be_read_is_refused():
    with pytest.raises(edlib.CaseError, match="table9, row 1 has no result"):
        scorecard(with_table("demiroren6", "table9", pd.DataFrame({"profit": [1.0]})))


def test_a_case_without_a_paper_is_refused():
    with pytest.raises(edlib.CaseError, match="mine has printed tables but no paper"):
        scorecard({"mine": systems("demiroren6")})


@pytest.mark.parametrize(
    ("uncorrected", "recomputed", "verdict"),
    [
        (1000.09, 999.91, REPRODUCES),
        (1000.11, 1000.09, CORRECTED),
        (1000.0, 999.89, FAILS),
        (np.inf, np.inf, FAILS),
        (np.nan, np.nan, UNCHECKED),
    ],
)
def test_the_edge_of_the_tolerance(uncorrected, recomputed, verdict):
    cost = {"case": "a", "table": "b", "quantity": "cost", "printed": 1000.0}
    numbers = pd.DataFrame([cost | {"uncorrected": uncorrected, "recomputed": recomputed}])
    assert judge(numbers)["verdict"].item() == verdict


def test_a_wider_tolerance_never_makes_a_verdict_worse(card):
    scales = np.sort(10 ** np.random.default_rng(0).uniform(-3, 3, 12))
    ranks = np.array([judge(card, scale)["verdict"].cat.codes for scale in scales])
    assert (np.diff(ranks, axis=0) <= 0).all()
    assert (ranks[0] > ranks[-1]).any()
