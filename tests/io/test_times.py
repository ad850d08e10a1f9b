"""Hours with times, and format version 3."""

import re
import tomllib
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

from edlib import Case, CaseError, Segment, Store, Unit, load_case, save_case, schedule
from edlib.teaching import draw_day

pytestmark = pytest.mark.filterwarnings("error")
FROZEN = Path(__file__).parents[1] / "data" / "format3" / "day"
GAS = pd.DataFrame({"unit": ["Gas"], "p_max": [2000], "cost_linear": [50]})
UNITS = load_case(GAS, demand_mw=1).units
NIGHT = pd.date_range("2026-03-01 22:00", periods=4, freq="h")
LOADS = [100.5, 120, 140, 130]


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "load.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return load_case(GAS, hours=tmp_path / "load.csv")

    return read


def assert_the_night(case):
    assert case.hours.to_dict() == {"demand_mw": dict(enumerate(LOADS, 1))}
    assert [each.replace(tzinfo=None) for each in case.times] == list(NIGHT)


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M:%S.000", "%Y-%m-%d %H:%M+0300"],
        *[
            "%d.%m.%Y %H:%M",
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
            "%d-%b-%Y %H:%M",
            "%d %B %Y %H:%M",
        ],
        *[
            "%b %d, %Y %H:%M",
            "%d.%m.%Y %H:%M - %d.%m.%Y %H:59 (CET)",
            "%d.%m.%Y;%H:%M",
            "'%Y-%m-%d %H:%M",
        ],
    ],
)
@pytest.mark.parametrize(
    "header", ["Time (UTC);{}Load (MW)", "Profile\n\nZaman;{}demand", ";{}load", ""]
)
def test_times_as_people_write_them(read, spelling, header):
    rows = [f"{t:{spelling}};{x}".replace(".5", ",5") for t, x in zip(NIGHT, LOADS, strict=True)]
    assert_the_night(read(header.format("Saat;" * spelling.count(";")), *rows))


def test_other_layouts(read):
    rows = list(zip(NIGHT, LOADS, strict=True))
    assert_the_night(
        read("load,start,end", *(f"{x},{t},{t + timedelta(hours=1)}" for t, x in rows))
    )
    assert_the_night(read("date,hour,load", *(f"{t:%Y-%m-%d},{t.hour},{x}" for t, x in rows)))
    assert_the_night(read("time load", *(f"{t} {x}" for t, x in rows)))
    assert_the_night(read("time,load", ",MW", *(f"{t},{x}\n" for t, x in rows)))
    assert read("time,load", *(f"{t:%H:%M},{x}" for t, x in rows)).times is None
    assert read("# when,load", "2026-03-01 00:00,1", "2026-03-01 00:15,2").times is None
    assert read("time,load", "01.03.2026 23:00,1", "01.03.2026 24:00,2").times[2] == NIGHT[2]


def test_times_in_memory():
    table = pd.DataFrame({"demand_mw": LOADS}, NIGHT)
    frames = [table, table.to_period("h"), table.reset_index(names="time"), table.rename(index=str)]
    for hours in frames:
        assert_the_night(load_case(GAS, hours=hours))
        assert_the_night(Case(UNITS, hours=hours))
    assert_the_night(load_case(GAS, hours=table["demand_mw"].rename("Actual (MW)")))


def test_a_workbooks_dates_with_the_drift_of_their_sums(tmp_path):
    book = openpyxl.Workbook()
    for row in (["unit", "p_max", "cost_linear"], ["Gas", 2000, 50]):
        book.active.append(row)
    whole, parts = book.create_sheet("hours"), book.create_sheet("parts")
    whole.append(["time", "load"])
    parts.append(["date", "time", "load"])
    for k, (t, x) in enumerate(zip(NIGHT.to_pydatetime(), LOADS, strict=True)):
        whole.append([t - timedelta(milliseconds=3 * k), x])
        parts.append([datetime(t.year, t.month, t.day), time(t.hour), x])
    book.save(path := tmp_path / "day.xlsx")
    assert_the_night(load_case(path, sheet="Sheet"))
    assert_the_night(load_case(path, sheet="Sheet", hours="parts"))


