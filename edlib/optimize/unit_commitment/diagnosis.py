"""Infeasibility diagnosis: the first hour that cannot be met, and the constraints that prevent it.

Bisection on the length of the horizon finds the hour. Simple capacity checks may name the cause.
Otherwise each family of constraints is dropped in turn, and those whose removal alone makes the
hour feasible are reported.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from edlib.model.day import Day
from edlib.model.storage import Store
from edlib.model.units import Segment
from edlib.optimize.unit_commitment.problem import DayProblem
from edlib.optimize.unit_commitment.search import solve_day


def diagnose(day: Day, commit: bool, deadline: float) -> str:
    """Shorten the day until it can be met, then drop one family at a time in the hours left."""

    def first(count: int) -> DayProblem:
        tables = {name: getattr(day, name)[:count] for name in ("hours", "demand", "reserve")}
        part = replace(day, available=day.available[:count], **tables)
        return DayProblem(part, commit, refill=count == len(day.hours))

    def possible(problem: DayProblem) -> bool:
        incumbent = solve_day(problem, deadline)
        if incumbent.empty and not incumbent.infeasible:
            raise TimeoutError
        return not incumbent.empty

    try:
        met = bisect_left(range(1, len(day.hours)), True, key=lambda n: not possible(first(n)))
    except TimeoutError:
        return "No schedule meets this day. Raise time_limit_s to learn in which hour it fails."
    problem = first(met + 1)
    opening = f"Hour {day.hours[met]} is the first that cannot be met"
    if reason := next(_plain_reasons(problem), None):
        return f"{opening}: {reason}"
    remedies = []
    for remedy, easier in _relaxed_problems(problem):
        try:
            remedies += [remedy] * possible(easier)
        except TimeoutError:
            continue
    if remedies:
        return f"{opening}. Its {day.demand[met]:g} MW could be met {', or '.join(remedies)}."
    return (
        f"{opening}: no outputs within the units' limits give its {day.demand[met]:g} MW, and "
        "lifting any one other rule does not help. Change the demand or the units."
    )


def _plain_reasons(problem: DayProblem) -> Iterator[str]:
    """What arithmetic alone shows to be wrong with the last hour."""
    day, case, past = problem.day, problem.day.case, len(problem.day.hours) - 1
    demand, reserve, available = day.demand[-1], day.reserve[-1], day.available[-1]
    p_min, since = day.of_units("p_min"), day.of_units("hours_on")
    owed = (since > 0) & (since + past < day.of_units("min_up_h"))
    resting = (since < 0) & (past - since < day.of_units("min_down_h"))
    must_run = owed | ~problem.may_stop
    remedy = "" if problem.commit else ", or let units stop with commit=True"
    for i in np.flatnonzero(must_run & (resting | (available < p_min))):
        cause = f"only {available[i]:g} MW of it is available, less than its p_min"
        cause = "its min_down_h keeps it off" if resting[i] else cause
        yield f"{case.units[i].name} has to run, but {cause}. Correct its data{remedy}."
    charge, discharge = (limit.sum() for limit in problem.store_limits)
    most = available[~resting & (available >= p_min)].sum() + discharge
    if demand + reserve > most:
        held = f" plus the reserve of {reserve:g} MW" * bool(reserve)
        who = (
            "the units" + " allowed to run" * bool(resting.any()) + " and stores" * bool(discharge)
        )
        yield (
            f"its demand of {demand:g} MW{held} is beyond the capacity of {most:g} MW that {who} "
            "have then. Lower the demand or add capacity."
        )
    least = p_min[must_run].sum() - (case.losses.loss(p_min * must_run) if case.losses else 0)
    if demand + charge < least:
        stores = f", and the stores can take only {charge:g} MW" * bool(charge)
        yield (
            f"its demand of {demand:g} MW is below the {least:g} MW that the units which have to "
            f"run deliver at their minimum outputs{stores}. Raise the demand{remedy}."
        )


def _relaxed_problems(problem: DayProblem) -> Iterator[tuple[str, DayProblem]]:
    """The problem with one family of constraints dropped, for each family that it has."""
    day, case = problem.day, problem.day.case

    def with_case(**changes: Any) -> DayProblem:
        return replace(problem, day=replace(day, case=replace(case, **changes)))

    def with_units(**changes: Any) -> DayProblem:
        return with_case(units=[replace(unit, **changes) for unit in case.units])

    def deepened(store: Store) -> Store:
        more = store.power_mw * len(day.hours) / store.discharge_efficiency
        held = store.initial_mwh + more
        return replace(store, energy_mwh=store.energy_mwh + 2 * more, initial_mwh=held)

    whole = [replace(unit, segments=(Segment(unit.p_min, unit.p_max),)) for unit in case.units]
    if day.reserve.any():
        yield "without the reserve", replace(problem, day=replace(day, reserve=0 * day.reserve))
    if case.stores and problem.refill:
        yield "if the stores could end with less energy", replace(problem, refill=False)
    changes = {
        "with faster ramps": with_units(ramp_up=math.inf, ramp_down=math.inf),
        "with larger ramps at a start or a stop": with_units(
            startup_ramp=math.inf, shutdown_ramp=math.inf
        ),
        "with shorter minimum up and down times": with_units(min_up_h=1, min_down_h=1),
        "if the stores held more energy and had more room": with_case(
            stores=[*map(deepened, case.stores)]
        ),
        "without the losses": with_case(losses=None),
    }
    yield from ((text, other) for text, other in changes.items() if other.day.case != case)
    if case.full_fleet.segmented:
        yield "without the prohibited zones", with_case(units=whole)
    if problem.commit and any(unit.committable is False for unit in case.units):
        yield "if every unit were committable", with_units(committable=True)
    if not problem.commit:
        yield "with commit=True", replace(problem, commit=True)
