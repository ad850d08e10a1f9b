"""What one cell of a table means: a number as people write it, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.io.messages import quoted


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell that is neither text nor a number. It matters only if it is used."""

    complaint: str


@dataclass(frozen=True)
class Moment(Unreadable):
    """A date or a time, which only a table of hours can use."""

    value: object


class Formatted(float):
    """A number whose cell is formatted with a unit of `measure`, such as per cent."""

    measure: str


Cell = str | float | Unreadable
Grid = dict[int, list[Cell]]  # the rows that hold something, by their numbers

_INVISIBLE = str.maketrans("\xa0\u202f\u2009", "   ", "\u200b\u200e\u200f\u2060\ufeff")
_SIGNS = str.maketrans("−–—‐‑‒’", "------'")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)")


def to_cell(value: object) -> Cell:
    """A value from a file or a DataFrame, without stray spaces and invisible marks."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.translate(_INVISIBLE).strip())
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Formatted | Unreadable):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Real | Decimal):
        with suppress(OverflowError):
            return float(value)
    if isinstance(value, date | time | timedelta | pd.Period):
        return Moment(
            f"the cell holds a date or time ({value}), which a spreadsheet may have made of what "
            "was typed; format the cell as a number or as text, and type it again.",
            value,
        )
    return Unreadable(f"the cell holds {quoted(value)}; write a number or a name.")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, holds only dashes, or is a DataFrame's missing value."""
    if isinstance(cell, str):
        return not cell.translate(_SIGNS).strip("-")
    return isinstance(cell, float) and math.isnan(cell)


def filled(cells: Iterable[Cell]) -> int:
    """How many of the cells hold something."""
    return sum(not is_blank(cell) for cell in cells)


def counts(cells: list[Cell], first: int) -> bool:
    """Whether the cells are the counter that pandas or R adds when it saves a table."""
    return all(is_number(cell) and to_text(cell) == str(n) for n, cell in enumerate(cells, first))


def _spelling(text: str) -> str:
    return re.sub("^- ", "-", text.translate(_SIGNS).lower())


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number in any of the accepted spellings."""
    if not isinstance(cell, str):
        return isinstance(cell, float) and not math.isnan(cell)
    text = _spelling(cell)
    return any(form.fullmatch(text) for form in (_PLAIN, _GROUPED, _INFINITE))


def decimal_mark(cell: Cell) -> str | None:
    """The decimal mark that a cell proves: "," for 7,92, but none for 1,234."""
    text = _spelling(cell) if isinstance(cell, str) else ""
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2]
    plain = _PLAIN.fullmatch(text)
    return (plain[1] or plain[2]) if plain else None


def to_number(cell: Cell, mark: str | None) -> float:
    """Read a number. `mark` is the table's decimal mark, if the table shows which it uses."""
    if isinstance(cell, Unreadable):
        raise CaseError(cell.complaint)
    if isinstance(cell, float):
        return float(cell)
    text = _spelling(cell)
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped and grouped[1] != mark:
        whole, decimal = text.replace(grouped[1], ""), text.replace(grouped[1], mark or grouped[1])
        raise CaseError(
            f"{quoted(cell)} is ambiguous, since its mark may separate thousands or decimals; "
            f"write {whole} or {decimal}0."
        )
    if plain or grouped:
        digits = text.replace(grouped[1], "") if grouped and not plain else text
        number = float(digits.replace(",", "."))
        if math.isinf(number):
            raise CaseError(f"{quoted(cell)} is too large; check its exponent.")
        return number
    if _INFINITE.fullmatch(text):
        return float(text.replace("∞", "inf"))
    what = "NaN (not a number)" if text == "nan" else f"{quoted(cell)}, which is not a number"
    raise CaseError(f"the cell holds {what}; write a plain number such as 7.92 or 2e-4.")


def to_flag(cell: Cell) -> bool:
    """Read yes or no."""
    word = to_text(cell).lower()
    if word not in ("true", "yes", "1", "1.0", "false", "no", "0", "0.0"):
        raise CaseError(f"the cell holds {quoted(cell)}; write true or false, or 1 or 0.")
    return word[0] in "ty1"


def scaled(value: Any, factor: Fraction | int) -> Any:
    """Multiply as on paper, so that 0.07 per unit is 7 MW and not 7.000000000000001."""
    if factor == 1 or not math.isfinite(value):
        return value
    try:
        return float(Fraction(repr(value)) * factor)
    except OverflowError:
        return math.copysign(math.inf, value)


def to_text(cell: Cell) -> str:
    """Read a name, undoing `as_text`."""
    if isinstance(cell, Unreadable):
        raise CaseError(cell.complaint)
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(cell).removesuffix(".0")
    return cell[1:] if as_text(cell[1:]) == cell else cell


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet could take for a formula or a number."""
    return "'" + text if text and (not text[0].isalpha() or is_number(text)) else text