@pytest.mark.parametrize("start", ["2026-03-29", "2026-10-25"])
def test_across_a_change_of_clock(read, start, tmp_path):
    times = pd.date_range(start, periods=5, freq="h", tz="Europe/Berlin")
    case = load_case(GAS, hours=pd.Series(100.0, times))
    assert [each.isoformat() for each in case.times] == [each.isoformat() for each in times]
    assert read("time,load", *(f"{t},100" for t in times)) == case
    save_case(case, tmp_path / "saved")
    assert load_case(tmp_path / "saved") == case
    local = pd.DataFrame({"load": 100.0}, times.tz_localize(None))
    with pytest.raises(CaseError, match="clocks changed") as caught:
        load_case(GAS, hours=local)
    remedy = re.search(r"table\.tz_localize\(.*\)", str(caught.value))[0]
    assert load_case(GAS, hours=eval(remedy, {"table": local})) == case


@pytest.mark.parametrize(
    ("minutes", "message", "hours"),
    [
        ([0, 15, 30, 45, 60], "row 2: .*10:15.*15 minutes apart", 2),
        ([0, 60, 90, 120], "row 3: .*30 minutes apart", 3),
        ([0, 60, 180], "row 3: .*13:00 follows .*11:00.*a gap", 4),
        ([0, 120, 240], "row 2: .*too long", 5),
        ([0, 60, 60, 120], "row 3: .*repeated", 3),
        ([120, 60, 0], "row 2: .*out of order", 3),
    ],
)
def test_any_other_step_is_refused_with_a_line_that_mends_it(minutes, message, hours):
    times = pd.Timestamp("2026-03-01 10:00") + pd.to_timedelta(minutes, "min")
    table = pd.DataFrame({"demand_mw": 100.0}, times)
    with pytest.raises(CaseError, match=message.replace("row", "Hour")):
        Case(UNITS, hours=table)
    with pytest.raises(CaseError, match=message) as caught:
        load_case(GAS, hours=table)
    remedy = re.search(r"(table\..*) mends", str(caught.value))[1]
    assert schedule(load_case(GAS, hours=eval(remedy, {"table": table}))).cost == 5000 * hours


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["01/03/2026 00:00,1", "01/03/2026 01:00,2"], "day first or month first"),
        (["01/03/26 00:00,1", "01/03/26 01:00,2"], "four digits"),
        (["2026-02-30 00:00,1"], "row 2: .* cannot be read as a time"),
        (["2026-03-01 00:00,1", "2026-03-01 01:00,", "2026-03-01 02:00,2"], "row 3.*empty"),
        (["2026-03-01 00:00,1", "2026-03-01 01:00,1", "Total,2"], "row 4: 'Total' cannot be read"),
        (["2026-03-01 00:00Z,1", "2026-03-01 01:00,1"], "only some of the times have an offset"),
        (["2026-03-01,1", "2026-03-02,1", "2026-03-03,1"], "too long"),
        (["00:00,1", "00:15,1"], "15 minutes"),
    ],
)
def test_doubtful_times_are_refused(read, rows, message):
    with pytest.raises(CaseError, match=message):
        read("time,load", *rows)


def test_times_follow_the_hours_that_are_made_from_a_case():
    case = Case(UNITS, hours=pd.DataFrame({"demand_mw": LOADS}, NIGHT))
    assert list(replace(case, hours=2 * case.hours[2:]).times) == list(NIGHT[2:])
    assert replace(case, hours={"demand_mw": LOADS}).times is None
    assert replace(case, hours=None).times is None
    assert case != Case(UNITS, hours={"demand_mw": LOADS})


def test_times_are_on_the_chart_and_in_the_table():
    plan = schedule(Case(UNITS, hours=pd.DataFrame({"demand_mw": LOADS}, NIGHT)))
    assert list(plan.to_frame()["time"]) == list(NIGHT)
    ax = draw_day(plan)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    plt.close(ax.figure)
    assert labels == ["22:00\n1 Mar", "23:00", "00:00\n2 Mar", "01:00"]
    assert list(ax.get_xticks()) == [0.5, 1.5, 2.5, 3.5]  # where each hour's step begins


