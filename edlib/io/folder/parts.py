"""From tables to the parts that go with the units: losses, hours and stores."""

from collections.abc import Callable, Container
from typing import Any

import numpy as np

from edlib.errors import CaseError, warn
from edlib.io.folder.hours import HoursTable
from edlib.io.folder.schema import STORES, hour_columns, loss_columns
from edlib.io.folder.settings import Settings
from edlib.io.messages import located, quoted, suggestion
from edlib.io.tables.cells import as_text, counts, is_number, scaled, to_text
from edlib.io.tables.columns import Columns
from edlib.io.tables.rows import Rows
from edlib.io.tables.table import Table
from edlib.model.losses import LossFormula
from edlib.model.storage import Store
from edlib.model.units import Unit


def read_parts(
    there: Container[str],
    rows: Callable[[str, Columns], Rows],
    units: tuple[Unit, ...],
    settings: Settings,
    demand_mw: float | None,
    restore: Callable[[str, Table], None] = lambda name, table: None,
) -> dict[str, Any]:
    """The parts that are `there`, as arguments of a case. `rows` fetches one by its name.

    `restore` may put printed values back into a table before it is used.
    """
    parts: dict[str, Any] = {}
    if "hours" in there:
        columns = hour_columns(units)
        restore("hours", hours := HoursTable(rows("hours", columns), columns))
        parts["hours"] = hours.hours(units)
        demand_mw = parts["hours"]["demand_mw"].max()
    if "losses" in there:
        columns = loss_columns(units)
        restore("losses", table := Table(_labelled(rows("losses", columns), units), columns))
        parts["losses"] = _losses(table, units, settings, demand_mw)
    if "storage" in there:
        restore("storage", table := Table(rows("storage", STORES), STORES))
        parts["stores"] = table.build(Store)
    return parts


def _labelled(rows: Rows, units: tuple[Unit, ...]) -> Rows:
    """Give headings to a B matrix of bare numbers, which is in the order of the units."""
    names = [unit.name for unit in units]
    body = dict(rows.grid)
    header = body.pop(0, [])  # only a DataFrame has a row 0
    labels = [to_text(cell) for cell in header if isinstance(cell, str | float)]
    counted = (counts(header, 0) or counts(header, 1)) and set(labels) != set(names)
    bare = all(is_number(cell) for row in body.values() for cell in row)
    if bare and (counted or labels == names) and len(body) == len(names):
        body = {n: [as_text(name), *body[n]] for n, name in zip(body, names, strict=True)}
        return rows._replace(grid={0: ["unit", *map(as_text, names)], **body})
    return rows


def _losses(
    table: Table, units: tuple[Unit, ...], settings: Settings, demand_mw: float | None
) -> LossFormula:
    """The loss formula, with rows and columns matched to the units by their labels."""
    names = [unit.name for unit in units]
    records: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        label, name = row.values["unit"], table.columns.match(row.cells["unit"])
        if name is None or name not in names:
            raise CaseError(
                f"{table.at(row, 'unit')}: there is no unit {quoted(label)}. "
                f"{suggestion(label, names)} {table.columns.hint}"
            )
        if records.setdefault(name, row.values) is not row.values:
            raise CaseError(f"{table.at(row, 'unit')}: {name} has two rows; keep one.")
    if missing := [name for name in names if name not in records]:
        raise CaseError(f"{table.where}: unit {missing[0]} has no row. {table.columns.hint}")
    factor = 1 / settings.power_unit("losses")
    matrix = np.array([[scaled(records[row][column], factor) for column in names] for row in names])
    full = np.minimum([unit.p_max for unit in units], demand_mw or np.inf)
    with np.errstate(all="ignore"):  # does it lose half of all the power, or all of one unit's?
        excessive = full @ matrix @ full > full.sum() / 2 or max(matrix.diagonal() * full) > 1
    if excessive and "losses" not in settings.per_unit:
        warn(
            f"{table.where}: the B matrix looks like per-unit values, because read in 1/MW it "
            "loses most of what the units produce. If so, divide it by the base MVA, or add "
            'per_unit = ["losses"] and base_mva to case.toml.'
        )
    const_mw = settings.loss_const_mw or scaled(settings.loss_const_pu or 0.0, settings.base)
    with located(table.where):
        return LossFormula(matrix, [records[name].get("linear", 0) for name in names], const_mw)
