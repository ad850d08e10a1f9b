"""The shipped cases against the tables that their papers print."""

import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import edlib

NETWORK_TABLES = {"ieee30_ac": ("table4", "table5"), "tenbus_ac": ("table10", "table11")}


def misses(case, table):
    """Recomputed minus printed, for each row of a table of dispatches."""
    rows = []
    for _, row in table.iterrows():
        power = row[list(case.fleet.names)].to_numpy(float)
        result = edlib.evaluate(case, power)
        miss = {"mismatch": result.mismatch_mw, "loss": result.loss_mw - row["loss"]}
        miss["cost"] = result.cost - row["cost"]
        miss["emission"] = result.emission - row.get("emission", np.nan)
        if result.flow:
            miss["reactive"] = result.flow.reactive_mvar[0] - row["G1_mvar"]
        rows.append(miss)
    return pd.DataFrame(rows)


def network_misses(name, as_printed=False):
    case = edlib.load_case(name, as_printed=as_printed)
    found = misses(case, pd.concat(case.printed[table] for table in NETWORK_TABLES[name]))
    assert len(found) == 22
    return found.abs()


def test_the_shipped_cases_and_their_tables():
    tables = {name: sorted(edlib.load_case(name).printed) for name in edlib.list_cases()}
    assert tables == {
        "basu10": [],
        "commit10": [],
        "day5": [],
        "demiroren6": ["table5", "table6", "table7"],
        "gaing15": [],
        "gaing6": ["table4"],
        "ieee14_opf": ["matpower", "table1", "table2"],
        "ieee14_opf_tight": ["matpower", "table1"],
        "ieee30_ac": ["table4", "table5", "table6"],
        "ieee30_bloss": ["table1", "table2", "table3"],
        "madeup_day": [],
        "pamuk7": ["table2", "table3"],
        "tenbus_ac": ["table10", "table11"],
        "valve13": [],
        "valve3": [],
        "valve40": [],
        "wood3": [],
    }


@pytest.mark.parametrize("name", edlib.list_cases())
def test_as_printed_changes_only_the_corrected_cases(name):
    changed = edlib.load_case(name, as_printed=True) != edlib.load_case(name)
    corrected = {"pamuk7", "ieee30_ac", "tenbus_ac", "ieee14_opf", "ieee14_opf_tight"}
    assert changed == (name in corrected)


@pytest.mark.parametrize("name", edlib.list_cases())
def test_an_erratum_restores_the_value_that_it_quotes(name):
    path = Path(__file__).parents[2] / "cases" / name / "case.toml"
    entries = tomllib.loads(path.read_text("utf-8")).get("errata", [])
    assert [erratum.printed for erratum in edlib.load_case(name).errata] == [
        entry["printed"] for entry in entries
    ]
    for entry in filter(lambda entry: "restore" in entry, entries):
        quoted = [float(word) for word in entry["printed"].removesuffix(" MW").split(",")]
        assert quoted == list(entry["restore"].values())


def test_all_columns_of_the_gravitational_search_table():
    case = edlib.load_case("ieee30_bloss")
    found = misses(case, case.printed["table1"]).abs()
    assert len(found) == 11
    # Six outputs rounded to 0.0001 MW, at about 2.2 $/MWh.
    assert found[["mismatch", "loss"]].max().max() < 3e-4
    assert found[["cost", "emission"]].max().max() < 1e-3


def test_demiroren_losses_balances_and_costs():
    case = edlib.load_case("demiroren6")
    table = pd.concat(case.printed.values(), ignore_index=True)
    found = misses(case, table)
    assert found["loss"].abs().max() < 0.01
    assert found["mismatch"].tolist() == pytest.approx([-0.20, 0.02, -1.18], abs=0.01)
    costs = (found["cost"] + table["cost"]).tolist()
    assert costs == pytest.approx([38711.35, 38393.66, 40598.55], abs=0.01)


def test_thirty_bus_tables_reproduce():
    worst = network_misses("ieee30_ac").max()
    assert worst[["mismatch", "reactive"]].max() < 0.001
    assert worst[["cost", "emission"]].max() < 0.002


def test_thirty_bus_tables_are_missed_as_printed():
    found = network_misses("ieee30_ac", as_printed=True)
    assert found["reactive"].between(3, 5).all()
    assert found["mismatch"].max() == pytest.approx(0.16, abs=0.01)


