"""From rows of cells to typed columns, in which every value can say where it stands."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from edlib.errors import CaseError
from edlib.io.messages import located, quoted
from edlib.io.tables.cells import (
    Cell,
    Formatted,
    Grid,
    decimal_mark,
    is_blank,
    is_number,
    to_flag,
    to_number,
    to_text,
)
from edlib.io.tables.columns import Columns, fold
from edlib.io.tables.header import split_header, turned
from edlib.io.tables.places import Places
from edlib.io.tables.rows import Rows


@dataclass
class Row:
    """One row: its number, its cells by column, and the values of those that are filled."""

    number: int
    cells: dict[str, Cell]
    values: dict[str, Any] = field(default_factory=dict)


class Table:
    """The rows under a header, each cell as its column wants it."""

    def __init__(self, rows: Rows, columns: Columns) -> None:
        grid, self.where, separator = rows[:3]
        if not grid:
            raise CaseError(f"{self.where} is empty; give it a header and at least one row.")
        across = turned(grid, columns, self.where)
        self._axes = ("column", "row") if across else ("row", "column")
        number, header, body = split_header(across or grid, columns, self.where)
        if columns.together.keys() <= {fold(str(cell)) for cell in header}:
            columns = replace(columns, aliases={**columns.aliases, **columns.together})
        self.columns = columns
        places = Places(header, body, columns, self.at(number), self._axes[1])
        body = dict(list(body.items())[places.measured :])
        self._check_widths(body, len(header), separator)
        self.names = list(places.found)
        self.rows = [
            Row(n, {name: row[i] if i < len(row) else "" for name, i in places.found.items()})
            for n, row in body.items()
        ]
        if not self.rows and not columns.free:
            raise CaseError(f"{self.where} has nothing under its header; add at least one row.")
        numeric = [name for name in self.names if name not in columns.text]
        marks = {decimal_mark(row.cells[name]) for row in self.rows for name in numeric}
        marks = marks - {None} or ({"."} if separator in ("", ",") else set())
        self._mark = marks.pop() if len(marks) == 1 else None
        for name in self.names:
            self._convert(name)

    def at(self, row: Row | int, column: str | int | None = None) -> str:
        """Where a row or a cell is, for a message."""
        place = f"{self.where}, {self._axes[0]} {getattr(row, 'number', row)}"
        return f"{place}, {self._axes[1]} {column}" if column else place

    def build(self, make: Callable[..., Any]) -> tuple[Any, ...]:
        """What `make` makes of each row, given its label first and its other values by name."""
        made = []
        for row in self.rows:
            given = dict(row.values)
            first = [given.pop(self.columns.label)] if self.columns.label else []
            with located(self.at(row)):
                made.append(make(*first, **given))
        return tuple(made)

    def _check_widths(self, rows: Grid, width: int, separator: str) -> None:
        """Refuse rows whose cells may have slipped from under their headings."""
        listed = isinstance(self.columns.given, list | tuple)
        exact = separator == " " or (listed and all(len(row) < width for row in rows.values()))
        # Empty cells past the header are harmless, unless decimal commas pushed them there.
        ragged = separator == "," and len({len(row) for row in rows.values()}) > 1
        for number, row in rows.items():
            extra = len(row) > width and (ragged or not all(map(is_blank, row[width:])))
            if extra or (exact and len(row) < width):
                raise CaseError(
                    f"{self.at(number, min(len(row), width) + 1)}: there are {len(row)} cells for "
                    f"{width} columns; give every cell a column, and separate them by commas, or "
                    "by semicolons if the numbers have decimal commas."
                )

    def _convert(self, name: str) -> None:
        columns, cells = self.columns, [row.cells[name] for row in self.rows]
        text, whole = name in columns.text, name in columns.whole
        if name not in columns.measures:  # a free column shows its type by its contents
            text = not all(is_blank(cell) or is_number(cell) for cell in cells)
            whole = all(re.fullmatch(r"-?[0-9]{1,15}", str(cell)) for cell in cells)
        for row, cell in zip(self.rows, cells, strict=True):
            with located(self.at(row, name)):
                if text and to_text(cell):
                    row.values[name] = to_text(cell)
                elif name in columns.flags and not is_blank(cell):
                    row.values[name] = to_flag(cell)
                elif not is_blank(cell):
                    if isinstance(cell, Formatted) and not columns.fits(name, cell.measure, True):
                        raise CaseError(
                            f"as the cell is formatted, {columns.misfit(name, cell.measure)}"
                        )
                    number = to_number(cell, self._mark)
                    if whole and not number.is_integer():
                        raise CaseError(f"the cell holds {quoted(cell)}; give a whole number.")
                    row.values[name] = int(number) if whole else number
                elif name in columns.required or name in columns.filled:
                    state = "NaN" if isinstance(cell, float) else "empty"
                    wanted = "a name on every row" if text else "a number"
                    raise CaseError(f"the cell is {state}; give {wanted}.")
