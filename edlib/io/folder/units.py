"""From a table to units."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from edlib.errors import CaseError
from edlib.io.folder.schema import PAIRS, SEGMENT_FIELDS, SHARES, TERMS, UNIT_FIELDS
from edlib.io.folder.settings import Settings
from edlib.io.messages import check_size, located, quoted
from edlib.io.tables.cells import scaled
from edlib.io.tables.table import Row, Table
from edlib.model.units import Segment, Unit

UNLIMITED_MW = 1e6  # stands for an upper limit of inf, which only a network's units may have


def read_units(table: Table, settings: Settings, networked: bool = False) -> tuple[Unit, ...]:
    """The units, in the order in which their names first appear. Unnamed ones are G1, G2, ..."""
    rows_of: dict[str, list[Row]] = {}
    for number, row in enumerate(table.rows, 1):
        if re.match(r"#\s*+\D", str(row.cells.get("unit"))):
            raise CaseError(
                f"{table.at(row, 'unit')}: {quoted(row.cells['unit'])} may be a name or a row "
                "that is commented out; delete the row, or put an apostrophe before the name."
            )
        rows_of.setdefault(row.values.get("unit", f"G{number}"), []).append(row)
    check_size(table.where, len(rows_of), "units")
    factors, top = settings.unit_factors(), math.inf if networked else UNLIMITED_MW
    *others, last = (_unit(table, name, rows, factors, top) for name, rows in rows_of.items())
    if _is_total(last, others):
        raise CaseError(
            f"{table.at(rows_of[last.name][0], 'unit')}: {last.name!r} adds up the other rows; "
            "delete it, or give it another name if it is a unit."
        )
    return (*others, last)


def _is_total(last: Unit, others: Sequence[Unit]) -> bool:
    by_unit = sum(unit.p_max for unit in others)
    by_row = sum(segment.p_max for unit in others for segment in unit.segments)
    adds_up = any(math.isclose(last.p_max, total, rel_tol=1e-3) for total in (by_unit, by_row))
    return adds_up and bool(re.search(r"\b(totals?|sum|toplam)\b", last.name, re.IGNORECASE))


def _unit(
    table: Table, name: str, rows: list[Row], factors: dict[str, Fraction], top: float
) -> Unit:
    check_size(f"{table.where}: unit {name}", len(rows), "segments")
    own: dict[str, Any] = {}
    segments = []
    for row in rows:
        _check_complete(table, row)
        given = {"p_min": 0.0} | {k: scaled(x, factors.get(k, 1)) for k, x in row.values.items()}
        if given["p_max"] == math.inf:
            given["p_max"] = top
        for share, key in SHARES.items():
            if share in given:
                if key in given or not 0 <= given[share] <= 1:
                    raise CaseError(
                        f"{table.at(row, share)}: give a share of p_max from 0 to 1 here, or MW "
                        f"under {key}, but not both."
                    )
                most = max(scaled(each.values["p_max"], factors["p_max"]) for each in rows)
                given[key] = scaled(most, Fraction(repr(given[share]))) if given[share] else 0.0
        for key in UNIT_FIELDS:
            if key in given and own.setdefault(key, given[key]) != given[key]:
                raise CaseError(
                    f"{table.at(row, key)}: an earlier row gives unit {name} another {key}; make "
                    "them agree, or give different units different names."
                )
        with located(table.at(row)):
            segments.append(Segment(**{key: given[key] for key in SEGMENT_FIELDS if key in given}))
    numbers = ", ".join(str(row.number) for row in rows)
    with located(f"{table.where}, rows {numbers}" if rows[1:] else table.at(rows[0])):
        return Unit(name, tuple(segments), **own)


def _check_complete(table: Table, row: Row) -> None:
    """Refuse a curve of which only a part is given."""
    for one, other in (*PAIRS, *(pair[::-1] for pair in PAIRS)):
        if row.values.get(one) and other not in row.values:
            raise CaseError(f"{table.at(row, other)}: {one} needs it; give both or neither.")
    terms = [f"emission_{term}" for term in TERMS]
    for key in terms if row.values.keys() & terms else ():
        if isinstance(row.cells.get(key), float) and key not in row.values:
            raise CaseError(f"{table.at(row, key)}: the cell is NaN; give a number, or 0.")


def check_letter_case(where: str, units: Sequence[Unit]) -> None:
    """Refuse names that may be two units, or two segments of one that was typed carelessly."""
    seen: dict[str, str] = {}
    for unit in units:
        if (
            first := seen.setdefault("".join(unit.name.casefold().split()), unit.name)
        ) != unit.name:
            raise CaseError(
                f"{where}: {first!r} and {unit.name!r} are ambiguous; spell them alike if they are "
                "one unit, or give two units names that differ by more than letter case or spaces."
            )
