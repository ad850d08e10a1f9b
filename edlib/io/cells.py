"""What one cell of a table means: a number as people write it, or text."""

import math
import re
import unicodedata
from dataclasses import dataclass

from edlib.errors import CaseError
from edlib.io.messages import quoted


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell that is neither text nor a number. It matters only if it is used."""

    complaint: str


Cell = str | float | Unreadable
Grid = list[tuple[int, list[Cell]]]  # the rows that hold something, each with its number

_INVISIBLE = str.maketrans("\xa0\u202f\u2009", "   ", "\u200b\u200e\u200f\u2060\ufeff")
_SIGNS = str.maketrans("−–—‐‑‒’", "------'")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)")


def tidy(text: str) -> str:
    """Drop stray spaces and invisible marks."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).strip())


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, holds only dashes, or is a DataFrame's missing value."""
    if isinstance(cell, str):
        return not cell.translate(_SIGNS).strip("-")
    return isinstance(cell, float) and math.isnan(cell)


def _spelling(text: str) -> str:
    return re.sub("^- ", "-", text.translate(_SIGNS).lower())


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number in any of the accepted spellings."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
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
        return cell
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


def to_text(cell: Cell) -> str:
    """Read a name, undoing `as_text`."""
    if isinstance(cell, Unreadable):
        raise CaseError(cell.complaint)
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(cell).removesuffix(".0")
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet could take for a formula or a number."""
    return "'" + text if _needs_guard(text) else text


def _needs_guard(text: str) -> bool:
    return bool(text) and (not text[0].isalpha() or is_number(text))
