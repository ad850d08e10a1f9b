"""Matrices in MATLAB scripts, which are never executed."""

import pytest

from edlib import CaseError, LossFormula, Segment, load_case, solve

COLUMNS = ["cost_quadratic", "cost_linear", "cost_const", "p_min", "p_max"]
PLANTS = "[0.003 7 300 50 250\n  0.005 8 200 40 200]"
SCRIPT = f"% two plants: square, linear, constant, low, high\nplants = {PLANTS};\nload = 300;\n"
SEGMENTS = [(Segment(50, 250, 300, 7, 0.003),), (Segment(40, 200, 200, 8, 0.005),)]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "mine.m").write_text(text)
        return load_case(tmp_path / "mine.m", demand_mw=300, **options)

    return read


def test_the_refusal_names_the_matrix_and_asks_for_columns(read):
    with pytest.raises(CaseError, match=r"plants \(2 by 5\)") as caught:
        read("B = [1 0; 0 1];\n" + SCRIPT)
    assert str(caught.value).endswith("\nmatrix='plants', columns=['?', '?', '?', '?', '?']")
    assert "savecase" not in str(caught.value)
    assert solve(read(SCRIPT, columns=COLUMNS)).cost == pytest.approx(2850)


@pytest.mark.parametrize(
    "text",
    [
        "function plants = data()\n" + SCRIPT + "end",
        "clear; clc, global plants; disp('plants = [1 2]; %')\n" + SCRIPT,
        "plants = zeros(2, 5); x = y'; % it's [\n" + SCRIPT,
        SCRIPT + "a = plants(:, 1)'; x(plants(1, 4)) = 3; other.plants = 1; plants2 = 0;",
        SCRIPT + "if plants(1) == 2 || plants(2) >= 1, disp('plants = 0'), end % plants = 0",
        SCRIPT + "[P, cost] = dispatch(plants, load);\n%{\nplants = 0\n%}",
        "plants = [.003 .005; 7 8; 300 200; 50 40; 250 200]';",
        "plants = 1e-3 * [3, 7e3, 3e5, 5e4, ...\n 25e4; 5 8e3 2e5 4e4 2e5];",
        "plants = [3 7e3 3e5 5e4 25e4; 5 8e3 2e5 4e4 2e5] .* 10^(-3)",
    ],
    ids=range(9),
)
def test_a_matrix_among_other_code(read, text):
    case = read(text, matrix="plants", columns=COLUMNS)
    assert [unit.segments for unit in case.units] == SEGMENTS


@pytest.mark.parametrize(
    "change",
    [
        "plants(:, 5) = 2 * plants(:, 5);",
        "plants(max(find(x == 1)), :) = [];",
        "plants = plants / 100;",
        "plants = [1 2 3 4 5];",
        "plants *= 2",
        "x = y'; plants(1) = x';",
        "if hot plants(1, 5) = 200; end",
        "for k = 1:2, plants(k, 1) = 0; end",
        "[n, plants] = derate(plants);",
        "eval('plants(1) = 0')",
        "load old.mat plants",
    ],
)
def test_later_code_that_changes_the_matrix_is_named(read, change):
    with pytest.raises(CaseError, match="mine.m, line 5: .* changes plants.*line 2"):
        read(SCRIPT + change, matrix="plants", columns=COLUMNS)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SCRIPT, {"matrix": "plant"}, "no matrix plant.*mean 'plants'"),
        (SCRIPT, {"matrix": "load"}, "line 4: load is computed"),
        (SCRIPT, {"losses": "B"}, "no matrix B"),
        (SCRIPT, {"sheet": "A"}, "leave out sheet="),
        (SCRIPT.replace("250", "5*50"), {"matrix": "plants"}, "line 2.*'5.50'"),
        (SCRIPT.replace("];", "] + 1;"), {"matrix": "plants"}, "line 2: plants is computed"),
        ("plants = f();\nif old\n" + SCRIPT + "end", {}, "line 1.*changes plants"),
        (f"s.data = {PLANTS};\ns = derate(s);", {}, "line 3.*changes s.data"),
        (SCRIPT + "v = [1 2 3];", {"matrix": ["plants", "v"]}, "one row for each unit"),
        ("", {}, "no matrix of plain numbers"),
    ],
    ids=range(10),
)
def test_what_is_refused(read, text, options, message):
    with pytest.raises(CaseError, match=message):
        read(text, columns=COLUMNS, **options)


def test_vectors_and_matrices_side_by_side(read):
    text = "a = [.003 .005]; b = [7; 8]; c = [300, 200]; limits = [50 250; 40 200];"
    names = ["a", "b", "c", "limits"]
    with pytest.raises(CaseError) as caught:
        read(text)
    assert f"\nmatrix={names}, columns=" in str(caught.value)
    case = read(text, matrix=names, columns=COLUMNS)
    assert [unit.segments for unit in case.units] == SEGMENTS


def test_the_b_matrix(read):
    text = SCRIPT + "B = 1e-4 * [0.7 0.1; 0.1 0.9];\n"
    options = {"matrix": "plants", "columns": COLUMNS, "losses": "B"}
    assert read(text, **options).losses == LossFormula([[7e-5, 1e-5], [1e-5, 9e-5]])
    with pytest.warns(UserWarning, match="B0 and B00"):
        read(text + "B0 = [0.1 0.2]; B00 = 0.5;", **options)
    with pytest.raises(CaseError, match="line 6.*changes B"):
        read(text + "B = B / 100;", **options)


def test_a_b_matrix_in_a_struct_is_not_offered_as_the_units(read):
    text = f"s.top = [9 8 7 6 5]; s.price = [1 2 3 4 5]; s.B = [{'0 0 0 0 0;' * 5}];"
    with pytest.raises(CaseError, match=r"matrix=\['s.top', 's.price'\]"):
        read(text)


@pytest.mark.parametrize("before", ["", "lines = [1 2 0.1; 2 3 0.2];"])
def test_values_set_one_by_one_are_named_as_unread(read, before):
    with pytest.raises(CaseError, match=r"one by one, like plant\(1\).top, need writing as"):
        read(before + "plant(1).top = 80; plant(1).cost = [0.1 9 40];")
