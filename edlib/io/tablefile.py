"""Open a file that holds a table."""

from pathlib import Path

from edlib.errors import CaseError
from edlib.io.cells import Grid
from edlib.io.columns import Columns
from edlib.io.grids import csv_grid
from edlib.io.messages import suggestion, warn
from edlib.io.sizes import read_bytes
from edlib.io.table import Table
from edlib.io.text import decode
from edlib.io.workbook import workbook_grids


def read_table(
    path: Path, columns: Columns, encoding: str | None, sheet: str | None = None
) -> Table:
    """Read a text table or a workbook, going by its contents and not by its name."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError(
            f"{path} is an old .xls workbook or has a password; save it as plain .xlsx or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        grids = workbook_grids(data, path, sheet)
        sheet = _choose_sheet(grids, path, columns, sheet)
        return Table(grids[sheet], f"{path}, sheet {sheet!r}", columns)
    if sheet is not None:
        raise CaseError(f"{path} is not a workbook; leave out sheet=.")
    grid, separator = csv_grid(decode(data, path, encoding), path, columns.score)
    return Table(grid, str(path), columns, separator)


def _choose_sheet(grids: dict[str, Grid], path: Path, columns: Columns, sheet: str | None) -> str:
    if sheet is not None:
        if sheet not in grids:
            raise CaseError(f"{path} has no sheet {sheet!r}. {suggestion(str(sheet), grids)}")
        return sheet
    filled = [name for name, grid in grids.items() if grid]
    if not filled:
        raise CaseError(f"{path} is empty; give it a header and at least one row.")
    fitting = [n for n in filled if any(columns.score(row) > 1 for _, row in grids[n])] or filled
    if len(fitting) > 1:
        raise CaseError(
            f"{path} has several sheets ({', '.join(fitting)}); choose one, as in "
            f"sheet={fitting[0]!r}."
        )
    if others := [name for name in filled if name != fitting[0]]:
        warn(
            f"{path}: read the sheet {fitting[0]!r} and not {', '.join(others)}. Losses and "
            f"networks need a case folder. Give sheet={fitting[0]!r} if this is what you want."
        )
    return fitting[0]
