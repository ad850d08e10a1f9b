"""A case as the contents of the files of its folder."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import MISSING, asdict, astuple, fields
from typing import Any

from edlib.errors import CaseError
from edlib.io.folder.schema import (
    BRANCHES,
    BUSES,
    DAY_FIELDS,
    PAIRS,
    STORES,
    SWITCHING_FIELDS,
    UNIT_FIELDS,
    UNITS,
)
from edlib.io.messages import quoted
from edlib.io.tables.columns import Columns
from edlib.io.writing import csv_text, toml_text
from edlib.model.case import Case
from edlib.model.network import Branch, Bus
from edlib.model.storage import Store
from edlib.model.units import Segment, Unit

_DEFAULTS = {
    field.name: field.default
    for kind in (Segment, Unit, Bus, Branch, Store)
    for field in fields(kind)
    if field.default is not MISSING
}


def format_version(case: Case) -> int:
    """The oldest version that holds the case, so that an older edlib reads what it can."""

    def uses(keys: list[str]) -> bool:
        return any(getattr(unit, key) != _DEFAULTS[key] for unit in case.units for key in keys)

    on_buses = any(store.bus is not None for store in case.stores)
    if uses(SWITCHING_FIELDS) or on_buses or case.times is not None:
        return 3
    return 2 if uses(DAY_FIELDS) or case.stores or case.hours is not None else 1


def folder_texts(case: Case) -> dict[str, str]:
    """Each file's text by its path in the folder, in MW and kg/h. case.toml comes last."""
    segments = [
        (unit.name, *astuple(segment), *(getattr(unit, key) for key in UNIT_FIELDS))
        for unit in case.units
        for segment in unit.segments
    ]
    texts = {"units.csv": _table(UNITS, segments)}
    if case.losses:
        names = case.fleet.names
        rows = zip(names, case.losses.matrix, case.losses.linear, strict=True)
        body = [[name, *row, linear] for name, row, linear in rows]
        texts["losses.csv"] = csv_text([["unit", *names, "linear"], *body])
    if case.network:
        texts["buses.csv"] = _table(BUSES, map(astuple, case.network.buses))
        texts["branches.csv"] = _table(BRANCHES, map(astuple, case.network.branches))
    if case.hours is not None:
        hours = case.hours.copy()
        if case.times is not None:
            hours.insert(0, "time", case.times, allow_duplicates=True)
        texts["hours.csv"] = csv_text([["hour", *hours], *hours.itertuples()])
    if case.stores:
        texts["storage.csv"] = _table(STORES, map(astuple, case.stores))
    for name, frame in case.printed.items():
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .-]{0,99}", name):
            raise CaseError(
                f"The printed table {quoted(name)} cannot name a file; use a name like 'table1'."
            )
        texts[f"printed/{name}.csv"] = csv_text(
            [list(frame.columns), *frame.itertuples(index=False)]
        )
    return texts | {"case.toml": _settings(case)}


def _table(columns: Columns, rows: Iterable[Sequence[Any]]) -> str:
    """A table without the optional columns in which every row has the default."""
    cells = dict(zip(columns.measures, zip(*rows, strict=True), strict=False))
    used = {name for name in cells if any(x != _DEFAULTS.get(name) for x in cells[name])}
    used |= {name for pair in PAIRS if used & set(pair) for name in pair}
    used |= {*columns.required, *columns.filled}
    return csv_text(zip(*([name, *cells[name]] for name in cells if name in used), strict=True))


def _settings(case: Case) -> str:
    implied = case.hours is not None and case.hours["demand_mw"].iloc[0] == case.demand_mw
    keys = {
        "format_version": format_version(case),
        "title": case.title,
        "source": case.source,
        "demand_mw": None if implied else float(case.demand_mw),
        "currency": case.currency,
        "emission_price": None if case.emission_price is None else float(case.emission_price),
        "loss_const_mw": case.losses.const_mw if case.losses else None,
        "base_mva": float(case.network.base_mva) if case.network else None,
        # A case keeps its errata in words, but not the cells that they changed.
        "restorable": False if case.errata else None,
    }
    return "\n[[errata]]\n".join(map(toml_text, [keys, *map(asdict, case.errata)]))
