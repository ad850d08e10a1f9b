"""Read a paper's result table, in MW and kg/h whatever the paper prints it in."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd

from edlib.errors import CaseError
from edlib.io.cells import is_blank, is_number, to_text
from edlib.io.columns import Columns
from edlib.io.settings import scaled
from edlib.io.table import Table
from edlib.io.tablefile import read_table


def read_printed(
    path: Path, units: Sequence[str], base: Fraction, encoding: str | None
) -> pd.DataFrame:
    """The table, with `G1_pu`, `loss_pu` and `emission_t_h` converted and their suffixes gone."""
    converted = {f"{name}_pu": (name, base) for name in [*units, "loss"]}
    converted["emission_t_h"] = ("emission", Fraction(1000))
    numeric = ["w", "beta", "cost", "emission", "loss", *units, *converted]
    columns = Columns(["method", "label", *numeric], text=["method", "label"], free=True)
    table = read_table(path, columns, encoding)
    frame: dict[str, list[Any]] = {}
    for column in table.names:
        name, factor = converted.get(column, (column, Fraction(1)))
        if name in frame:
            raise CaseError(
                f"{path}, row {table.header_row}, column {column}: {name} appears twice; keep one."
            )
        frame[name] = _values(table, column, factor, column in numeric)
    return pd.DataFrame(frame)


def _values(table: Table, column: str, factor: Fraction, numeric: bool) -> list[Any]:
    cells = [row.cells[column] for row in table.rows]
    numeric = numeric or all(is_blank(cell) or is_number(cell) for cell in cells)
    if column in table.columns.text or not numeric:
        return [math.nan if is_blank(cell) else to_text(cell) for cell in cells]
    values = [table.value(row, column) for row in table.rows]
    numbers = [math.nan if value is None else scaled(float(value), factor) for value in values]
    counts = column not in table.columns.names and all(
        re.fullmatch(r"-?[0-9]{1,15}", str(cell)) for cell in cells
    )
    return [int(number) for number in numbers] if counts else numbers
