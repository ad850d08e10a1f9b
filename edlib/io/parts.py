"""From tables to units, a loss formula or a network."""

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np

from edlib.errors import CaseError
from edlib.io.columns import SEGMENT_FIELDS, UNIT_ALIASES, UNIT_FIELDS, Columns
from edlib.io.messages import located, quoted, suggestion, warn
from edlib.io.settings import Settings, scaled
from edlib.io.sizes import MAX_SEGMENTS, MAX_UNITS, check_size
from edlib.io.table import Row, Table
from edlib.model.losses import LossFormula
from edlib.model.network import Branch, Bus, Network
from edlib.model.units import Segment, Unit

_PAIRS = (("valve_amplitude", "valve_frequency"), ("emission_exp_scale", "emission_exp_rate"))
_POLYNOMIAL = ("emission_const", "emission_linear", "emission_quadratic")


def read_units(table: Table, settings: Settings) -> tuple[Unit, ...]:
    """The units, in the order in which their names first appear."""
    rows_of: dict[str, list[Row]] = {}
    for row in table.rows:
        if re.match(r"#\s*+\D", str(row.cells["unit"])):
            raise CaseError(
                f"{table.at(row, 'unit')}: {quoted(row.cells['unit'])} may be a name or a row "
                "that is commented out; delete the row, or put an apostrophe before the name."
            )
        rows_of.setdefault(str(table.value(row, "unit")), []).append(row)
    check_size(table.where, len(rows_of), MAX_UNITS, "units")
    factors = settings.unit_factors()
    units = tuple(_unit(table, name, rows, factors) for name, rows in rows_of.items())
    last = units[-1]
    if _is_total(last, units[:-1]):
        raise CaseError(
            f"{table.at(rows_of[last.name][0], 'unit')}: {last.name!r} adds up the other rows; "
            "delete it, or give it another name if it is a unit."
        )
    return units


def _is_total(last: Unit, others: tuple[Unit, ...]) -> bool:
    by_unit = sum(unit.p_max for unit in others)
    by_row = sum(segment.p_max for unit in others for segment in unit.segments)
    adds_up = any(math.isclose(last.p_max, total, rel_tol=1e-3) for total in (by_unit, by_row))
    return adds_up and bool(re.search(r"\b(totals?|sum|toplam)\b", last.name, re.IGNORECASE))


def _unit(table: Table, name: str, rows: list[Row], factors: dict[str, Fraction]) -> Unit:
    check_size(f"{table.where}: unit {name}", len(rows), MAX_SEGMENTS, "segments")
    own: dict[str, Any] = {}
    segments = []
    for row in rows:
        given = table.record(row)
        _check_complete(table, row, given)
        given |= {key: scaled(given[key], factors[key]) for key in given.keys() & factors.keys()}
        for key in UNIT_FIELDS:
            if key in given and own.setdefault(key, given[key]) != given[key]:
                raise CaseError(
                    f"{table.at(row, key)}: an earlier row gives unit {name} another {key}; make "
                    "them agree, or give different units different names."
                )
        with located(table.at(row)):
            segments.append(Segment(**{key: given[key] for key in SEGMENT_FIELDS if key in given}))
    numbers = ", ".join(str(row.number) for row in rows)
    with located(f"{table.where}, row{'s' * (len(rows) > 1)} {numbers}"):
        return Unit(name, tuple(segments), **own)


def _check_complete(table: Table, row: Row, given: dict[str, Any]) -> None:
    """Refuse a curve of which only a part is given."""
    for pair in _PAIRS:
        for one, other in (pair, pair[::-1]):
            if given.get(one) and other not in given:
                raise CaseError(
                    f"{table.at(row, other)}: there is no value, but {one} needs one; give both "
                    "or neither."
                )
    for key in _POLYNOMIAL:
        cell = row.cells.get(key)
        if isinstance(cell, float) and math.isnan(cell) and given.keys() & _POLYNOMIAL:
            raise CaseError(f"{table.at(row, key)}: the cell is NaN; give a number, or 0.")


def loss_columns(units: tuple[Unit, ...]) -> Columns:
    """The columns of losses.csv, which are named after the units."""
    names = [unit.name for unit in units]
    return Columns(
        ["unit", *names, "linear"],
        ["unit", *names],
        text=["unit"],
        label="unit",
        aliases=UNIT_ALIASES | {"B0": "linear"},
        hint=f"The B matrix must be {len(names)} by {len(names)}, with its rows and columns "
        "labelled by the names in units.csv.",
    )


def read_losses(table: Table, units: tuple[Unit, ...], settings: Settings) -> LossFormula:
    """The loss formula, with rows and columns matched to the units by their labels."""
    names = [unit.name for unit in units]
    records: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        given, name = table.record(row), table.columns.match(row.cells["unit"])
        if name is None or name not in names:
            raise CaseError(
                f"{table.at(row, 'unit')}: there is no unit {quoted(given['unit'])}. "
                f"{suggestion(given['unit'], names)} {table.columns.hint}"
            )
        if records.setdefault(name, given) is not given:
            raise CaseError(f"{table.at(row, 'unit')}: {name} has two rows; keep one.")
    if missing := [name for name in names if name not in records]:
        raise CaseError(f"{table.where}: unit {missing[0]} has no row. {table.columns.hint}")
    factor = 1 / settings.power_unit("losses")
    matrix = [[scaled(records[row][column], factor) for column in names] for row in names]
    const_mw = settings.loss_const_mw or scaled(settings.loss_const_pu or 0.0, settings.base)
    with located(table.where):
        losses = LossFormula(matrix, [records[name].get("linear", 0) for name in names], const_mw)
    if "losses" not in settings.per_unit and _looks_per_unit(losses, units):
        warn(
            f"{table.where}: the B matrix looks like per-unit values, because read in 1/MW it "
            'loses most of what the units produce. If so, add per_unit = ["losses"] and base_mva '
            "to case.toml."
        )
    return losses


def _looks_per_unit(losses: LossFormula, units: tuple[Unit, ...]) -> bool:
    """Whether at full output the units lose over half their power, or one loses all of its."""
    full = np.array([unit.p_max for unit in units])
    with np.errstate(all="ignore"):
        lost, alone = full @ losses.matrix @ full, losses.matrix.diagonal() * full
    return bool(lost > full.sum() / 2 or alone.max() > 1)


def read_network(bus_table: Table, branch_table: Table, base_mva: float) -> Network:
    """The network, with its buses and branches in the order of their rows."""
    buses: dict[int, Bus] = {}
    for row in bus_table.rows:
        given = bus_table.record(row)
        number, kind = given.pop("bus"), given.pop("kind", "").strip("-–—−").lower() or "pq"
        with located(bus_table.at(row)):
            if number in buses:
                raise CaseError(f"Bus {number} is listed twice; list each bus once.")
            buses[number] = Bus(number, kind, **given)
    branches = []
    for row in branch_table.rows:
        given = branch_table.record(row)
        for end in ("from_bus", "to_bus"):
            if given[end] not in buses:
                raise CaseError(
                    f"{branch_table.at(row, end)}: bus {given[end]} is not in buses.csv; add the "
                    "bus or correct the number."
                )
        with located(branch_table.at(row)):
            branches.append(Branch(**given))
    with located(bus_table.where):
        return Network(tuple(buses.values()), tuple(branches), base_mva)
