"""The one judge of every schedule, whoever produced it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from edlib.errors import CaseError
from edlib.model.arrays import Flags, Floats
from edlib.model.case import Case
from edlib.model.checks import check_number
from edlib.model.day import Day, day_of
from edlib.model.evaluation import TOLERANCE_MW, Report, limit_violations, ramp_violations
from edlib.model.units import Unit

Table = pd.DataFrame | dict[str, ArrayLike] | ArrayLike
Broken = Iterator[tuple[int, str]]  # the place of an hour, and what is wrong in it


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleEvaluation(Report):
    """What a schedule costs and emits, and whether it is allowed. Tables have a row an hour.

    Attributes
    ----------
    power_mw, running
        Each unit's output, and whether it runs.
    storage_mw, stored_mwh
        Each store's output, negative when it charges, and what it holds at the end of the hour.
    cost, emission
        The totals in currency, starts included, and in kg; NaN if the case has no such curves.
    hourly
        The columns ``demand_mw``, ``loss_mw``, ``spare_mw`` (the reserve held), ``fuel_cost``,
        ``start_cost`` and ``emission``.
    violations
        One sentence for each broken rule, with its hour, in the order of the hours.
    """

    case: Case = field(repr=False)
    power_mw: pd.DataFrame
    running: pd.DataFrame
    storage_mw: pd.DataFrame
    stored_mwh: pd.DataFrame
    cost: float
    emission: float
    hourly: pd.DataFrame
    violations: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether every rule holds in every hour."""
        return not self.violations

    def to_frame(self) -> pd.DataFrame:
        """A row for each hour: the MW of each unit and store, then the columns of `hourly`.

        A `Schedule` adds the `price`, and a case with times the `time`. A unit that is named like
        one of those gets " (MW)" added.
        """
        totals, outputs = self._totals(), self.power_mw.join(self.storage_mw)
        if self.case.times is not None:
            totals = totals.assign(time=self.case.times)
        return outputs.rename(columns={name: f"{name} (MW)" for name in totals}).join(totals)

    def _totals(self) -> pd.DataFrame:
        return self.hourly

    def _rows(self) -> list[tuple[str, str, str]]:
        money = self.case.currency
        figures = [("cost", self.cost, money), ("emission", self.emission, "kg")]
        if starts := self.hourly["start_cost"].sum():
            figures.insert(1, ("of which starts", starts, money))
        rows = [("hours", str(len(self.hourly)), "")]
        rows += [(name, f"{x:z.2f}", unit) for name, x, unit in figures if not math.isnan(x)]
        rows.append(("feasible", "yes" if self.feasible else "NO", ""))
        return rows + [("violation", sentence, "") for sentence in self.violations]


def evaluate_schedule(
    case: Case,
    power_mw: Table,
    storage_mw: Table | None = None,
    *,
    running: Table | None = None,
    tolerance_mw: float = TOLERANCE_MW,
) -> ScheduleEvaluation:
    """Price a schedule and check it against every rule of the day.

    Parameters
    ----------
    case
        The system. One without `hours` is a day of one hour.
    power_mw
        A row for each hour and a column for each unit: a DataFrame or dict by name, or rows in
        the case's order.
    storage_mw
        The same for the stores, positive when discharging. By default they are idle.
    running
        The same for whether each unit runs, as True or False. By default a unit whose `p_min` is
        above zero is off where its output is zero. Any other unit runs, except that one which was
        off before the first hour stays off until it has an output.
    tolerance_mw
        How far a rule may be missed, in MW or MWh. Widen it to judge a rounded table.

    Returns
    -------
    ScheduleEvaluation
        It has the totals `cost` and `emission`; `feasible` and `violations`; and the tables
        `power_mw`, `running`, `storage_mw`, `stored_mwh` and `hourly` (demand, loss, reserve
        held, fuel cost, start cost and emission).
    """
    check_number("tolerance_mw", tolerance_mw, 0)
    day = day_of(case)
    fleet, stores = case.full_fleet, [store.name for store in case.stores]
    power = _read_table("power_mw", power_mw, day.hours, fleet.names)
    idle = np.zeros((len(power), len(stores)))
    storage = _read_table(
        "storage_mw", idle if storage_mw is None else storage_mw, day.hours, stores
    )
    if running is None:
        return judge(day, power, storage, _runs_by_output(day, power, tolerance_mw), tolerance_mw)
    on = _read_table("running", running, day.hours, fleet.names)
    if not np.isin(on, (0, 1)).all():
        raise CaseError("running holds other numbers than 0 and 1; give True or False.")
    return judge(day, power, storage, on == 1, tolerance_mw)


