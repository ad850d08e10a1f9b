"""From rows of cells to a table of hours, with their times if they have any."""

from datetime import datetime, time
from itertools import pairwise

import pandas as pd

from edlib.errors import CaseError
from edlib.io.messages import located
from edlib.io.tables.cells import Cell, Grid, Moment, counts, filled, is_blank, is_number
from edlib.io.tables.columns import Columns, is_note
from edlib.io.tables.rows import TOP, Rows
from edlib.io.tables.table import Table
from edlib.model.hours import checked_hours
from edlib.model.times import checked_times, is_time
from edlib.model.units import Unit


class HoursTable(Table):
    """A table of hours. Its times are known by their looks, under whatever heading they stand."""

    def __init__(self, rows: Rows, columns: Columns) -> None:
        places = _time_columns(rows.grid)
        self.stamps = {n: [_value(row, j) for j in places] for n, row in rows.grid.items()}
        self.timed, self.blank, self.in_memory = bool(places), rows.blank, rows.in_memory
        rest = {
            n: [x for j, x in enumerate(row) if j not in places] for n, row in rows.grid.items()
        }
        # A row with a time is an hour, even if it is otherwise empty.
        kept = {n: row for n, row in rest.items() if filled(row) or self._is_hour(n)}
        super().__init__(rows._replace(grid=_with_headings(kept, self.timed)), columns)

    def _is_hour(self, number: int) -> bool:
        return any(map(is_time, self.stamps[number]))

    def hours(self, units: tuple[Unit, ...]) -> pd.DataFrame:
        """The table as `Case` takes it, with a column `time` if there are dates."""
        records, times = [dict(row.values) for row in self.rows], None
        if self.timed:
            moments = [
                _joined(self.stamps[row.number], row.values.get("hour")) for row in self.rows
            ]
            times = checked_times(moments, [self.at(row) for row in self.rows])
            numbers = [record.get("hour", 0) for record in records]
            if any(later != earlier + 1 for earlier, later in pairwise(numbers)):  # of the clock
                records = [{k: x for k, x in record.items() if k != "hour"} for record in records]
        elif "hour" not in self.names:
            self._check_for_empty_rows()
        with located(self.where):
            table = checked_hours(records, [unit.name for unit in units])[0]
        if times:
            table = table.reset_index().set_axis(pd.Index(times, dtype=object))
        return table

    def _check_for_empty_rows(self) -> None:
        """With nothing to number the hours, an empty row would shift all that follow it."""
        numbers = [row.number for row in self.rows]
        double_spaced = len(numbers) > 2 and all(b - a == 2 for a, b in pairwise(numbers))
        for empty in self.blank:
            if self.in_memory or (numbers[0] < empty < numbers[-1] and not double_spaced):
                hour = 1 + sum(number < empty for number in numbers)
                raise CaseError(
                    f"{self.at(empty)} is empty, so hour {hour} has no demand; fill it in, as "
                    "table.interpolate() does, or delete the row if it is no hour."
                )


def _value(row: list[Cell], place: int) -> object:
    cell = row[place] if place < len(row) else ""
    return cell.value if isinstance(cell, Moment) else cell


def _time_columns(grid: Grid) -> list[int]:
    """The places of the columns that hold dates or times beside numbers, and are not notes."""
    top = list(grid.values())[: 2 * TOP]
    data = [row for row in top if any(map(is_number, row))] or top[1:]
    places = []
    for place in range(min(max(map(len, top), default=0), TOP)):
        timed = sum(is_time(_value(row, place)) for row in data)
        noted = any(filled(row) > 1 and is_note(str(_value(row, place))) for row in top)
        if timed and 2 * timed >= len(data) and not noted:
            places.append(place)
    return places


def _joined(stamps: list[object], hour: int | None) -> object:
    """One time from a row's cells: the first, or a date with a time of day or an hour's number."""
    day, *others = stamps
    if isinstance(day, datetime) and day.time() == time() and day.tzinfo is None:
        day = f"{day:%Y-%m-%d}"
    if not isinstance(day, str) or ":" in day or not is_time(day):
        return day
    clocks = [str(x) for x in others if is_time(f"{day} {x}")]
    if clocks or (hour is not None and not others):
        return f"{day} {clocks[0] if clocks else f'{hour}:00'}"
    return day


def _with_headings(grid: Grid, timed: bool) -> Grid:
    """Give headings to bare numbers: demands, perhaps after a column that counts the hours."""
    body = dict(grid)
    header = body.pop(0, [])  # only a DataFrame has a row 0
    rows = list(body.values())
    if not counts(header, 0) or not all(is_number(x) or is_blank(x) for row in rows for x in row):
        return grid
    if len(rows) == 1 and not timed:
        return {n: [cell] for n, cell in enumerate(["demand_mw", *rows[0]])}
    firsts = [row[0] for row in rows if row]
    counted = len(rows) > 1 and (counts(firsts, 0) or counts(firsts, 1))
    headings: list[Cell] = ["hour", "demand_mw"] if counted else ["demand_mw"]
    width = max(map(len, rows), default=0)
    return {0: headings[-width:], **body} if 0 < width <= len(headings) else grid
