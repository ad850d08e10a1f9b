"""Finding cases, and reading case.toml, losses.csv and the network's tables."""

import math
import re
import shutil
from dataclasses import astuple
from pathlib import Path

import pandas as pd
import pytest

import edlib
from edlib import Branch, Bus, CaseError, LossFormula, Segment, Unit, load_case

ROOT = Path(__file__).parents[2]
FROZEN = ROOT / "tests" / "data" / "format1"


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(ROOT / "cases" / name, tmp_path / "mine")


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), flags=re.MULTILINE)
    assert count
    path.write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ieee30_blos", "mean 'ieee30_bloss'"),
        ("WOOD3", "mean 'wood3'"),
        ("zzz", "Choose from .*gaing6"),
        (ROOT / "cases/wood3/unit.csv", "no file or folder.*mean 'units.csv'"),
        (ROOT / "pyproject.toml", "not a kind of file"),
        (ROOT / "cases", "no case.toml"),
        (None, "give a case name"),
        ("", "give a case name"),
    ],
)
def test_sources_that_are_not_cases(source, message):
    with pytest.raises(CaseError, match=message):
        load_case(source)


def test_a_folder_named_like_a_shipped_case(copy, tmp_path, monkeypatch):
    copy("valve3").rename(tmp_path / "wood3")
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="'./wood3'"):
        assert load_case("wood3").units[0].p_min == 150
    assert load_case("./wood3") == load_case("wood3/case.toml") == load_case("valve3")


def test_the_demand_can_be_given_or_left_to_the_loads(copy):
    folder = copy("tenbus_ac")
    edit(folder / "case.toml", "^demand_mw.*", "")
    assert load_case(folder).demand_mw == 225
    bus = load_case(folder, demand_mw=450).network.buses[0]
    assert (bus.load_mw, bus.load_mvar) == (60, 29)
    assert load_case("wood3", demand_mw=500).demand_mw == 500
    with pytest.raises(CaseError, match="demand_mw is NaN"):
        load_case("wood3", demand_mw=math.nan)


def test_per_unit_and_tonnes_by_hand(tmp_path):
    (tmp_path / "case.toml").write_text(
        'demand_mw = 10\nbase_mva = 50\nper_unit = ["limits", "cost", "emission", "losses"]\n'
        'emission_unit = "t/h"\nemission_polynomial_scale = 0.01\nloss_const_pu = 0.002\n'
    )
    names = ",".join(Segment.__dataclass_fields__)
    (tmp_path / "units.csv").write_text(f"unit,{names}\nA,0.14,2,10,200,100,5,4,4,-5,6,2e-4,3")
    (tmp_path / "losses.csv").write_text("unit,A,linear\nA,0.05,0.01")
    case = load_case(tmp_path)
    expected = (7, 100, 10, 4, 0.04, 5, 0.08, 40, -1, 0.024, 0.2, 0.06)
    assert astuple(case.units[0].segments[0]) == expected
    assert case.losses == LossFormula([[0.001]], [0.01], 0.1)


def test_losses_are_matched_by_label(copy):
    path = copy("demiroren6") / "losses.csv"
    table = pd.read_csv(path, index_col=0).rename_axis(None).rename(index=str.lower)
    table.iloc[[2, 0, 5, 1, 4, 3], ::-1].to_csv(path)
    losses = load_case(path.parent).losses
    assert losses == load_case("demiroren6").losses
    assert (losses.matrix[0, 2], losses.matrix[2, 0]) == (-0.000534, -0.000533)


@pytest.mark.parametrize("name", ["gaing6", "demiroren6", "ieee30_bloss", "pamuk7"])
@pytest.mark.filterwarnings("error")
def test_a_per_unit_matrix_draws_a_warning_and_a_right_one_does_not(name, tmp_path):
    edlib.save_case(load_case(name), tmp_path)
    load_case(tmp_path)
    table = pd.read_csv(tmp_path / "losses.csv", index_col=0)
    (table * 100).assign(linear=table["linear"]).to_csv(tmp_path / "losses.csv")
    with pytest.warns(UserWarning, match="losses.csv.*per-unit.*per_unit ="):
        load_case(tmp_path)


