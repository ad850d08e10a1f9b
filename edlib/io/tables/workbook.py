"""From an xlsx workbook to the values on its sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from edlib.errors import CaseError
from edlib.io.messages import check_size
from edlib.io.tables.cells import Cell, Formatted, Unreadable, filled, is_number, to_cell
from edlib.io.tables.measures import is_measure, same_measure

_NOT_CALCULATED = Unreadable(
    "the cell holds a formula whose value was never saved; open the workbook in a spreadsheet "
    "program, recalculate it and save it, or type the number."
)


class Sheet(NamedTuple):
    """A sheet's rows, and whether the workbook shows it."""

    rows: list[list[Cell]]
    visible: bool


def read_workbook(data: bytes, where: object, only: str | None) -> dict[str, Sheet]:
    """Every sheet by name. If `only` names one, the others are left empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(where, unpacked, "bytes when unpacked")
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
            return dict(_sheets(data, archive, where, only))
    except (CaseError, ImportError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise CaseError(
            f"{where} is damaged or is not an xlsx workbook; save it again as .xlsx or as CSV."
        ) from error


def _sheets(
    data: bytes, archive: zipfile.ZipFile, where: object, only: str | None
) -> Iterator[tuple[str, Sheet]]:
    import openpyxl  # slow to import, and rarely needed

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)
        for saved in (True, False)
    )
    # Programs that cannot calculate save 0 for each formula and set this flag.
    pending = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    size = 0
    for saved, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        rows = []
        if only in (None, saved.title):
            saved.reset_dimensions()  # the size that a sheet declares can be wrong
            typed.reset_dimensions()
            for pair in zip(saved.rows, typed.rows, strict=True):
                check_size(where, size := size + (len(pair[0]) or 1), "cells")
                rows.append([_value(*cell, pending) for cell in zip(*pair, strict=True)])
            xml = archive.read(saved._worksheet_path).decode(errors="replace")
            for area in re.findall(r"""<(?:\w+:)?mergeCell\s+ref=["']([$\w:]+)""", xml):
                left, top, right, bottom = openpyxl.utils.range_boundaries(area)
                covered = rows[top - 1 : bottom]
                check_size(where, size := size + len(covered) * right, "cells")
                _fill(covered, left - 1, right)
        yield saved.title, Sheet(rows, saved.sheet_state == "visible")


def _value(saved: Any, typed: Any, pending: bool) -> Cell:
    if saved.data_type == "e":
        return Unreadable(f"the cell holds the error {saved.value}; mend its formula.")
    never_saved = saved.value is None and saved.data_type == "n"
    if typed.data_type == "f" and (never_saved or (pending and saved.value == 0)):
        return _NOT_CALCULATED
    cell = to_cell(saved.value)
    if isinstance(cell, float) and (measure := _format_measure(saved.number_format or "")):
        cell = Formatted(cell)
        cell.measure = measure
    return cell


@lru_cache
def _format_measure(number_format: str) -> str:
    """The unit of measure that a format shows, as in 0.0% or 0 "kW". A bare currency is none."""
    parts = re.findall(r'"([^"]*)"|\\(.)|(%)', number_format.split(";")[0])
    text = "".join(map("".join, parts)).strip()
    return text if is_measure(text) and not same_measure(text, "$") else ""


def _fill(rows: list[list[Cell]], start: int, stop: int) -> None:
    """Give a merged value to its cells. Text, such as a title, spreads down but not across."""
    value = rows[0][start] if rows and start < len(rows[0]) else ""
    stop = start + 1 if isinstance(value, str) and not is_number(value) else stop
    for row in rows:
        if filled(row[:start] + row[stop:]):
            row += [""] * (stop - len(row))
            row[start:stop] = [value] * (stop - start)
