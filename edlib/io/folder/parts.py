"""From tables to the parts that go with the units: losses, hours and stores."""

from collections.abc import Callable, Container
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError, warn
from edlib.io.folder.schema import STORES, hour_columns, loss_columns
from edlib.io.folder.settings import Settings
from edlib.io.messages import located, quoted, suggestion
from edlib.io.tables.cells import as_text, counts, is_number, scaled
from edlib.io.tables.columns import Columns
from edlib.io.tables.rows import Rows
from edlib.io.tables.table import Table
from edlib.model.hours import checked_hours
from edlib.model.losses import LossFormula
from edlib.model.storage import Store
from edlib.model.units import Unit


def read_parts(
    there: Container[str],
    table: Callable[[str, Columns], Table],
    units: tuple[Unit, ...],
    settings: Settings,
) -> dict[str, Any]:
    """The parts that are `there`, as arguments of a case. `table` fetches one by its name."""
    parts: dict[str, Any] = {}
    if "losses" in there:
        parts["losses"] = _losses(table("losses", loss_columns(units)), units, settings)
    if "hours" in there:
        parts["hours"] = _hours(table("hours", hour_columns(units)), units)
    if "storage" in there:
        parts["stores"] = table("storage", STORES).build(Store)
    return parts


def labelled(part: str, rows: Rows, units: tuple[Unit, ...]) -> Rows:
    """Give headings to bare numbers: a list of demands, or a B matrix in the order of the units."""
    names = [unit.name for unit in units]
    body = dict(rows.grid)
    header = body.pop(0, [])  # only a DataFrame has a row 0
    cells = [cell for row in body.values() for cell in row]
    bare = all(map(is_number, cells))
    if part == "hours" and bare and counts(header, 0) and len(body) in (1, len(cells)):
        return rows._replace(grid={n: [cell] for n, cell in enumerate(["demand_mw", *cells])})
    ordered = counts(header, 0) or counts(header, 1) or header == names
    if part == "losses" and bare and ordered and len(body) == len(names):
        body = {n: [as_text(name), *body[n]] for n, name in zip(body, names, strict=True)}
        return rows._replace(grid={0: ["unit", *map(as_text, names)], **body})
    return rows


def _hours(table: Table, units: tuple[Unit, ...]) -> pd.DataFrame:
    with located(table.where):
        hours = checked_hours([row.values for row in table.rows], [unit.name for unit in units])
    for unit in units:
        if unit.name in hours and 0 < hours[unit.name].max() <= 1 < unit.p_max / 5:
            warn(
                f"{table.where}: {unit.name} never has more than 1 MW of its {unit.p_max:g}. If "
                "those are shares of its capacity, multiply them out to MW."
            )
    return hours


def _losses(table: Table, units: tuple[Unit, ...], settings: Settings) -> LossFormula:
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
    full = np.array([unit.p_max for unit in units])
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