@pytest.mark.parametrize(
    ("name", "file", "pattern", "replacement", "message"),
    [
        ("wood3", "case.toml", "^demand_mw", "demand", "'demand' is unknown.*'demand_mw'"),
        ("wood3", "case.toml", "^demand_mw.*", "", "gives no demand"),
        ("wood3", "case.toml", "850", "850,5", "line 3.*decimal point"),
        ("wood3", "case.toml", "850", "nan", "demand_mw is NaN"),
        ("wood3", "case.toml", "850", "'850'", "give a number"),
        ("wood3", "case.toml", "^title.*", "title = 3", "title is 3; give text"),
        ("wood3", "case.toml", "^title.*", "format_version = 4\nnew = 1", "is 4.*newer edlib"),
        ("wood3", "case.toml", "^title.*", "per_unit = true", "must be a list"),
        ("wood3", "case.toml", "^title.*", "per_unit = ['costs']", "'costs'; give one of"),
        ("wood3", "case.toml", "^title.*", "emission_unit = 'g/h'", "'kg/h', 't/h', 'lb/h'"),
        ("wood3", "case.toml", "^title.*", "base_mva = 0", "above 0"),
        ("wood3", "case.toml", "^title.*", "loss_const_mw = 1", "no losses.csv"),
        ("gaing6", "case.toml", "^title.*", "loss_const_pu = 1", "keep one"),
        ("gaing6", "case.toml", r"\Z", "currency = 'R'", "move it above"),
        ("gaing6", "case.toml", "^used.*", "", "erratum 1.*used is missing"),
        ("ieee30_ac", "case.toml", '^row = "1-3"', "", "erratum 1.*row is missing"),
        ("ieee30_ac", "case.toml", '^row = "1-3"', 'row = "1-9"', "no row '1-9'"),
        ("ieee30_ac", "case.toml", "restore.x_pu", "restore.tap", "no row '1-3' with tap"),
        ("ieee30_ac", "case.toml", "283.4", "300", "bus loads add up to 283.4"),
        ("gaing6", "losses.csv", "^G6.*\n", "", "losses.csv: unit G6 has no row.*6 by 6"),
        ("gaing6", "losses.csv", "^G6", "G5", "row 7, column unit: G5 has two rows"),
        ("gaing6", "losses.csv", "^G6", "G7", "row 7, column unit.*no unit 'G7'"),
        ("gaing6", "losses.csv", "^unit.*\n", "", "losses.csv.*labelled"),
        ("gaing6", "losses.csv", "^G2,1.2e-05", "G2,", "row 3, column G1.*empty"),
        ("gaing6", "losses.csv", "linear", "liner", "mean 'linear'"),
        ("demiroren6", "losses.csv", ",[^,\n]*$", "", "G6 is missing.*6 by 6"),
        ("gaing6", "units.csv", "^G6.*\n", "", "losses.csv, row 1, column 'G6'.*5 by 5"),
        ("tenbus_ac", "units.csv", "^G7,7,80", "G7,8,80", "row 4, column bus.*another bus"),
        ("tenbus_ac", "units.csv", "^G8,8", "G8,80", "G8 is on bus 80"),
        ("tenbus_ac", "buses.csv", "^3,", "2,", "buses.csv, row 4.*twice"),
        ("tenbus_ac", "buses.csv", "^3,", "3.5,", "row 4, column bus.*whole number"),
        ("tenbus_ac", "buses.csv", "slack", "swing", "buses.csv, row 2.*'slack', 'pv'"),
        ("tenbus_ac", "branches.csv", "^8,10", "10,22", "row 14, column to_bus: bus 22"),
        ("tenbus_ac", "branches.csv", "^5,.*\n", "", "islanded"),
        ("tenbus_ac", "printed/table10.csv", "516.803", "5l6.803", "row 2, column cost"),
    ],
)
def test_mistakes_in_a_folder(copy, name, file, pattern, replacement, message):
    folder = copy(name)
    edit(folder / file, pattern, replacement)
    with pytest.raises(CaseError, match="mine.*" + message):
        load_case(folder, as_printed=True)


@pytest.mark.parametrize("name", ["loses.csv", "loss.csv", "losses.xlsx", "losses.csv.txt"])
def test_a_misnamed_file_is_not_overlooked(copy, name):
    folder = copy("demiroren6")
    (folder / "losses.csv").rename(folder / name)
    with pytest.raises(CaseError, match=f"has {name} but no losses.csv"):
        load_case(folder)


def test_file_names_in_any_case_and_other_files_beside_them(copy):
    folder = copy("demiroren6")
    (folder / "losses.csv").rename(folder / "Losses.CSV")
    for name in ("results.csv", "units.xlsx", "printed/._table5.csv"):
        (folder / name).write_bytes(b"\0")
    assert load_case(folder) == load_case("demiroren6")


def test_half_a_network(copy):
    folder = copy("tenbus_ac")
    (folder / "branches.csv").unlink()
    with pytest.raises(CaseError, match="no branches.csv"):
        load_case(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1254"])
def test_case_toml_as_notepad_saves_it(copy, encoding):
    path = copy("ieee14_opf") / "case.toml"
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_case(path.parent) == load_case("ieee14_opf")


def test_folders_saved_in_format_1_still_load():
    """The files under tests/data/format1 are frozen: never write them again."""
    segments = (Segment(10, 50, 1, 2, 0.03, 4, 0.05, 6, -0.7, 0.08, 0.9, 0.01), Segment(60, 90, 5))
    lossy, grid = load_case(FROZEN / "losses"), load_case(FROZEN / "network")
    assert lossy.units == (Unit("=Çan, 1", segments), Unit("007", (Segment(0, 80, 0, 9),)))
    assert lossy.losses == LossFormula([[1e-4, 2e-5], [3e-5, 4e-4]], [0.001, -0.002], 0.5)
    assert (lossy.title, lossy.source, lossy.currency) == ('Two "units"', "By hand", "₺")
    assert (lossy.demand_mw, lossy.emission_price) == (100, 1.5)
    assert [astuple(erratum) for erratum in lossy.errata] == [("Table 1", "2", "3", "A\nreason")]
    assert lossy.printed["table1"].fillna(-1).to_dict("list") == {
        "method": ["+GA", "PSO"],
        "007": [40.5, -1],
        "runs": [3, 4],
    }
    assert grid.units == (
        Unit("A", segments, 10, -5, 25, 20, 2),
        Unit("B", (Segment(0, math.inf, 0, 9),), 30),
    )
    assert grid.network.base_mva == 50
    assert grid.network.buses == (
        Bus(10, "slack", vm_pu=1.02, va_deg=5, x=0, y=1),
        Bus(20, "pq", 40, 10, 1, 2, vm_min_pu=0.9, vm_max_pu=1.1),
        Bus(30, "pv"),
    )
    assert grid.network.branches == (
        Branch(10, 20, 0.01, 0.1, 0.02, 0.98, 3, 60, 70, -20, 30),
        Branch(20, 30, 0, 0.2),
    )