def test_ten_bus_tables_reproduce():
    worst = network_misses("tenbus_ac").max()
    assert worst["mismatch"] < 0.005
    assert worst["cost"] < 0.01
    assert worst["emission"] < 0.002


def test_ten_bus_emissions_are_missed_as_printed():
    found = network_misses("tenbus_ac", as_printed=True)
    assert found["emission"].round().between(25, 28).all()
    assert found["cost"].max() < 0.01


def test_pamuk_as_printed_asks_for_twice_its_capacity():
    case = edlib.load_case("pamuk7", as_printed=True)
    assert (case.demand_mw, case.fleet.p_max.sum()) == (1263, 610)
    assert np.linalg.eigvalsh(case.losses.matrix * 100)[0] == pytest.approx(-0.294, abs=5e-4)
    assert edlib.load_case("pamuk7").demand_mw == 283.4


def test_pamuk_table_4_belongs_to_gaing():
    case = edlib.load_case("gaing6")
    table = case.printed["table4"]
    found = misses(case, table)
    assert found["cost"][:7].abs().max() < 0.3
    assert found["cost"][7] + table["cost"][7] == pytest.approx(15470.04, abs=0.01)
    assert (table[list(case.fleet.names)].sum(axis=1) - table["total"])[:7].abs().max() < 0.02
    assert table["G7"][7] == 215.4323


@pytest.mark.parametrize("name", ["ieee14_opf", "ieee14_opf_tight"])
def test_fadil_solutions_reproduce(name):
    case = edlib.load_case(name)
    row = case.printed["table1"].set_index("method").loc["F-MSG"]
    names = list(case.fleet.names)
    result = edlib.evaluate(case, row[names], [row[f"{unit}_mvar"] for unit in names])
    assert result.cost == pytest.approx(row["cost"], abs=0.02)
    assert result.loss_mw == pytest.approx(row["loss"], abs=0.01)
    assert result.flow.branch_flows["p_from_mw"][0] == pytest.approx(row["flow_1_2"], abs=0.025)
    rounded = edlib.load_case(name, as_printed=True).fleet.cost(result.power_mw).sum()
    assert row["cost"] - rounded > 0.9


def test_fadil_starting_point_is_the_default_power_flow():
    case = edlib.load_case("ieee14_opf")
    flow = edlib.power_flow(case)
    assert flow.power_mw.tolist() == pytest.approx([144.9547, 10, 10, 50, 50], abs=0.1)
    assert flow.reactive_mvar[1:].tolist() == [25, 14, 17, 3.5]
    start = [unit.p_set_mw for unit in case.units]
    assert edlib.evaluate(case, start).cost == pytest.approx(8479.22, abs=0.01)


def test_the_tight_case_differs_in_two_limits():
    loose, tight = edlib.load_case("ieee14_opf"), edlib.load_case("ieee14_opf_tight")
    assert tight.network == loose.with_line_limit(1, 2, 120).network
    assert (loose.fleet.p_max - tight.fleet.p_max).tolist() == [0, 110, 0, 0, 0]


@pytest.mark.slow
def test_the_ends_of_the_ten_unit_front():
    case = edlib.load_case("basu10")
    assert edlib.solve(case).cost == pytest.approx(111497.631, abs=0.01)
    cleanest = edlib.solve(case, edlib.WeightedSum(0, price=1))
    assert cleanest.emission == pytest.approx(3932.243, abs=0.002)


def test_printed_tables_come_in_mw_and_kg_per_hour():
    row = edlib.load_case("ieee30_bloss").printed["table1"].iloc[0]
    assert (row["G1"], row["emission"], row["loss"]) == (12.0969, 220.729, 2.5562)


@pytest.mark.parametrize("name", ["ieee30_ac", "tenbus_ac", "ieee14_opf"])
def test_no_lines_cross_in_a_diagram(name):
    network = edlib.load_case(name).network
    at = {bus.number: complex(bus.x, bus.y) for bus in network.buses}
    assert len(set(at.values())) == len(at)

    def straddles(a, b, c, d):
        return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < -1e-12

    lines = [(at[branch.from_bus], at[branch.to_bus]) for branch in network.branches]
    assert not [
        (p, q) for p, q in combinations(lines, 2) if straddles(*p, *q) and straddles(*q, *p)
    ]
