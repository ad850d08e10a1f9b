"""Tables under other headings, or none: read as they are, or after one message."""

import ast
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from edlib import CaseError, LossFormula, Segment, Unit, WeightedSum, load_case, save_case, solve

NAMES = ["p_min", "p_max", "cost_const", "cost_linear", "cost_quadratic"]
HEADER = ",".join(NAMES) + "\n"
BODY = "10,90,40,7,0.01\n20,120,60,8,0.02\n"
MEASURES = "MW,MW,$/h,$/MWh,$/MW^2h\n"
UNITS = (
    Unit("G1", (Segment(10, 90, 40, 7, 0.01),)),
    Unit("G2", (Segment(20, 120, 60, 8, 0.02),)),
)
ACROSS = ",G1,G2\np_min,10,20\np_max,90,120\ncost_const,40,60\ncost_linear,7,8\n"
ACROSS += "cost_quadratic,0.01,0.02\n"


@pytest.fixture
def read(tmp_path):
    def read(text, demand_mw=100, **options):
        (tmp_path / "mine.txt").write_text(text, "utf-8")
        return load_case(tmp_path / "mine.txt", demand_mw=demand_mw, **options)

    return read


def refusal(read, *args, **options):
    """The message, and the columns= in which it ends."""
    with pytest.raises(CaseError) as caught:
        read(*args, **options)
    message, offer = str(caught.value).rsplit("\ncolumns=", 1)
    return message, ast.literal_eval(offer)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY,
        (HEADER + BODY).replace(",", "   "),
        "Table 2 of my thesis\n# in MW\n" + (HEADER + BODY).replace(",", " ").replace(".", ","),
        "unit " + (HEADER + '"G1",' + BODY.replace("\n2", "\nG2\t2")).replace(",", " "),
        HEADER + MEASURES + BODY,
        HEADER + "(MW),[mw],EUR/hr,€/MWh,€/(MW²·h)\n" + BODY,
        HEADER + "MW,--,$,$/MW,$/MW2\n" + BODY,
        "PMIN,PMAX,c0,c1,c2\n" + BODY,
        "Pmin,p_nom,cost_const,marginal_cost,marginal_cost_quadratic\n" + BODY,
        ACROSS,
        "Our plant\n" + ACROSS.replace(",", ";"),
        ACROSS.replace(",G1,G2\n", ""),
        ACROSS.replace("G2\n", "G2,Notes\n").replace("120\n", "120,checked\n"),
        "\n".join(
            line.replace(",", f",{measure},", 1)
            for line, measure in zip(
                ACROSS.split(), ["", *MEASURES.strip().split(",")], strict=True
            )
        ),
    ],
    ids=range(14),
)
def test_read_as_they_are(read, text):
    assert read(text).units == UNITS


def test_units_across_the_columns(read):
    result = solve(read(ACROSS))
    assert (result.cost, *result.power_mw) == pytest.approx((892, 80, 20))
    with pytest.raises(CaseError, match="column 3, row p_max.*not a number"):
        read(ACROSS.replace("120", "many"))
    assert "column 1, row 'Town'" in refusal(read, ACROSS + "Town,Soma,Can")[0]


def test_capacity_and_price(read):
    case = read("name,carrier,p_nom,marginal_cost\nRiver,hydro,60,2\nTurbine,gas,200,40\n")
    result = solve(case)
    assert (result.cost, *result.power_mw) == pytest.approx((1720, 60, 40))


def test_no_upper_limit(read):
    case = read("p_max,cost_linear,cost_quadratic\ninf,20,0.01\nInf,25,0.02\n", 400)
    assert solve(case).cost == pytest.approx(9525)


@pytest.mark.parametrize(
    ("wrong", "right"), [("kW", "MW"), ("pu", "MW"), ("k$/h", "$/h"), ("¢/MWh", "$/MWh")]
)
@pytest.mark.parametrize("options", [{}, {"columns": NAMES}])
def test_a_row_of_measures_is_checked(read, wrong, right, options):
    message, _ = refusal(read, HEADER + MEASURES.replace(right, wrong, 1) + BODY, **options)
    assert f"it is in {wrong!r}; convert it to {right}." in message


def test_measures_must_agree_with_the_settings(tmp_path):
    (tmp_path / "case.toml").write_text('demand_mw = 1\nper_unit = ["limits"]')
    (tmp_path / "units.csv").write_text(HEADER + MEASURES.replace("MW,MW", "pu,p.u.") + BODY)
    assert load_case(tmp_path).units[0].p_max == 9000
    (tmp_path / "units.csv").write_text(HEADER + MEASURES + BODY)
    with pytest.raises(CaseError, match="'p_min' .and 'p_max'.: it is in 'MW'; convert it to pu"):
        load_case(tmp_path)


