"""The complaints that all the readers share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from edlib.errors import CaseError

LIMITS = {
    "bytes": 10_000_000,
    "lines": 300_000,
    "rows": 50_000,
    "cells": 1_000_000,
    "columns": 10_000,
    "units": 10_000,
    "segments": 200,
}


def check_size(where: object, count: int, what: str) -> None:
    """Refuse more of something than `LIMITS` allows."""
    if count > (limit := LIMITS[what.split()[0]]):
        raise CaseError(f"{where} has more than {limit:,} {what}, the size limit; use less data.")


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put the file and row in front of any complaint from the model."""
    try:
        yield
    except CaseError as error:
        raise CaseError(f"{where}: {error}") from None


def quoted(text: object) -> str:
    """Something a user wrote, short enough for a message."""
    shown = repr(text)
    return shown if len(shown) <= 70 else shown[:67] + "..."


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """The choice that a mistyped word probably means, failing that `otherwise` or all choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower()[:100], by_lower, 1):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return otherwise or f"Choose from {', '.join(list(by_lower.values())[:30])}."
