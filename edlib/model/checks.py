"""Input checks shared by cases, objectives and methods."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from edlib.errors import CaseError


def check_number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    infinite: bool = False,
) -> None:
    """Require a number from `low` to `high`, finite unless `infinite` is set."""
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise CaseError(f"{name} is {value!r}; give a number.")
    number = float(value)
    if math.isnan(number):
        raise CaseError(f"{name} is NaN (not a number); give a number.")
    if math.isinf(number) and not infinite:
        raise CaseError(f"{name} is {number}; give a finite number.")
    if not low <= number <= high:
        wanted = f"of at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise CaseError(f"{name} is {in_full(number)}; give a number {wanted}.")


def in_full(number: float) -> str:
    """A number for a message, with all its digits if six would hide what is wrong with it."""
    short = f"{number:g}"
    return short if float(short) == number else repr(float(number))


def check_positive(name: str, value: float) -> None:
    """Require a finite number above zero."""
    check_number(name, value)
    if value <= 0:
        raise CaseError(f"{name} is {value:g}; give a number above 0.")


def check_count(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Require a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise CaseError(f"{name} is {value!r}; give a whole number.")
    check_number(name, value, low, high)


def whole_hours(name: str, value: float, low: float) -> int:
    """Require a whole number of hours from `low` up, which may be written as 8.0."""
    check_number(name, value, low)
    if value != int(value):
        raise CaseError(f"{name} is {value:g}; round it to a whole number of hours.")
    return int(value)


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Require one of a few values."""
    if value not in choices:
        raise CaseError(f"{name} is {value!r}; give one of {', '.join(map(repr, choices))}.")


def check_limits(owner: object, low: str, high: str, where: str = "") -> None:
    """Require the attribute named `low` not to exceed the one named `high`."""
    lower, upper = getattr(owner, low), getattr(owner, high)
    check_number(where + low, lower, infinite=lower != math.inf)
    check_number(where + high, upper, infinite=upper != -math.inf)
    if lower > upper:
        raise CaseError(
            f"{where}{low} ({lower:g}) is above {high} ({upper:g}); swap them or correct one."
        )
