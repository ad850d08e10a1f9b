"""Tables as people save them give the same case as a clean one, or a message that says why not."""

import codecs
import datetime
import random
import re
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from edlib import CaseError, Segment, Unit, load_case
from edlib.io.messages import LIMITS

CASES = Path(__file__).parents[2] / "cases"
CLEAN = """\
unit,p_min,p_max,cost_const,cost_linear,cost_quadratic,valve_amplitude,valve_frequency
Çayırhan,100,1600,561,7.92,0.0002,300,0.0315
Soma,100,400,-310,7.855,0.00194,,
"""
UNITS = (
    Unit("Çayırhan", (Segment(100, 1600, 561, 7.92, 0.0002, 300, 0.0315),)),
    Unit("Soma", (Segment(100, 400, -310, 7.855, 0.00194),)),
)


def header(change):
    return lambda text: change(text.split("\n", 1)[0]) + "\n" + text.split("\n", 1)[1]


def lines(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def with_exponents(text):
    return re.sub(r"0,000(\d)(?=[;\n])", r"\1,0E-4", continental(text))


WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows-1254": lambda text: text.encode("cp1254"),
    "Turkish Excel": lambda text: continental(text).replace("\n", "\r\n").encode("cp1254"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": continental,
    "quoted decimal commas": lines(lambda line: '"' + continental(line).replace(";", '","') + '"'),
    "2,0E-4": with_exponents,
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: continental(text).replace(";", "\t"),
    "Excel's separator line": lambda text: "sep=;\n" + continental(text),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "capitals": header(str.upper),
    "Turkish capitals": header(lambda line: line.replace("i", "İ").upper()),
    "Pmin": header(lambda line: line.replace("p_m", "Pm")),
    "measures in headings": header(lambda line: line.replace("p_min", "P min (MW)")),
    "stray spaces": lines(lambda line: " " + line.replace(",", "\xa0, ") + " "),
    "title": lambda text: "Table 1; units, costs and limits\n\n" + text,
    "padded title": lambda text: "Santraller;;;;\n;;;;\n" + continental(text),
    "empty rows": lines(lambda line: line + "\n\n,,,"),
    "empty margins": lines(lambda line: "," + line + ","),
    "comment": lambda text: text + "# checked twice\n",
    "typographic minus": lambda text: re.sub(r"-(?=\d)", "−", text),
    "dashes for empty": lambda text: re.sub(r",(?=[,\n])", ",--", text),
    "short rows": lines(lambda line: line.rstrip(",")),
    "reversed columns": lines(lambda line: ",".join(line.split(",")[::-1])),
    "notes": lambda text: header(lambda line: line + ",Remarks,# fuel")(text),
}


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: load_case(
        write(tmp_path / "mine.csv", text), demand_mw=850, **options
    )


@pytest.mark.parametrize("way", WAYS)
def test_a_table_of_units_however_it_is_saved(read, way):
    saved = WAYS[way](CLEAN)
    assert saved != CLEAN
    assert read(saved) == read(CLEAN)
    assert read(saved).units == UNITS


@pytest.mark.parametrize(
    "name", ["ieee30_bloss", pytest.param("ieee30_ac", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("way", WAYS)
def test_every_table_of_a_folder_however_it_is_saved(tmp_path, way, name):
    folder = shutil.copytree(CASES / name, tmp_path / "case")
    # A result table keeps its own columns, in their order and under their own headings.
    own_columns = way in ("notes", "reversed columns")
    for path in folder.glob("*.csv" if own_columns else "**/*.csv"):
        write(path, WAYS[way](path.read_text("utf-8")))
    case, clean = load_case(folder), load_case(name)
    assert case == clean
    for key, table in clean.printed.items():
        pd.testing.assert_frame_equal(case.printed[key].set_axis(table.columns, axis=1), table)
        assert {"cost", "emission", "w"} <= set(case.printed[key])


@pytest.mark.parametrize(
    ("name", "code_page"),
    [(name, "cp1254") for name in ("Afşin", "Yatağan Güney", "İÇDAŞ", "Küçük Göğüş", "Şırnak")]
    + [(name, "cp1252") for name in ("Jänschwalde", "Gravelines à l’été", "São João", "Žerjav")],
)
@pytest.mark.filterwarnings("error")
def test_turkish_and_western_names_need_no_option(read, name, code_page):
    assert read(CLEAN.replace("Çayırhan", name).encode(code_page)).units[0].name == name


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Каширская", "cp1251"), ("Г1", "cp1251"), ("Bełchatów", "cp1250"), ("Búðarháls", "cp1252")],
)
def test_other_code_pages_are_not_guessed(read, name, code_page):
    data = CLEAN.replace("Çayırhan", name).encode(code_page)
    with pytest.raises(CaseError, match=r"mine.csv, row 2.*encoding="):
        read(data)
    assert read(data, encoding=code_page).units[0].name == name


def test_a_name_that_could_be_icelandic_is_read_as_turkish_with_a_warning(read):
    with pytest.warns(UserWarning, match="Turkish") as caught:
        case = read(CLEAN.replace("Çayırhan", "Aliağa").encode("cp1254"))
    assert case.units[0].name == "Aliağa"
    assert caught[0].filename == __file__


@pytest.mark.parametrize("written", ["1.600,0", "1,600.0", "1 600", "1'600", "1600,", "+1,6e3"])
def test_thousands_that_cannot_be_decimals(read, written):
    text = continental(CLEAN).replace("7,855", "7,8550").replace("1600", written)
    assert read(text).units == UNITS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (continental(CLEAN).replace("1600", "1.600"), "row 2, column p_max.*write 1600 or 1,6000"),
        (CLEAN.replace("1600", '"1,600"'), "row 2, column p_max.*ambiguous"),
        (continental(CLEAN.split("\n")[0]) + "\nG;1;1,600;1;1;0", "row 2, column p_max.*ambiguous"),
        (CLEAN.replace(".", ","), "row 2, column 9.*semicolons"),
        (CLEAN.replace("7.855", "7,855"), "row 3, column 9.*semicolons"),
        ("unit,Pmin,Pmax,a,b,c\nG1,1,2,3,4,5", "row 1, column 'a'.*ambiguous.*cost_const"),
        ("a,b,c\n1,2,3", "row 1, column 'a'.*ambiguous"),
        (CLEAN.replace("valve_amplitude", "valve_amplitud"), "row 1.*mean 'valve_amplitude'"),
        (CLEAN.replace("valve_amplitude", "Pmin"), "row 1, column 'Pmin'.*twice"),
        (CLEAN.replace("p_max", "p_max (kW)"), "row 1, column 'p_max .kW.'"),
        (CLEAN.replace("valve_amplitude", ""), "row 1, column 7.*no heading"),
        (CLEAN.replace("cost_const", "# const"), "row 1.*cost_const is missing"),
        (CLEAN.replace(",", " "), "row 3.*6 cells for 8.*separate them"),
        (CLEAN.replace("561", "NaN"), "row 2, column cost_const.*NaN"),
        (CLEAN.replace("300", "nan"), "row 2, column valve_amplitude.*NaN"),
        (CLEAN.replace("561", "--"), "row 2, column cost_const.*empty"),
        (CLEAN.replace("561", "5_61"), "row 2, column cost_const.*not a number"),
        (CLEAN.replace("561", "10²"), "row 2, column cost_const.*not a number"),
        (CLEAN.replace("1600", "1e999"), "row 2, column p_max.*too large"),
        (CLEAN.replace("0.0315", ""), "row 2, column valve_frequency.*both or neither"),
        ("\nTitle\n" + CLEAN.replace("400", "40"), "row 5: p_min .100. is above p_max"),
        (CLEAN.replace("Soma", "Çayırhan"), "rows 2, 3.*overlap"),
        (CLEAN.replace("Soma", ""), "row 3, column unit.*a name on every row"),
        (CLEAN.replace("Soma", "#Soma"), "row 3, column unit.*commented out"),
        (CLEAN.replace("Soma", '"Soma'), "row 3.*quotation mark"),
        (CLEAN + "Total,200,2000,251,15.775,0.00214", "row 4, column unit.*adds up"),
        ("G0,1,2,3,4,5\n" + CLEAN, "row 1.*above the header"),
        (CLEAN.split("\n")[0], "nothing under its header"),
        ("\n\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"\xff" * 99, "not a text file"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b" " * 10_000_001, "more than 10,000,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_refusals_name_the_file_and_the_place(read, text, message):
    with pytest.raises(CaseError, match=r"mine\.csv.*" + message):
        read(text)


@pytest.mark.parametrize(
    ("what", "size"),
    [("rows", 3), ("units", 2), ("segments", 2), ("columns", 9), ("cells", 39), ("lines", 5)],
)
def test_size_limits(read, monkeypatch, what, size):
    text = CLEAN + "Soma,400,500,1,2,3\n,,,,,,,,\n"
    monkeypatch.setitem(LIMITS, what, size)
    assert len(read(text).units) == 2
    monkeypatch.setitem(LIMITS, what, size - 1)
    with pytest.raises(CaseError, match=f"mine.csv.*more than {size - 1} {what}"):
        read(text)


def test_a_table_needs_a_demand(tmp_path):
    with pytest.raises(CaseError, match="demand_mw="):
        load_case(write(tmp_path / "mine.csv", CLEAN))


@pytest.mark.filterwarnings("ignore:.*Icelandic")
def test_a_mangled_table_loads_or_raises_a_case_error(read):
    rng, loaded = random.Random(1), 0
    for _ in range(200):
        data = bytearray(CLEAN.encode())
        for _ in range(2):
            data[rng.randrange(len(data))] = rng.choice(b",;\t\n\"'#.-e0 \0\xfd\xf0")
        with suppress(CaseError):
            loaded += bool(read(bytes(data)).units)
    assert 0 < loaded < 100


@pytest.fixture
def frame(tmp_path):
    return pd.read_csv(write(tmp_path / "clean.csv", CLEAN))


def test_dataframes(frame, read):
    indexed = frame.set_index("unit")
    for table in (frame, indexed, indexed.rename_axis(None), frame.convert_dtypes()):
        assert load_case(table, demand_mw=850).units == UNITS
    assert read(frame.to_csv()).units == UNITS
    gaing = load_case("gaing6")
    assert load_case(gaing.unit_table(), demand_mw=850).units == gaing.units


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"cost_linear": [1, np.nan]}, "row 2, column cost_linear.*NaN"),
        ({"emission_const": 1, "emission_linear": [np.nan, 1]}, "row 1, column emission_linear"),
        ({"p_min": True}, "row 1, column p_min.*True"),
        ({"emision_const": 1}, "mean 'emission_const'"),
    ],
)
def test_bad_dataframes(frame, columns, message):
    with pytest.raises(CaseError, match="DataFrame.*" + message):
        load_case(frame.assign(**columns), demand_mw=850)


