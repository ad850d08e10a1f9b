"""The times of a case's hours: read as people write them, and required to be one hour apart."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from itertools import pairwise

import pandas as pd

from edlib.errors import CaseError

HOUR = timedelta(hours=1)
NO_DATE = datetime(1900, 1, 1)  # stands in for the day of a bare time of day
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PART = rf"\d{{1,4}}|(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = rf"(?P<a>{_PART})(?P<mark>[-./ ]) ?(?P<b>{_PART})(?:(?P=mark)|,) ?(?P<c>\d{{1,4}})"
_CLOCK = r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
_ZONE = r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
# The end of an interval, and a note in brackets, may follow.
_TIME = re.compile(rf"'?(?:{_DATE})?(?:,?[ t]*{_CLOCK}{_ZONE})?(?: [-–] .+| ?\(.*\))?")


def _match(text: str) -> re.Match[str] | None:
    found = _TIME.fullmatch(text.strip().lower()[:100])
    if not found or not (found["a"] or found["h"]):
        return None
    # Groups of digits with spaces between them, or in threes, are a number.
    grouped = found["a"] and (found["a"] + found["b"]).isdigit() and not found["h"]
    return None if grouped and (found["mark"] == " " or len(found["b"]) > 2) else found


def is_time(value: object) -> bool:
    """Whether a value is a date, a time of day or both, as an object or as text."""
    if isinstance(value, str):
        return _match(value) is not None
    return isinstance(value, date | time | timedelta | pd.Period) and value is not pd.NaT


def checked_times(values: Sequence[object], places: Sequence[str]) -> list[datetime] | None:
    """The times, if they are one hour apart; None if they have no dates. `places` names each one.

    A date with points is day first. In any other that does not begin with its year, the times
    themselves must show which number is the day.
    """
    readings: list[list[datetime]] = []
    unreadable, uneven = [], []
    for day_first in (True, False) if any(isinstance(x, str) for x in values) else (True,):
        try:
            times = [_read(x, day_first, place) for x, place in zip(values, places, strict=True)]
        except CaseError as error:
            unreadable.append(error)
            continue
        try:
            _check_steps(times, places)
            readings.append(times)
        except CaseError as error:
            uneven.append((abs(times[-1].toordinal() - times[0].toordinal()), error))
    if not readings:  # of two wrong readings, the one that spans fewer days is the likelier
        raise min(uneven, key=lambda pair: pair[0])[1] if uneven else unreadable[0]
    if readings[0] != readings[-1]:
        raise CaseError(
            f"{places[0]}: {values[0]!r} may be day first or month first. Write it as "
            f"{readings[0][0]:%Y-%m-%d} or {readings[1][0]:%Y-%m-%d}, or convert the column with "
            "pd.to_datetime(column, dayfirst=True) or dayfirst=False."
        )
    return None if readings[0][0].year == NO_DATE.year else readings[0]


def _read(value: object, day_first: bool, place: str) -> datetime:
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, timedelta) and value is not pd.NaT:
        value = NO_DATE + value
    if isinstance(value, datetime) and value is not pd.NaT:
        # A spreadsheet's sums of 1/24 drift. A fixed offset makes differences those of real time.
        zone = None if (offset := value.utcoffset()) is None else timezone(offset)
        plain = datetime(*value.timetuple()[:6]).replace(tzinfo=zone)
        return plain + timedelta(seconds=value.microsecond >= 500_000)
    if is_time(value) and (found := _match(str(value))):
        with suppress(ValueError):
            return _from_text(found, day_first)
    raise CaseError(
        f"{place}: {value!r} cannot be read as a time; write it like 2026-03-01 14:00, with all "
        "four digits of the year."
    )


def _from_text(found: re.Match[str], day_first: bool) -> datetime:
    day = NO_DATE
    if found["a"]:
        a, b, c = found["a"], found["b"], found["c"]
        if a.isdigit() and len(a) == 4:
            a, c = c, a
        elif a.isalpha() or not (day_first or b.isalpha() or found["mark"] == "."):
            a, b = b, a
        if len(c) != 4:
            raise ValueError
        day = datetime(int(c), _MONTHS.index(b[:3]) + 1 if b.isalpha() else int(b), int(a))
    hour, minute, second = (int(found[key] or 0) for key in "hms")
    if hour > 24 or minute > 59:
        raise ValueError
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    if found["zone"]:
        offset = timedelta(hours=int(found["zh"] or 0), minutes=int(found["zm"] or 0))
        day = day.replace(tzinfo=timezone(-offset if found["sign"] == "-" else offset))
    return day + timedelta(hours=hour, minutes=minute, seconds=second)


def _check_steps(times: list[datetime], places: Sequence[str]) -> None:
    for moment, place in zip(times, places, strict=True):
        if (moment.tzinfo is None) != (times[0].tzinfo is None):
            raise CaseError(f"{place}: only some of the times have an offset; give all or none.")
    steps = [later - earlier for earlier, later in pairwise(times)]
    if times[0].year == NO_DATE.year:  # the clock alone starts again at midnight
        steps = [step % (24 * HOUR) for step in steps]
    for i, step in enumerate(steps):
        if step != HOUR:
            form = "%H:%M" if times[0].year == NO_DATE.year else "%Y-%m-%d %H:%M"
            raise CaseError(
                f"{places[i + 1]}: {times[i + 1]:{form}} follows {times[i]:{form}}, and the rows "
                f"must be one hour apart. {_diagnosis(steps, i, times[i])}"
            )


def _diagnosis(steps: list[timedelta], i: int, before: datetime) -> str:
    usual, count = Counter(steps).most_common(1)[0]
    if min(steps) < timedelta(0):
        cause, line = "They are out of order", "table.sort_index()"
    elif timedelta(0) < usual < HOUR or timedelta(0) < steps[i] < HOUR:
        minutes = min(step for step in steps if step).total_seconds() / 60
        cause, line = f"They are {minutes:g} minutes apart", 'table.resample("h").mean()'
    elif not steps[i]:
        cause, line = "The time is repeated", "table.groupby(level=0).mean()"
    else:
        cause = "The step is too long" if usual > HOUR and count > 1 else "There is a gap"
        line = 'table.resample("h").mean().interpolate()'
    advice = f"{cause}. With the times as the index of a DataFrame, {line} mends that."
    if before.tzinfo is None and before.hour < 4 and steps[i] in (0 * HOUR, 2 * HOUR):
        advice += (
            " If the clocks changed that night, name the time zone instead, as in "
            'table.tz_localize("Europe/Berlin", ambiguous="infer").'
        )
    return advice