def test_one_refusal_lists_every_fault(read):
    text = "Plant,min,Cap (MW),c,b,a,town,bus\nG1,10,90,40,7,0.01,Soma,west\n"
    message, offer = refusal(read, text, None)
    assert all(f"'{heading}'" in message for heading in text.split("\n")[0].split(","))
    assert "q_min" not in message
    assert "demand_mw=" in message
    letters = {"c": "cost_const", "b": "cost_linear", "a": "cost_quadratic"}
    guessed = {"Plant": "unit", "min": "p_min", "Cap (MW)": "p_max", "town": None, "bus": None}
    assert offer == guessed | dict.fromkeys(letters, "?")
    assert read(text, columns=offer | letters).units == UNITS[:1]
    with pytest.raises(CaseError, match=r"holds '\?'"):
        read(text, columns=offer)


def test_min_and_max_are_active_power(read):
    text = HEADER.replace("p_m", "m") + BODY
    assert refusal(read, text.replace("\n", ",ramp_up\n", 1)) == refusal(read, text)
    _, offer = refusal(read, text)
    assert offer == {"min": "p_min", "max": "p_max"}
    assert read(text, columns=offer).units == UNITS


@pytest.mark.parametrize(
    "heading",
    [
        *["p_min_pu", "p_max_pu", "p_nom_min", "p_nom_max", "Vmin", "Vmax", "p_min (kW)", "c1"],
        *["ramp_limit_up", "capital_cost", "fuel_cost", "heat_rate", "e_min", "Rmax", "t_max_up"],
    ],
)
def test_nothing_is_suggested_that_means_something_else(read, heading):
    _, offer = refusal(read, f"name,{heading}\nA,1\n")
    assert offer[heading] in (None, "?")


@pytest.mark.parametrize("heading", ["min", "Pmn", "p_min_pu", "p_min (kW)", "c", "no load cost"])
def test_an_absent_column_is_not_zero_while_another_might_be_it(read, heading):
    text = f"Cap,price,town,{heading}\n90,7,Soma,10\n"
    columns = {"Cap": "p_max", "price": "cost_linear"}
    assert refusal(read, text, columns=columns)[1].keys() == {*columns, heading}
    case = read(text, columns=columns | {heading: None})
    assert case.units[0].segments == (Segment(0, 90, 0, 7),)


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "  \t "])
@pytest.mark.parametrize("around", ["{}", "2\n{}", "Test system\n2\n{}100\n"])
def test_a_table_without_a_header(read, separator, around):
    text = around.format(BODY.replace(",", separator))
    assert refusal(read, text)[1] == ["?"] * 5
    assert read(text, columns=NAMES).units == UNITS


def test_a_list_of_columns(read):
    assert solve(read("2\n" + BODY.replace(",", "\t"), columns=NAMES)).cost == pytest.approx(892)
    assert read("lo,hi,a,b,c\n" + BODY, columns=NAMES).units == UNITS
    assert read(BODY, columns=[None, *NAMES[1:]]).units[1].p_min == 0
    frame = pd.read_csv(io.StringIO(BODY), header=None)
    assert load_case(frame, demand_mw=1, columns=NAMES).units == UNITS
    assert read(frame.to_csv(index=False), columns=NAMES).units == UNITS
    rows = {f"row {number}": name for number, name in enumerate(NAMES, 2)}
    assert read("2\n10 20\n90 120\n40 60\n7 8\n.01 .02\n100\n", columns=rows).units == UNITS


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (BODY, NAMES[:4], "row 1.*5 cells for 4 columns"),
        (BODY, [*NAMES, None], "row 1.*5 cells for 6 columns"),
        (BODY.replace(",60", "").replace(",", " "), NAMES, "row 2.*4 cells for 5 columns"),
        (",90,,7,\n" + BODY, NAMES, "row 1, column p_min.*empty"),
        (BODY, ["p_max", *NAMES[1:]], "p_max appears twice"),
        (BODY, "p_min", "give a list"),
        (HEADER + BODY, {"Cap": "q_max"}, "'Cap'.*not here"),
        (HEADER + BODY, {"p_max": "capacity"}, "holds 'capacity'"),
        ("min,max,c1,c2,c3\n" + BODY, None, "'c1' .and 'c2', 'c3'.: a letter is ambiguous"),
        ("Pmax,heat rate\n90,7\n", None, "fuel is not modelled.*cost_linear is missing"),
    ],
    ids=range(10),
)
def test_what_is_refused(read, text, columns, message):
    with pytest.raises(CaseError, match=message):
        read(text, columns=columns)