def _runs_by_output(day: Day, power: Floats, tolerance_mw: float) -> Flags:
    p_min = day.case.full_fleet.p_min
    gives = np.abs(power) > np.where(p_min > 0, np.minimum(tolerance_mw, p_min / 2), tolerance_mw)
    has_run = np.logical_or.accumulate(gives) | (day.of_units("was_running") > 0)
    return np.where(p_min > 0, gives, has_run)


def judge(
    day: Day,
    power: Floats,
    storage: Floats,
    running: Flags,
    tolerance_mw: float = TOLERANCE_MW,
    refill: bool = True,
) -> ScheduleEvaluation:
    """`evaluate_schedule` on arrays. Unless `refill` is set, the stores may end empty."""
    case, fleet, stores = day.case, day.case.full_fleet, [store.name for store in day.case.stores]
    stored = _stored_energy(day, storage)
    loss = case.losses.loss(power) if case.losses else np.zeros(len(power))
    spare = np.where(running, day.available - power, 0).sum(axis=1)
    surplus = power.sum(axis=1) + storage.sum(axis=1) - day.demand - loss
    broken = [
        *_output_violations(day, power, running, tolerance_mw),
        *_switching_violations(case, running),
        *_start_and_stop_violations(day, power, running, tolerance_mw),
        *_store_violations(case, storage, stored, tolerance_mw),
        *(_refill_violations(case, stored, tolerance_mw) if refill else ()),
        *_system_violations(surplus, day.reserve, spare, tolerance_mw),
    ]
    broken.sort(key=lambda violation: violation[0])
    fuel = np.where(running, fleet.cost(power), 0).sum(axis=1)
    emitted = np.where(running, fleet.emission(power), 0).sum(axis=1)
    hourly = {
        "demand_mw": day.demand,
        "loss_mw": loss,
        "spare_mw": spare,
        "fuel_cost": fuel if case.has_cost else fuel * math.nan,
        "start_cost": (starts := _start_costs(case, running)),
        "emission": emitted if case.has_emission else emitted * math.nan,
    }
    return ScheduleEvaluation(
        case,
        pd.DataFrame(power, day.hours, list(fleet.names)),
        pd.DataFrame(running, day.hours, list(fleet.names)),
        pd.DataFrame(storage, day.hours, stores),
        pd.DataFrame(stored, day.hours, stores),
        float(hourly["fuel_cost"].sum() + starts.sum()),
        float(hourly["emission"].sum()),
        pd.DataFrame(hourly, day.hours),
        tuple(f"Hour {day.hours[t]}: {sentence}" for t, sentence in broken),
    )


def _read_table(name: str, table: Table, hours: pd.Index, names: Sequence[str]) -> Floats:
    wanted = f"a row for each of the {len(hours)} hours and the columns {list(names)}"
    try:
        table = pd.DataFrame(table) if isinstance(table, dict) else table
        if isinstance(table, pd.DataFrame):
            if table.index.name == "hour" or set(table.index) == set(hours):
                table = table.loc[hours] if len(table) == len(hours) else table
            if len(table.columns) == len(names) and not isinstance(table.columns, pd.RangeIndex):
                table = table[list(names)]
        values = np.array(table, dtype=float)
    except (KeyError, TypeError, ValueError) as error:
        raise CaseError(f"{name} must be a table of numbers, with {wanted}.") from error
    if values.shape != (len(hours), len(names)):
        raise CaseError(f"{name} has shape {values.shape}; give {wanted}.")
    for t, i in np.argwhere(~np.isfinite(values))[:1]:
        raise CaseError(
            f"{name} is NaN or infinite for {names[i]} in hour {hours[t]}; give finite numbers."
        )
    return values


def _stored_energy(day: Day, storage: Floats) -> Floats:
    charged = np.maximum(-storage, 0) * day.of_stores("charge_efficiency")
    released = np.maximum(storage, 0) / day.of_stores("discharge_efficiency")
    return day.of_stores("initial_mwh") + np.cumsum(charged - released, axis=0)


def _switches(unit: Unit, running: Flags) -> Iterator[tuple[int, bool, float]]:
    """Each start or stop: its hour's place, whether it is a start, and the hours since the last."""
    last = -abs(unit.hours_on or math.inf)
    for t in np.flatnonzero(running != np.append(unit.was_running, running[:-1])):
        yield int(t), bool(running[t]), t - last
        last = int(t)


