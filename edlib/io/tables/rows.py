"""From a text file, a workbook or a DataFrame to rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from edlib.errors import CaseError, warn
from edlib.io.foreign import refuse_foreign
from edlib.io.messages import check_size, suggestion
from edlib.io.tables.cells import Grid, filled, is_number, to_cell
from edlib.io.tables.columns import Columns
from edlib.io.tables.text import decode, read_bytes
from edlib.io.tables.workbook import read_workbook
from edlib.model.times import is_time

TOP = 50  # the rows in which a header is looked for
_ZIP = b"PK\x03\x04"
_END = "\0"


class Rows(NamedTuple):
    """Rows of cells, where they came from and, in a text file, what separated the cells.

    `blank` numbers the rows that were empty. `in_memory` tells a DataFrame or an array from a file.
    """

    grid: Grid
    where: str
    separator: str = ""
    blank: tuple[int, ...] = ()
    in_memory: bool = False


def to_rows(values: Iterable[Sequence[object]], where: str, first: int = 1) -> Rows:
    """Number the rows, and keep those that hold more than a comment."""
    grid: Grid = {}
    size, blank = 0, []
    for number, row in enumerate(values, first):
        check_size(where, size := size + (len(row) or 1), "cells")
        cells = [to_cell(value) for value in row] or [""]
        if filled(cells[1:] if str(cells[0]).startswith("#") else cells):
            check_size(where, len(grid), "rows")
            grid[number] = cells
        elif not filled(cells):
            blank.append(number)
    return Rows(grid, where, blank=tuple(blank))


def frame_rows(frame: pd.DataFrame) -> Rows:
    """A DataFrame's rows, counted from 1. An index that is named or holds text is a column."""
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    values = chain([list(frame.columns)], frame.itertuples(index=False))
    return to_rows(values, "The DataFrame", 0)._replace(in_memory=True)


def sheet_names(path: Path) -> list[str]:
    """The sheets of a file, if it is a workbook."""
    data = read_bytes(path)
    return list(read_workbook(data, path, "")) if data.startswith(_ZIP) else []


def file_rows(
    path: Path,
    columns: Columns,
    encoding: str | None,
    sheet: str | None = None,
    taken: Sequence[str] = (),
) -> Rows:
    """A text table, or a sheet that is not `taken`, going by the contents and not by the name."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError(f"{path} is an old .xls workbook or has a password; save it as .xlsx.")
    if data.startswith(_ZIP):
        found = read_workbook(data, path, sheet)
        found = {name: found[name] for name in found if name not in taken} or found
        sheets = {name: to_rows(found[name].rows, f"{path}, sheet {name!r}") for name in found}
        if sheet is not None and sheet not in sheets:
            raise CaseError(f"{path} has no sheet {sheet!r}. {suggestion(str(sheet), sheets)}")
        shown = {name: sheets[name] for name in sheets if found[name].visible}
        shown = shown if any(_score(rows, columns) > 1 for rows in shown.values()) else sheets
        return sheets[sheet or _only_sheet(shown, path, columns)]
    if sheet is not None:
        raise CaseError(f"{path} is not a workbook; leave out sheet=.")
    text = decode(data, path, encoding)
    refuse_foreign(path, path.suffix, text)
    text = re.sub(r'\A"?sep=."?(?=[\r\n])', "", text, flags=re.IGNORECASE)  # Excel's hint
    separator = _separator(text, columns)
    return to_rows(_split(text, separator, path), str(path))._replace(separator=separator)


def _score(rows: Rows, columns: Columns) -> int:
    return max(map(columns.score, islice(rows.grid.values(), TOP)), default=0)


def _only_sheet(sheets: dict[str, Rows], path: Path, columns: Columns) -> str:
    used = [name for name in sheets if sheets[name].grid] or list(sheets)[:1]
    scores = {name: min(_score(sheets[name], columns), 2) for name in used}
    chosen, *rivals = [name for name in used if scores[name] == max(scores.values())]
    if rivals:
        names = ", ".join([chosen, *rivals])
        raise CaseError(f"{path} has several sheets ({names}); choose one, as in sheet={chosen!r}.")
    if others := ", ".join(name for name in used if name != chosen):
        warn(
            f"{path}: read the sheet {chosen!r} and not {others}. Give sheet={chosen!r} if this is "
            "what you want, or name the others with losses=, hours= and storage=."
        )
    return chosen


def _separator(text: str, columns: Columns) -> str:
    """The separator that gives the best header, or failing that by far the most numbers."""

    def top(separator: str) -> list[list[str]]:
        rows: list[list[str]] = []
        with suppress(CaseError):
            rows.extend(islice(filter(any, _split(text, separator, "")), TOP))
        return rows

    def merit(separator: str) -> tuple[int, int, int]:
        rows = top(separator)
        numbers = 0 if columns.free else sum(is_number(c.strip()) for row in rows for c in row)
        return max(map(columns.score, rows), default=0), numbers, len(rows[0]) if rows else 0

    (score, numbers, _), best = max(((merit(mark), mark) for mark in ";\t|,"), key=itemgetter(0))
    if score > 1:
        return best
    if any(len(row) > 1 and is_time(row[0]) for row in top(best)):
        return best  # the spaces are those of a date, as in 1 March 2026 22:00
    words = text.split(maxsplit=TOP)[:TOP]
    if re.search(r"\d +\d", text[:2000]) and all(is_number(x) and x[-1] != "," for x in words):
        return " "  # its commas are decimal marks, as in 450,5 500,5
    spaced_score, spaced_numbers, _ = merit(" ")
    return " " if spaced_numbers > numbers * (1 if spaced_score > 1 else 1.5) else best


def _split(text: str, separator: str, where: object) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline="")
    if separator == " ":
        lines = (" ".join(line.split()) * (not line.startswith("#")) for line in lines)
    number = 0
    with suppress(csv.Error):
        # A quote that is never closed swallows the end mark, along with every row after it.
        for row in csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True):
            if row == [_END]:
                return
            if row and _END in row[-1]:
                break
            check_size(where, len(row), "columns")
            number += 1
            yield row
    raise CaseError(
        f'{where}, row {number + 1}: a cell does not end; close its quotation mark (").'
    )
