"""A case's hours as arrays, with a row for each hour and a column for each unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.model.arrays import Floats
from edlib.model.case import Case, check_case
from edlib.model.hours import checked_hours


@dataclass(frozen=True, eq=False)
class Day:
    """The demand and reserve of each hour, and the MW available from each unit."""

    case: Case
    hours: pd.Index
    demand: Floats
    reserve: Floats
    available: Floats

    def of_units(self, name: str) -> Floats:
        """One attribute of every unit, with NaN for None."""
        return np.array([getattr(unit, name) for unit in self.case.units], dtype=float)

    def of_stores(self, name: str) -> Floats:
        """One attribute of every store."""
        return np.array([getattr(store, name) for store in self.case.stores], dtype=float)


def day_of(case: Case) -> Day:
    """The day of a case. One without `hours` is a day of one hour."""
    if check_case(case).network:
        raise CaseError(
            "A schedule cannot model a network. Put all units on one bus with "
            "dataclasses.replace(case, network=None), or use solve for one hour."
        )
    for unit in case.units:
        if unit.p_previous == 0 < unit.p_min and unit.was_running:
            raise CaseError(
                f"Unit {unit.name}: hours_on says that it was running, but a p_previous of 0 MW is "
                "below its p_min; correct one of them."
            )
    fleet = case.full_fleet
    # The table is checked again, since a DataFrame can be edited in place.
    given = {"demand_mw": [case.demand_mw]} if case.hours is None else case.hours
    table, _ = checked_hours(given, () if case.hours is None else fleet.names)
    available = np.tile(fleet.p_max, (len(table), 1))
    for i, name in enumerate(fleet.names):
        if case.hours is not None and name in table:
            available[:, i] = np.minimum(table[name], fleet.p_max[i])
    reserve = table["reserve_mw"].to_numpy() if "reserve_mw" in table else np.zeros(len(table))
    return Day(case, table.index, table["demand_mw"].to_numpy(), reserve, available)
