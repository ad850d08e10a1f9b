"""Format version 2: ramps, starts, hours and stores, read from people's files and saved whole."""

import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from edlib import Case, CaseError, LossFormula, Segment, Store, Unit, load_case, save_case
from edlib.io.folder.schema import DAY_FIELDS

FROZEN = Path(__file__).parents[1] / "data" / "format2" / "day"
COAL = Unit(
    "Çan",
    (Segment(40, 90, 100, 20, 0.01), Segment(110, 200, 100, 21, 0.01)),
    ramp_up=50,
    ramp_down=60,
    p_previous=80,
    start_cost=900,
    cold_start_cost=1500,
    cold_after_h=6,
    min_up_h=3,
    min_down_h=2,
    hours_on=4,
)
GAS = Unit("=Gas", (Segment(10, 100, 0, 45, emission_linear=400),), hours_on=-2)
DAY = Case(
    [COAL, GAS, Unit("007", (Segment(0, 80),))],
    losses=LossFormula([[1e-4, 0, 0], [0, 2e-4, 0], [0, 0, 0]]),
    title="day",
    hours={"demand_mw": [120, 150.5, 190], "reserve_mw": [10, 15, 0], "007": [60, 35.25, 0]},
    stores=[Store("Battery", 20, 40, 0.95, 0.9, 5), Store("+Pump", 10, 80)],
)
PLAIN = Case([Unit("A", (Segment(0, 100, 0, 9),))], 50)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "day")


def version(folder):
    return tomllib.loads((folder / "case.toml").read_text("utf-8"))["format_version"]


def test_a_folder_saved_in_format_2_still_loads():
    """The files under tests/data/format2 are frozen: never write them again."""
    assert load_case(FROZEN) == DAY
    assert load_case(FROZEN).demand_mw == 120
    assert load_case(FROZEN, demand_mw=99) == DAY.with_demand(99)


def test_a_day_reads_back_whole(tmp_path):
    from_zero = replace(DAY, hours=DAY.hours.set_axis(pd.RangeIndex(3, name="hour")))
    for case in (DAY, DAY.with_demand(99), from_zero, replace(PLAIN, stores=DAY.stores), PLAIN):
        save_case(case, tmp_path, overwrite=True)
        assert load_case(tmp_path) == case
        assert version(tmp_path) == (1 if case is PLAIN else 2)
    assert {path.name for path in tmp_path.iterdir()} == {"case.toml", "units.csv"}


@pytest.mark.parametrize("name", DAY_FIELDS)
def test_each_column_of_a_day_needs_version_2(tmp_path, name):
    given = {name: getattr(COAL, name)} | ({"cold_after_h": 6} if "cold" in name else {})
    case = replace(PLAIN, units=[replace(PLAIN.units[0], **given)])
    save_case(case, tmp_path)
    assert (load_case(tmp_path), version(tmp_path)) == (case, 2)


def test_a_version_1_folder_keeps_its_own_file_of_hours(tmp_path):
    (tmp_path / "hours.csv").write_text("my timesheet")
    save_case(PLAIN, tmp_path)
    save_case(PLAIN, tmp_path, overwrite=True)
    with pytest.warns(UserWarning, match="hours.csv was not read.*format_version = 2"):
        assert load_case(tmp_path) == PLAIN
    with pytest.raises(CaseError, match="hours.csv that is no part of a case"):
        save_case(DAY, tmp_path, overwrite=True)
    assert (tmp_path / "hours.csv").read_text() == "my timesheet"


def test_pounds_and_per_unit_ramps(tmp_path):
    (tmp_path / "case.toml").write_text(
        'demand_mw = 1\nemission_unit = "lb/h"\nper_unit = ["limits"]'
    )
    (tmp_path / "units.csv").write_text(
        "p_max,cost_linear,emission_const,emission_exp_scale,emission_exp_rate,ramp_up,p_previous\n"
        "pu,$/MWh,lb/h,lb/h,1/MW,pu/h,pu\n2,9,100,10,0.01,0.07,1\n"
    )
    (unit,) = load_case(tmp_path).units
    curve = unit.segments[0]
    assert (curve.emission_const, curve.emission_exp_scale) == (45.359237, 4.5359237)
    assert (unit.ramp_up, unit.p_previous) == (7, 100)


