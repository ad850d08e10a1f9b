"""The table of a case's hours."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError, warn
from edlib.model.checks import check_number, whole_hours
from edlib.model.times import checked_times, is_time

LARGEST_SHARE = 1.5  # measured capacity factors pass 1 now and then
OWN_COLUMNS = ("hour", "demand_mw", "reserve_mw")


def checked_hours(
    given: object, unit_names: Sequence[str]
) -> tuple[pd.DataFrame, "pd.Series[Any] | None"]:
    """A copy of the table in floats, indexed by hour, and any times that came with it."""
    try:
        table = pd.DataFrame(given)  # type: ignore[call-overload]
    except (TypeError, ValueError) as error:
        raise CaseError("hours must be a DataFrame, or a dict of lists of one length.") from error
    stamps = list(table.index) if len(table) and is_time(table.index[0]) else None
    for name in [
        name for name in table if len(table) and is_time(table[name].iloc[:1].to_numpy(object)[0])
    ]:
        stamps, table = stamps or list(table[name]), table.drop(columns=name)
    if stamps and is_time(table.index[0]):
        table = table.reset_index(drop=True)
    _check_columns(list(table.columns), unit_names)
    if table.empty:
        raise CaseError("hours has no rows; give at least one hour.")
    if "hour" in table:
        table = table.set_index("hour")
    index = _numbering(table.index)
    for name in table:
        column = table[name].to_numpy()
        if column.dtype.kind in "iuf" and (np.isfinite(column) & (column >= 0)).all():
            continue
        for hour, value in zip(index, table[name], strict=True):
            check_number(f"Hour {hour}: {name}", value, 0)
    times = checked_times(stamps, [f"Hour {hour}" for hour in index]) if stamps else None
    numbers = pd.DataFrame(table.to_numpy(float, copy=True), index, list(table.columns))
    return numbers, pd.Series(times, index, name="time") if times else None


def warn_of_shares(hours: pd.DataFrame, capacities: Mapping[str, float]) -> None:
    """Warn of a column that seems to hold shares of a capacity, and not MW."""
    for name, whole in {**capacities, "reserve_mw": hours["demand_mw"].max() / 10}.items():
        if name in hours and 0 < (most := hours[name].max()) <= LARGEST_SHARE < whole / 3:
            warn(
                f"In the hours, {name} never has more than {most:g} MW. If those are shares of "
                f"{'the demand' if name == 'reserve_mw' else 'its capacity'}, multiply them out."
            )


def _check_columns(columns: list[str], unit_names: Sequence[str]) -> None:
    if taken := [name for name in unit_names if name in OWN_COLUMNS]:
        raise CaseError(f"A unit is named {taken[0]}, like a column of hours; rename the unit.")
    if "demand_mw" not in columns:
        raise CaseError("hours has no column demand_mw; give the demand of each hour.")
    for name in columns:
        if name not in (*OWN_COLUMNS, *unit_names):
            raise CaseError(
                f"hours has a column {name!r}, but no unit has that name; besides units' names "
                "it takes only hour, demand_mw, reserve_mw and a column of times."
            )
        if columns.count(name) > 1:
            raise CaseError(f"hours has two columns named {name}; keep one.")


def _numbering(labels: pd.Index) -> pd.RangeIndex:
    """The hours as given under the name "hour", and otherwise from 1."""
    first = whole_hours("The first hour", labels[0], 0) if labels.name == "hour" else 1
    index = pd.RangeIndex(first, first + len(labels), name="hour")
    numbered = labels.name == "hour" and not labels.equals(index)
    for hour, label in zip(index, labels, strict=True) if numbered else ():
        if pd.isna(label) or label != hour:
            raise CaseError(
                f"Hour {hour - 1} is followed by hour {label}; list every hour once, in order, "
                "and count on past midnight."
            )
    return index