@pytest.fixture
def book(frame, tmp_path):
    frame.to_excel(tmp_path / "clean.xlsx", sheet_name="Units", index=False, startrow=2, startcol=1)
    book = openpyxl.load_workbook(tmp_path / "clean.xlsx")
    book.active["A1"], book.active["B1"] = "Our plant", datetime.date(2024, 1, 2)
    return book


@pytest.fixture
def read_book(tmp_path):
    def read(book, edit=lambda xml: xml, **options):
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "mine.xlsx", "w", zipfile.ZIP_DEFLATED) as final,
        ):
            for name in draft.namelist():
                final.writestr(name, edit(draft.read(name).decode()))
        return load_case(tmp_path / "mine.xlsx", demand_mw=850, **options)

    return read


def test_a_workbook_with_numbers_typed_as_text(book, read_book, read):
    assert read_book(book) == read(CLEAN)
    book.active["F4"], book.active["H5"] = "7,92", "--"
    assert read_book(book) == read(CLEAN)


def test_a_workbook_that_misstates_its_size(book, read_book):
    def shrink(xml):
        return re.sub(r'dimension ref="[^"]*"', 'dimension ref="A1:G4"', xml)

    assert read_book(book, shrink).units == UNITS


def test_formulas_need_their_saved_values(book, read_book):
    def saved(value):
        return lambda xml: re.sub(r"</f><v ?(/>|></v>)", f"</f><v>{value}</v>", xml)

    book.active["H4"] = "=3*100"
    assert read_book(book, saved(300)).units == UNITS
    for value in ("", 0):
        with pytest.raises(CaseError, match="'Units', row 4, column valve_amplitude.*formula"):
            read_book(book, saved(value))