def test_a_day_in_loose_tables_or_one_workbook(tmp_path):
    tables = {name: FROZEN / f"{name}.csv" for name in ("hours", "storage", "losses")}
    assert load_case(FROZEN / "units.csv", **tables) == replace(DAY, title="units")
    frames = {name: pd.read_csv(path) for name, path in tables.items()}
    units = pd.read_csv(FROZEN / "units.csv")
    assert load_case(units, **frames | {"hours": DAY.hours}) == replace(DAY, title="")
    with pd.ExcelWriter(tmp_path / "day.xlsx") as book:
        for name, frame in (frames | {"plants": units}).items():
            frame.to_excel(book, sheet_name=name.title(), index=False)
    assert load_case(tmp_path / "day.xlsx") == DAY
    with pytest.warns(UserWarning, match="not Hours, Storage, Losses"):
        assert load_case(tmp_path / "day.xlsx", demand_mw=1).hours is None


def test_a_bare_list_of_demands(tmp_path):
    (tmp_path / "load.txt").write_text("70\n80.5\n")
    (tmp_path / "day.m").write_text("units = [100 9; 50 12]; PD = [70 80.5];")
    options = {"matrix": "units", "columns": ["p_max", "cost_linear"]}
    for hours in ([70, 80.5], pd.Series([70, 80.5]), tmp_path / "load.txt", "PD"):
        case = load_case(tmp_path / "day.m", hours=hours, **options)
        assert case.hours.to_dict() == {"demand_mw": {1: 70, 2: 80.5}}


@pytest.mark.parametrize(
    "text",
    [
        "Day\nHour;Load (MW);Reserve;007 (MW);Notes\n1;120;10;60;\n2;150,5;15;35,25;\n3;190;0;0;x",
        "demand reserve 007\nMW MW MW\n120 10 60\n150.5 15 35.25\n190 0 0",
        "hour,1,2,3\ndemand_mw,120,150.5,190\nreserve_mw,10,15,0\n007,60,35.25,0",
        ",demand_mw,reserve_mw,007,# =Gas\n0,120,10,60,1\n1,150.5,15,35.25,1\n2,190,0,0,1",
    ],
    ids=range(4),
)
def test_hours_as_people_write_them(folder, text):
    (folder / "hours.csv").write_text(text)
    assert load_case(folder) == DAY


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("hours.csv", "35.25", "", "hours.csv, row 3, column 007.*empty"),
        ("hours.csv", "35.25", "-1", "hours.csv: Hour 2: 007 is -1"),
        ("hours.csv", "\n3,", "\n4,", "hours.csv: Hour 2 is followed by hour 4"),
        ("hours.csv", "'007", "Wind", "hours.csv, row 1, column 'Wind'.*names of units"),
        ("hours.csv", "demand_mw", "demand (kW)", "converted to MW"),
        ("storage.csv", "0.95", "95", "storage.csv, row 2.*0.9 for 90 %"),
        ("storage.csv", "Battery", "Çan", "Çan is used twice"),
        ("storage.csv", "energy_mwh", "energy", "mean 'energy_mwh'"),
        ("units.csv", ",-2", ",-2.5", "units.csv, row 4.*hours_on"),
    ],
)
def test_mistakes_in_a_day(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(CaseError, match=message):
        load_case(folder)


def test_doubts_draw_a_warning(folder):
    (folder / "hours.csv").write_text("demand_mw,007\n120,0.75\n150,0.4")
    (folder / "storage.csv").rename(folder / "storage.xlsx")
    with pytest.warns(UserWarning) as caught:
        load_case(folder)
    assert "storage.xlsx but no storage.csv" in str(caught[0].message)
    assert "shares of its capacity" in str(caught[1].message)


def test_an_erratum_can_restore_an_hour(folder):
    with (folder / "case.toml").open("a") as file:
        file.write('[[errata]]\nwhere = ""\nprinted = ""\nused = ""\nevidence = ""\n')
        file.write('file = "hours.csv"\nrow = "2"\nrestore.demand_mw = 15\n')
    assert list(load_case(folder, as_printed=True).hours["demand_mw"]) == [120, 15, 190]


def test_a_dataframes_labels_are_never_read_as_numbers_or_passed_over():
    units = pd.DataFrame({"p_max": [90, 80], "cost_linear": [7, 8]})
    assert list(load_case(units, hours=pd.DataFrame([70, 80])).hours["demand_mw"]) == [70, 80]
    matrix = [[1e-4, 0], [0, 3e-4]]
    for labels in ([0, 1], [1, 2], ["G1", "G2"]):
        case = load_case(units, demand_mw=1, losses=pd.DataFrame(matrix, columns=labels))
        assert case.losses == LossFormula(matrix)
    with pytest.raises(CaseError, match="rows and columns labelled"):
        load_case(units, demand_mw=1, losses=pd.DataFrame(matrix, columns=["G2", "G1"]))