def test_a_merged_value_fills_its_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        [2024],
        ["unit", *NAMES, "emission_const", "emission_linear", "emission_quadratic"],
        [],
        ["A", 10, 100, 100, 8, 0.004, 10, 0.5, 0.005],
        ["B", 10, 100, 100, 9, 0.004],
        ["C", 10, 100, None, 7, 0.004, 10, 0.4, 0.001],
        ["# measured in May"],
    ]:
        book.active.append(row)
    for area in ["A1:I1", "A2:A3", "G4:G5", "H4:H5", "I4:I5", "C6:D6", "A7:I7"]:
        book.active.merge_cells(area)
    book.save(tmp_path / "merged.xlsx")
    case = load_case(tmp_path / "merged.xlsx", demand_mw=150)
    assert case.units[1].segments == (Segment(10, 100, 100, 9, 0.004, 0, 0, 10, 0.5, 0.005),)
    assert case.units[2].segments[0].cost_const == 100
    assert solve(case, objective=WeightedSum(0)).emission == pytest.approx(111.25)


def test_a_b_matrix_from_anywhere(read, tmp_path):
    matrix = np.array([[1e-4, 2e-5], [3e-5, 4e-4]])
    labelled = pd.DataFrame(matrix, ["G1", "G2"], ["G1", "G2"]).iloc[::-1]
    labelled.to_csv(tmp_path / "labelled.csv")
    np.savetxt(tmp_path / "bare.txt", matrix)
    (tmp_path / "b.m").write_text("B = [10 2; 3 40] / 1e5;")
    files = [tmp_path / "labelled.csv", str(tmp_path / "bare.txt"), tmp_path / "b.m"]
    for given in [matrix, matrix.tolist(), pd.DataFrame(matrix), labelled, *files]:
        assert read(HEADER + BODY, losses=given).losses == LossFormula(matrix)
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        read(HEADER + BODY).unit_table().to_excel(book, sheet_name="Units")
        labelled.to_excel(book, sheet_name="Kron")
    case = load_case(tmp_path / "all.xlsx", demand_mw=1, sheet="Units", losses="Kron")
    assert case.losses == LossFormula(matrix)
    with pytest.warns(UserWarning, match="per-unit"):
        read(HEADER + BODY, losses=matrix * 100)
    for given, message in [(np.eye(3), "must be 2 by 2"), ("none.csv", "missing"), (7, "2 by 2")]:
        with pytest.raises(CaseError, match=message):
            read(HEADER + BODY, losses=given)


def test_columns_renames_the_units_of_a_folder(read, tmp_path):
    save_case(read(HEADER + BODY), tmp_path / "case")
    (tmp_path / "case" / "units.csv").write_text(HEADER.replace("p_max", "Cap") + BODY)
    _, offer = refusal(load_case, tmp_path / "case")
    assert load_case(tmp_path / "case", columns=offer).units == UNITS


@pytest.mark.parametrize("heading", ["fixed_cost", "Fix", "k_quad", "Term 2 ($/MW^2h)", "Low (MW)"])
def test_the_offer_never_drops_what_may_be_an_absent_column(read, heading):
    _, offer = refusal(read, f"p_max,cost_linear,{heading}\n90,7,10\n")
    assert offer[heading] is not None


def test_names_that_repeat_are_a_fault_of_the_first_refusal(read):
    text = "name,Cap,cost_linear\nDam,90,7\nDam,120,8\n"
    message, offer = refusal(read, text)
    assert "'name': its names repeat" in message
    assert offer == {"Cap": "p_max", "name": "?"}
    assert [unit.p_max for unit in read(text, columns=offer | {"name": None}).units] == [90, 120]
    zoned = "name,min,Cap,cost_linear\nDam,0,90,7\nDam,100,120,8\n"
    assert len(read(zoned, columns=refusal(read, zoned)[1]).units[0].segments) == 2


def test_a_chosen_column_of_names_wins_over_a_recognised_one(read):
    case = read("Code,Unit name,p_max,cost_linear\nK1,Dam,90,7\n", columns={"Code": "unit"})
    assert case.units[0].name == "K1"