def _start_costs(case: Case, running: Flags) -> Floats:
    costs = np.zeros(len(running))
    for unit, own in zip(case.units, running.T, strict=True):
        for t, starts, rested in _switches(unit, own):
            if starts and unit.cold_start_cost is not None and rested > (unit.cold_after_h or 0):
                costs[t] += unit.cold_start_cost
            elif starts:
                costs[t] += unit.start_cost
    return costs


def _switching_violations(case: Case, running: Flags) -> Broken:
    for unit, own in zip(case.units, running.T, strict=True):
        for t, starts, hours in _switches(unit, own):
            verb, state, rule = (
                ("starts", "off", "min_down_h") if starts else ("stops", "on", "min_up_h")
            )
            if hours < (least := getattr(unit, rule)):
                yield t, f"{unit.name} {verb} after {hours:g} h {state}; its {rule} is {least}."


def _start_and_stop_violations(day: Day, power: Floats, running: Flags, tolerance: float) -> Broken:
    was_running = np.vstack([day.of_units("was_running") > 0, running[:-1]])
    before = np.vstack([day.of_units("p_previous"), power[:-1]])
    for events, outputs, ramp, words in (
        (running & ~was_running, power, "startup_ramp", "starts at"),
        (was_running & ~running, before, "shutdown_ramp", "stops from"),
    ):
        limits = day.of_units(ramp)
        for t, i in np.argwhere(events & (outputs > limits + tolerance)):
            name, excess = day.case.units[i].name, f"above its {ramp} of {limits[i]:g} MW"
            yield t, f"{name} {words} {outputs[t, i]:g} MW, {excess}."


def _output_violations(day: Day, power: Floats, running: Flags, tolerance: float) -> Broken:
    case = day.case
    outside = running & (np.abs(power - case.full_fleet.nearest_allowed(power)) > tolerance)
    for t in np.flatnonzero(outside.any(axis=1)):
        broken = limit_violations(case, power[t], tolerance)
        yield from ((int(t), sentence) for i, sentence in broken if running[t, i])
    for t, i in np.argwhere(~running & (np.abs(power) > tolerance)):
        yield t, f"{case.units[i].name} is off, but gives {power[t, i]:.4g} MW."
    for t, i in np.argwhere(~running & (day.of_units("may_stop") == 0)):
        yield t, f"{case.units[i].name} is off, but it must run."
    excess = power - day.available
    for t, i in np.argwhere((excess > tolerance) & (day.available < case.full_fleet.p_max)):
        name, available = case.units[i].name, day.available[t, i]
        yield t, f"{name} is {excess[t, i]:.4g} MW above the {available:g} MW available."
    first = np.where(day.of_units("ramps_from_previous"), day.of_units("p_previous"), np.nan)
    before = np.vstack([first, np.where(running, power, np.nan)[:-1]])
    steep = power - before > day.of_units("ramp_up") + tolerance
    steep |= before - power > day.of_units("ramp_down") + tolerance
    for t, i in np.argwhere(steep & running):
        for sentence in ramp_violations(case.units[i], before[t, i], power[t, i], tolerance):
            yield t, sentence


def _store_violations(case: Case, storage: Floats, stored: Floats, tolerance: float) -> Broken:
    for store, outputs, held in zip(case.stores, storage.T, stored.T, strict=True):
        rules = [
            (np.abs(outputs) - store.power_mw, f"MW beyond its power_mw of {store.power_mw:g} MW"),
            (held - store.energy_mwh, f"MWh above its energy_mwh of {store.energy_mwh:g} MWh"),
            (-held, "MWh below empty"),
        ]
        for excess, limit in rules:
            for t in np.flatnonzero(excess > tolerance):
                yield int(t), f"{store.name} is {excess[t]:.4g} {limit}."


def _refill_violations(case: Case, stored: Floats, tolerance: float) -> Broken:
    for store, held in zip(case.stores, stored[-1], strict=True):
        if (lack := store.initial_mwh - held) > tolerance:
            yield len(stored) - 1, f"{store.name} ends with {lack:.4g} MWh less than it began with."


def _system_violations(surplus: Floats, reserve: Floats, spare: Floats, tolerance: float) -> Broken:
    for t in np.flatnonzero(np.abs(surplus) > tolerance):
        side = "exceeds" if surplus[t] > 0 else "falls short of"
        yield int(t), f"Generation {side} demand plus loss by {abs(surplus[t]):.4g} MW."
    for t in np.flatnonzero((reserve > 0) & (reserve - spare > tolerance)):
        lack = reserve[t] - spare[t]
        yield int(t), f"The reserve is {lack:.4g} MW short of the {reserve[t]:g} MW required."
