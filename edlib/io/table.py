"""A table whose header has been found and whose cells can say where they are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edlib.errors import CaseError
from edlib.io import cells
from edlib.io.cells import Cell, Grid, is_blank, is_number
from edlib.io.columns import Columns, fold
from edlib.io.grids import HEADER_SEARCH_ROWS
from edlib.io.messages import located, quoted, suggestion


@dataclass
class Row:
    """One row's cells by column, and its number as a spreadsheet would show it."""

    number: int
    cells: dict[str, Cell]


class Table:
    """The rows under a header. `separator` is that of a text file, if the grid came from one."""

    def __init__(self, grid: Grid, where: str, columns: Columns, separator: str = "") -> None:
        self.where, self.columns = where, columns
        grid = [(number, row) for number, row in grid if not _is_comment(row)]
        if not grid:
            raise CaseError(f"{where} is empty; give it a header and at least one row.")
        start = _header_place(grid, columns)
        (self.header_row, header), body = grid[start], grid[start + 1 :]
        for number, row in grid[:start]:
            if sum(is_number(cell) and not is_blank(cell) for cell in row) >= 3:
                raise CaseError(
                    f"{where}, row {number}: there are numbers above the header in row "
                    f"{self.header_row}; move them below it, or delete them."
                )
        places = self._name_columns(header, body, separator)
        self.names = list(places)
        self.rows = [
            Row(number, {name: row[i] if i < len(row) else "" for name, i in places.items()})
            for number, row in body
        ]
        if not self.rows and not columns.free:
            raise CaseError(f"{where} has nothing under its header; add at least one row.")
        numeric = [name for name in self.names if name not in columns.text]
        marks = {cells.decimal_mark(row.cells[name]) for row in self.rows for name in numeric}
        marks = marks - {None} or ({"."} if separator in ("", ",") else set())
        self._mark = marks.pop() if len(marks) == 1 else None

    def _name_columns(self, header: list[Cell], body: Grid, separator: str) -> dict[str, int]:
        where, columns = f"{self.where}, row {self.header_row}", self.columns
        places: dict[str, int] = {}
        unheaded = {}
        for place, cell in enumerate(header):
            with located(f"{where}, column {place + 1}"):
                heading = cells.to_text(cell)
            name = columns.match(cell)
            if name is None and (not heading or re.fullmatch(r"Unnamed: \d+", heading)):
                unheaded[place] = [row[place] if place < len(row) else "" for _, row in body]
            elif name is None and (str(cell).startswith("#") or self._is_notes(heading)):
                continue
            elif name is None and not columns.free:
                raise CaseError(f"{where}, column {quoted(heading)}: {self._unknown(heading)}")
            elif places.setdefault(name or heading, place) != place:
                raise CaseError(
                    f"{where}, column {quoted(heading)}: {name or heading} appears twice; keep one."
                )
        for place, column in unheaded.items():
            if all(map(is_blank, column)):
                continue
            leading = place < min(places.values(), default=0)
            if leading and columns.label and columns.label not in places:
                places[columns.label] = place
            elif not (leading and _counts_rows(column)):
                self._refuse_unheaded(body, place, separator)
        for name in columns.required:
            if name not in places:
                raise CaseError(
                    f"{where}: the column {name} is missing; add it. {columns.hint}".strip()
                )
        # Empty cells past the header are harmless, unless decimal commas pushed them there.
        shifted = separator == "," and len({len(row) for _, row in body}) > 1
        for number, row in body:
            for place in range(len(header), len(row)):
                if shifted or not is_blank(row[place]):
                    self._refuse_unheaded([(number, row)], place, separator)
        return places

    def _is_notes(self, heading: str) -> bool:
        words = ("note", "remark", "comment")
        return not self.columns.free and fold(heading).removesuffix("s") in words

    def _unknown(self, heading: str) -> str:
        if "cost_const" in self.columns.names and re.fullmatch(
            r"([a-hαβγ]|alpha|beta|gamma|c[012])[in]?(h|mwh|mw2h)?", fold(heading)
        ):
            return (
                "a letter is ambiguous, because papers disagree on whether a is the constant or "
                "the square term. Name the columns cost_const, cost_linear and cost_quadratic "
                "(and likewise emission_const and so on)."
            )
        if self.columns.score(heading.split()) > 1:
            return "these look like several columns; separate them with commas, semicolons or tabs."
        return (
            f"this table has no such column. {suggestion(heading, self.columns.names)} "
            f"To keep a column of notes, begin its heading with #. {self.columns.hint}"
        ).strip()

    def _refuse_unheaded(self, body: Grid, place: int, separator: str) -> None:
        filled = (number for number, row in body if not all(map(is_blank, row[place : place + 1])))
        hint = " With decimal commas, separate cells by semicolons." if separator == "," else ""
        raise CaseError(
            f"{self.where}, row {next(filled, body[0][0])}, column {place + 1}: this cell has no "
            f"heading; give its column one, or delete the cell.{hint}"
        )

    def at(self, row: Row, column: str | None = None) -> str:
        """Where a row or a cell is, for a message."""
        return f"{self.where}, row {row.number}" + (f", column {column}" if column else "")

    def value(self, row: Row, column: str) -> str | float | int | None:
        """A cell as its column wants it: text, a bus number or a float. None if it is empty."""
        cell = row.cells.get(column, "")
        try:
            value = self._convert(cell, column)
            if value is None and column in self.columns.required:
                state = "NaN" if isinstance(cell, float) else "empty"
                wanted = "a name on every row" if column in self.columns.text else "a number"
                raise CaseError(f"the cell is {state}; give {wanted}.")
        except CaseError as error:
            raise CaseError(f"{self.at(row, column)}: {error}") from None
        return value

    def _convert(self, cell: Cell, column: str) -> str | float | int | None:
        if column in self.columns.text:
            return cells.to_text(cell) or None
        if is_blank(cell):
            return None
        number = cells.to_number(cell, self._mark)
        if column not in ("bus", "from_bus", "to_bus"):
            return number
        if not number.is_integer():
            raise CaseError(f"{quoted(cell)} is not a bus number; give a whole number.")
        return int(number)

    def record(self, row: Row) -> dict[str, Any]:
        """The values of a row's filled cells."""
        values = {column: self.value(row, column) for column in self.names}
        return {column: value for column, value in values.items() if value is not None}

    def restore(self, label: str, values: Mapping[str, float]) -> None:
        """Put other values into the rows of one unit, bus or branch."""
        keys = [self.columns.label] if self.columns.label else ["from_bus", "to_bus"]
        rows = [r for r in self.rows if "-".join(str(self.value(r, k)) for k in keys) == label]
        if not rows or not values.keys() <= set(self.names):
            raise CaseError(
                f"{self.where} has no row {label!r} with {', '.join(values)} for an erratum to "
                "restore; correct the erratum in case.toml."
            )
        for row in rows:
            row.cells |= {column: float(value) for column, value in values.items()}


def _is_comment(row: list[Cell]) -> bool:
    return str(row[0]).startswith("#") and all(map(is_blank, row[1:]))


def _header_place(grid: Grid, columns: Columns) -> int:
    """The first of the rows that name the most columns, or else the first of the widest."""
    top = [row for _, row in grid[:HEADER_SEARCH_ROWS]]
    scores = [columns.score(row) for row in top]
    if max(scores) > 1:
        return scores.index(max(scores))
    widths = [sum(not is_blank(cell) for cell in row) for row in top]
    return next(place for place, width in enumerate(widths) if width >= max(widths) - 1)


def _counts_rows(column: list[Cell]) -> bool:
    """Whether a column is the row counter that pandas or R adds when it saves a table."""
    written = [cells.to_text(cell) if is_number(cell) else "" for cell in column]
    return any(written == [str(i + first) for i in range(len(column))] for first in (0, 1))
