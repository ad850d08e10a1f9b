"""Find a table's header: along the top, down the side, or in the user's columns=."""

from collections.abc import Mapping
from itertools import islice, zip_longest

from edlib.errors import CaseError
from edlib.io.messages import check_size
from edlib.io.tables.cells import Cell, Grid, counts, filled, is_number
from edlib.io.tables.columns import Columns, is_note
from edlib.io.tables.measures import is_measure, split_heading
from edlib.io.tables.rows import TOP


def turned(grid: Grid, columns: Columns, where: str) -> Grid | None:
    """The table with rows for columns, if its headings run down the side."""

    def named(lines: Grid) -> int:
        top = islice(lines.values(), TOP)
        return max((len(set(map(columns.likely, line[:TOP])) - {None}) for line in top), default=0)

    given = columns.given or {}
    if columns.free or not isinstance(given, Mapping):
        return None
    rows: list[list[Cell]] = [[f"row {n}", *row] for n, row in grid.items() if f"row {n}" in given]
    rows = rows or [row for row in grid.values() if filled(row) > 1]
    if not rows or max(map(columns.score, rows[:TOP])) > 1:
        return None
    check_size(where, len(rows) * max(map(len, rows)), "cells")
    lines = enumerate(map(list, zip_longest(*rows, fillvalue="")), 1)
    other: Grid = {n: line for n, line in lines if filled(line) and not is_note(str(line[0]))}
    return other if named(other) > max(named(grid), 1) else None


def split_header(grid: Grid, columns: Columns, where: str) -> tuple[int, list[Cell], Grid]:
    """The header's number, the header, and the rows below it."""
    top = dict(islice(grid.items(), TOP))
    numbers = {n: sum(map(is_number, row)) for n, row in top.items() if n and not counts(row, 0)}
    enough = min(3, max(numbers.values(), default=0))  # fewer make a title, or a count of rows
    first = next((n for n in numbers if numbers[n] >= enough), max(top))
    if isinstance(columns.given, list | tuple):
        width = len(columns.given)  # a row of this width counts even if it has gaps
        gappy = [n for n in numbers if numbers[n] and len(top[n]) == width and filled(top[n]) > 1]
        first = min([first, *gappy])
        above = [str(cell) for cell in top.get(first - 1, [])[1:] if filled([cell])]
        first -= bool(above) and all(map(is_measure, above))
        last = max(n for n, row in grid.items() if n <= first or filled(row) > 1)  # not a demand
        body = {n: row for n, row in grid.items() if first <= n <= last}
        # The file's own headings are passed over, but not the units of measure in them.
        own = next(
            (top[n] for n in reversed(top) if n < first and len(top[n]) == width), [""] * width
        )
        measures = [split_heading(cell)[1] if isinstance(cell, str) else "" for cell in own]
        pairs = zip(columns.given, measures, strict=True)
        return (
            first,
            [f"{x} ({measure})" if x and measure else x or "#" for x, measure in pairs],
            body,
        )
    number = max(top, key=lambda n: columns.score(top[n]))
    if columns.score(top[number]) <= 1:
        widest = max(map(filled, top.values()))
        number = next(n for n in top if filled(top[n]) >= widest - 1)
        if enough and (number >= first or counts(top[number], 0)) and not columns.hint:
            raise CaseError(f"{where} has no header. {ask_for_list(first, top[first], columns)}")
    if stray := [n for n in top if n < number and sum(map(is_number, top[n])) >= 3]:
        raise CaseError(
            f"{where}, row {stray[0]}: there are numbers above the header in row {number}; move "
            "them below it, or delete them."
        )
    return number, top[number], {n: row for n, row in grid.items() if n > number}


def ask_for_list(number: int, row: list[Cell], columns: Columns, before: str = "") -> str:
    """The end of a complaint about numbers that have no headings."""
    cells = ", ".join(str(cell).removesuffix(".0") for cell in row[:30])
    return (
        f"Row {number} is {cells}. Complete the list below and add it to load_case; if each unit "
        f"is a column, give a dict like {{'row {number}': 'p_min', ...}} instead. "
        f"{columns.legend}\n{before}columns={['?'] * min(len(row), 100)}"
    )
