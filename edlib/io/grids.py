"""From a CSV file or a DataFrame to rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain, islice
from numbers import Real

import pandas as pd

from edlib.errors import CaseError
from edlib.io.cells import Cell, Grid, Unreadable, is_blank, tidy
from edlib.io.messages import quoted
from edlib.io.sizes import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_size

HEADER_SEARCH_ROWS = 50
_END = "\0"


def to_cell(value: object) -> Cell:
    """A value from a spreadsheet or a DataFrame."""
    if isinstance(value, str):
        return tidy(value)
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, Unreadable):
        return value
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError):
            return float(value)
    if isinstance(value, date | time | timedelta):
        return Unreadable(
            f"the cell holds a date or time ({value}), which a spreadsheet may have made of what "
            "was typed; format the cell as a number or as text, and type it again."
        )
    return Unreadable(f"the cell holds {quoted(value)}; write a number or a name.")


def to_grid(rows: Iterable[Sequence[object]], where: object, first: int = 1) -> Grid:
    """Number the rows and keep those that hold something, within the size limits."""
    grid: Grid = []
    size = 0
    for number, row in enumerate(rows, first):
        size += len(row) or 1
        check_size(where, size, MAX_CELLS, "cells")
        cells = [to_cell(value) for value in row]
        if not all(map(is_blank, cells)):
            grid.append((number, cells))
            check_size(where, len(grid) - 1, MAX_ROWS, "rows")
    return grid


def frame_grid(frame: pd.DataFrame, where: str) -> Grid:
    """A DataFrame's rows, counted from 1. An index that is named or holds text is a column."""
    check_size(where, len(frame), MAX_ROWS, "rows")
    check_size(where, frame.size, MAX_CELLS, "cells")
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return to_grid(chain([list(frame.columns)], frame.itertuples(index=False)), where, 0)


def csv_grid(text: str, where: object, score: Callable[[Sequence[Cell]], int]) -> tuple[Grid, str]:
    """Split a text by the separator that gives the header with the best `score`."""

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(CaseError):
            rows.extend(islice(filter(any, _split(text, separator, where)), HEADER_SEARCH_ROWS))
        return max(map(score, rows), default=0), len(rows[0]) if rows else 0

    text = re.sub(r'\A"?sep=."?(?=[\r\n])', "", text, flags=re.IGNORECASE)  # Excel's hint
    separator = max(",;\t|", key=merit)
    return to_grid(_split(text, separator, where), where), separator


def _split(text: str, separator: str, where: object) -> Iterator[list[str]]:
    # A quote that is never closed swallows the end mark, along with every row after it.
    lines = chain(io.StringIO(text, newline=""), [_END])
    number = 0
    with suppress(csv.Error):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if row == [_END]:
                return
            if row and _END in row[-1]:
                break
            check_size(where, len(row), MAX_COLUMNS, "columns")
            number += 1
            yield row
    raise CaseError(
        f'{where}, row {number + 1}: a cell does not end; close its quotation mark (") or '
        "shorten it."
    )
