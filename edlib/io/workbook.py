"""From an xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from edlib.errors import CaseError
from edlib.io.cells import Grid, Unreadable
from edlib.io.grids import to_grid
from edlib.io.sizes import MAX_BYTES, MAX_CELLS, check_size

_NOT_CALCULATED = Unreadable(
    "the cell holds a formula whose value was never saved; open the workbook in a spreadsheet "
    "program, recalculate it and save it, or type the number."
)


def workbook_grids(data: bytes, where: object, only: str | None) -> dict[str, Grid]:
    """Every sheet by name. If `only` names one, the others are left empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(where, unpacked, MAX_BYTES, "bytes when unpacked")
            # Programs that cannot calculate save 0 for each formula and set this flag.
            pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
            return _read(data, where, only, bool(pending))
    except (CaseError, ImportError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise CaseError(
            f"{where} is damaged or is not an xlsx workbook; save it again as .xlsx or as CSV."
        ) from error


def _read(data: bytes, where: object, only: str | None, pending: bool) -> dict[str, Grid]:
    import openpyxl  # slow to import, and rarely needed

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)
        for saved in (True, False)
    )
    size = 0

    def rows(name: str) -> Iterator[list[object]]:
        nonlocal size
        for book in (values, formulas):
            book[name].reset_dimensions()  # the size that a sheet declares can be wrong
        for saved, typed in zip(values[name].rows, formulas[name].rows, strict=True):
            size += len(saved) or 1
            check_size(where, size, MAX_CELLS, "cells")
            yield [_value(*pair, pending) for pair in zip(saved, typed, strict=True)]

    names = [sheet.title for sheet in values.worksheets]
    return {name: to_grid(rows(name), where) if only in (None, name) else [] for name in names}


def _value(saved: Any, typed: Any, pending: bool) -> object:
    if saved.data_type == "e":
        return Unreadable(f"the cell holds the error {saved.value}; mend its formula.")
    never_saved = saved.value is None and saved.data_type == "n"
    if typed.data_type == "f" and (never_saved or (pending and saved.value == 0)):
        return _NOT_CALCULATED
    return saved.value