@pytest.mark.parametrize(
    ("value", "message"), [(datetime.date(2024, 9, 7), "date"), ("#REF!", "error #REF!")]
)
@pytest.mark.parametrize(("cell", "column"), [("F4", "cost_linear"), ("B4", "unit")])
def test_dates_and_errors_in_cells(book, read_book, cell, column, value, message):
    book.active[cell] = value
    with pytest.raises(CaseError, match=f"mine.xlsx.*row 4, column {column}.*{message}"):
        read_book(book)


def test_several_sheets(book, read_book):
    book.create_sheet("Losses", 0)["A1"] = 0.0001
    with pytest.warns(UserWarning, match="not Losses"):
        assert read_book(book).units == UNITS
    book.copy_worksheet(book["Units"])["C4"] = 50
    with pytest.raises(CaseError, match="several sheets .Units, Units Copy.*sheet="):
        read_book(book)
    assert read_book(book, sheet="Units Copy").units[0].p_min == 50
    with pytest.raises(CaseError, match="mean 'Units'"):
        read_book(book, sheet="unit")


def test_a_small_workbook_that_unpacks_to_a_large_one(book, read_book, tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 1000)
    with pytest.raises(CaseError, match="bytes when unpacked"):
        read_book(book, lambda xml: xml.replace("<sheetData>", "<sheetData>" + " " * 11_000_000))
    assert (tmp_path / "mine.xlsx").stat().st_size < 50_000
    far = '<row r="999999999"><c r="A999999999"/></row></sheetData>'
    with pytest.raises(CaseError, match="1,000 cells"):
        read_book(book, lambda xml: xml.replace("</sheetData>", far))