COAL = Unit(
    "Coal", [Segment(40, 200, 100, 20)], startup_ramp=60, shutdown_ramp=80.5, committable=True
)
WIND = Unit("Wind", [Segment(0, 80)], committable=False)
AUTUMN = pd.date_range("2026-10-25 01:00", periods=3, freq="h", tz="Europe/Berlin")
DAY = Case(
    [COAL, WIND, *UNITS],
    title="day",
    hours=pd.DataFrame({"demand_mw": [120, 150.5, 190], "Wind": [60, 35.25, 0]}, AUTUMN),
    stores=[Store("Battery", 20, 40, bus=3)],
)


def test_a_folder_saved_in_format_3_still_loads():
    """The files under tests/data/format3 are frozen: never write them again."""
    assert load_case(FROZEN) == DAY


@pytest.mark.parametrize(
    ("changes", "version"),
    [
        ({}, 1),
        ({"hours": {"demand_mw": LOADS}}, 2),
        ({"hours": DAY.hours[["demand_mw"]].set_axis(AUTUMN)}, 3),
        ({"stores": DAY.stores}, 3),
        ({"units": [WIND]}, 3),
        ({"units": [replace(COAL, committable=None)]}, 3),
    ],
)
def test_a_case_is_saved_in_the_oldest_version_that_holds_it(changes, version, tmp_path):
    save_case(case := replace(Case(UNITS, 50), **changes), tmp_path)
    assert load_case(tmp_path) == case
    assert tomllib.loads((tmp_path / "case.toml").read_text())["format_version"] == version


def test_pypsas_headings_and_per_unit_ramps(tmp_path):
    table = pd.DataFrame(
        {"p_nom": 200, "marginal_cost": 20, "committable": [True, False], "min_up_time": 3},
        pd.Index(["A", "B"], name="name"),
    ).assign(ramp_limit_start_up=[0.3, None], ramp_limit_shut_down=[0.07, 1])
    a, b = load_case(table, demand_mw=1).units
    assert (a.startup_ramp, a.shutdown_ramp, a.committable, a.min_up_h) == (60, 14, True, 3)
    assert (b.startup_ramp, b.shutdown_ramp, b.committable) == (float("inf"), 200, False)
    for bad in (table.assign(ramp_limit_start_up=30), table.assign(startup_ramp=50)):
        with pytest.raises(CaseError, match="a share of p_max"):
            load_case(bad, demand_mw=1)
    with pytest.raises(CaseError, match="true or false"):
        load_case(table.assign(committable="maybe"), demand_mw=1)
    (tmp_path / "case.toml").write_text('demand_mw = 1\nper_unit = ["limits"]')
    (tmp_path / "units.csv").write_text(
        "p_max,cost_linear,startup_ramp,ramp_limit_shut_down\n2,9,0.07,0.5"
    )
    (unit,) = load_case(tmp_path).units
    assert (unit.startup_ramp, unit.shutdown_ramp) == (7, 100)


@pytest.mark.parametrize("first", ["NaN", "n/a", "#DIV/0!", "about 100", ""])
def test_a_bad_first_load_is_not_taken_for_a_unit_of_measure(tmp_path, first):
    path = tmp_path / "load.csv"
    path.write_text(f"time,load\n2026-03-01 22:00,{first}\n2026-03-01 23:00,{first and 120}")
    with pytest.raises(CaseError, match="row 2, column"):
        load_case(GAS, hours=path)


def test_a_profile_is_found_beside_a_sheet_of_notes(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "load.xlsx") as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="Read me", index=False)
        pd.DataFrame({"load": LOADS}, NIGHT).to_excel(book, sheet_name="March")
    with pytest.warns(UserWarning, match="read the sheet 'March'"):
        assert load_case(GAS, hours=path).hours["demand_mw"].tolist() == LOADS
