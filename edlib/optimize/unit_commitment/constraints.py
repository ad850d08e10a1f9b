"""The mixed-integer unit commitment model, as a list of named families of constraints.

It is the three-binary formulation. For each hour t and unit, u is 1 if the unit runs, v if it has
just started and w if it has just stopped, and P is its output. Each store charges c and discharges
d. `add_constraints` lists the families; each function below states one, for all hours and units at
once.

Three families stand apart. The balance and the emission cap hold the loss and the emission, which
each model linearises in its own way, and a store's direction is added lazily.

References
----------
Rajan and Takriti (2005), Minimum up/down polytopes of the unit commitment problem with start-up
costs. IBM Research Report RC23628.
"""

from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Flags
from edlib.model.day import Day
from edlib.optimize.expressions import Linear
from edlib.optimize.milp import Model
from edlib.optimize.unit_commitment.problem import DayProblem


class Commitment(NamedTuple):
    """u, v and w."""

    on: Linear
    start: Linear
    stop: Linear


class Decisions(NamedTuple):
    """u, P, c and d, with a row for each hour, and the day's total of start costs."""

    on: Linear
    power: Linear
    charge: Linear
    discharge: Linear
    start_cost: Linear


def add_constraints(model: Model, problem: DayProblem, running: Flags | None = None) -> Decisions:
    """Add the families that every model of the day has. `running` fixes the commitment."""
    status = add_commitment_logic(model, problem, running)
    add_minimum_up_and_down_times(model, problem.day, status)
    start_cost = add_start_costs(model, problem.day, status)
    power = add_generation_limits(model, problem, status.on)
    add_ramp_limits(model, problem, power, status)
    add_startup_and_shutdown_ramps(model, problem, power, status)
    add_spinning_reserve(model, problem, power, status.on)
    charge, discharge = add_storage(model, problem)
    return Decisions(status.on, power, charge, discharge, start_cost)


def add_commitment_logic(model: Model, problem: DayProblem, running: Flags | None) -> Commitment:
    """u[t] - u[t-1] = v[t] - w[t]. The minimum times make v and w 0 or 1."""
    always = np.ones(problem.day.available.shape, bool)
    least, most = (always & ~problem.may_stop, always) if running is None else (running, running)
    on, free = model.variables(least, most, integer=True), (least < most).any(axis=0)
    change = on - on.earlier(before=problem.day.of_units("was_running"))
    start, stop = (
        model.variables(np.where(free, 0, known), np.where(free, 1, known))
        for known in (change.constant > 0, change.constant < 0)
    )
    model.add("commitment logic", change.equals(start - stop), where=free)
    return Commitment(on, start, stop)


def add_minimum_up_and_down_times(model: Model, day: Day, status: Commitment) -> None:
    """The sum of v over the last min_up hours <= u, and of w over the last min_down <= 1 - u."""
    on, start, stop = status
    _add_nontrivial(model, "minimum up time", _window_sum(day, start, +1, "min_up_h") - on)
    _add_nontrivial(model, "minimum down time", _window_sum(day, stop, -1, "min_down_h") + on - 1)


def _add_nontrivial(model: Model, name: str, excess: Linear) -> None:
    """Require excess <= 0, leaving out the entries that hold no variable and are met."""
    model.add(name, excess <= 0, where=excess.weights.any(axis=-1) | (excess.constant > 0))


def add_start_costs(model: Model, day: Day, status: Commitment) -> Linear:
    """cold[t] >= v[t] - the sum of w over the cold_after hours before. Returns the total cost."""
    hot = day.of_units("start_cost")
    extra = np.nan_to_num(day.of_units("cold_start_cost") - hot)
    warm = _window_sum(day, status.stop, -1, "cold_after_h", more=1) - status.stop
    cold = model.variables(np.zeros(day.available.shape), extra > 0)
    model.add("cold start", cold >= status.start - warm, where=extra > 0)
    return (hot * status.start + extra * cold).total()


def _window_sum(day: Day, event: Linear, sign: int, window: str, more: int = 0) -> Linear:
    """The starts (`sign` +1) or stops (-1) in each unit's `window` of hours, this one included."""
    hours = np.maximum(np.nan_to_num(day.of_units(window)) + more, 1)
    ago = sign * day.of_units("hours_on")  # the one before the day, if positive
    t = np.arange(len(day.hours))[:, None]
    lag = np.arange(int(min(hours.max(), len(t))))[:, None]
    within = event[np.maximum(t.T - lag, 0)] * ((lag <= t.T)[..., None] & (lag < hours)[:, None])
    return within.sum(axis=0) + ((ago > 0) & (ago + t < hours))


def add_generation_limits(model: Model, problem: DayProblem, on: Linear) -> Linear:
    """p_min u <= P <= available u."""
    low, high = problem.limits
    known = ~on.weights.any(axis=-1) & (low <= high)  # there plain bounds say it all
    widest = np.array([np.minimum(low, 0), np.maximum(high, 0)])
    power = model.variables(*np.where(known, on.constant * problem.limits, widest))
    model.add("minimum generation", low * on <= power, where=~known)
    model.add("maximum generation", power <= high * on, where=~known)
    return power


def add_ramp_limits(model: Model, problem: DayProblem, power: Linear, status: Commitment) -> None:
    """-ramp_down <= P[t] - P[t-1] <= ramp_up while a unit stays on.

    The ramps into the first hour are part of that hour's limits.
    """
    (on, start, stop), (low, high) = status, problem.limits
    up, down = (
        np.minimum(problem.day.of_units(name), high.max() - low.min())
        for name in ("ramp_up", "ramp_down")
    )
    rise, stays = power[1:] - power[:-1], on[1:] - start[1:]
    most = up * stays + high[1:] * start[1:] - low[:-1] * stop[1:]
    least = low[1:] * start[1:] - down * stays - high[:-1] * stop[1:]
    model.add("ramp up", rise <= most, where=up < high[1:] - low[:-1])
    model.add("ramp down", rise >= least, where=down < high[:-1] - low[1:])


def add_startup_and_shutdown_ramps(
    model: Model, problem: DayProblem, power: Linear, status: Commitment
) -> None:
    """P[t] <= startup_ramp where v[t] = 1, and P[t-1] <= shutdown_ramp where w[t] = 1."""
    (on, start, stop), high, of = status, problem.limits[1], problem.day.of_units
    up, down = (np.maximum(high - of(name), 0) for name in ("startup_ramp", "shutdown_ramp"))
    model.add("startup ramp", power <= high * on - up * start, where=up > 0)
    model.add("shutdown ramp", power[:-1] <= (high * on)[:-1] - down[:-1] * stop[1:], down[:-1] > 0)
    model.add("first stop", stop[0] <= 0, where=of("p_previous") > of("shutdown_ramp"))


def add_spinning_reserve(model: Model, problem: DayProblem, power: Linear, on: Linear) -> None:
    """The sum over units of (available u - P) >= reserve."""
    day, (_, high) = problem.day, problem.limits
    capacity = np.minimum(day.available, high + day.reserve[:, None])  # more is of no use
    spare = (capacity * on - power).sum(axis=1)
    model.add("spinning reserve", spare >= day.reserve, where=day.reserve > 0)


def add_storage(model: Model, problem: DayProblem) -> tuple[Linear, Linear]:
    """energy[t] = energy[t-1] + c * efficiency - d / efficiency, within the store's size."""
    of = problem.day.of_stores
    zero = np.zeros((len(problem.day.hours), len(problem.day.case.stores)))
    charge, discharge = (model.variables(zero, most) for most in problem.store_limits)
    energy = model.variables(zero, of("energy_mwh"))
    gain = of("charge_efficiency") * charge - (1 / of("discharge_efficiency")) * discharge
    model.add("stored energy", energy.equals(energy.earlier(before=of("initial_mwh")) + gain))
    model.add("final energy", energy[-1] >= of("initial_mwh"), where=problem.refill)
    return charge, discharge


def add_storage_direction(
    model: Model, problem: DayProblem, decisions: Decisions, charging: Linear, where: Flags
) -> None:
    """c <= most * z and d <= most * (1 - z): a store goes one way in an hour.

    Few optima want to break this, so the models add it lazily, `where` one has.
    """
    most_in, most_out = problem.store_limits
    model.add("charging", decisions.charge <= most_in * charging, where)
    model.add("discharging", decisions.discharge <= most_out * (1 - charging), where)


def add_power_balance(model: Model, day: Day, decisions: Decisions, loss: Linear) -> None:
    """sum(P) + sum(d - c) = demand + loss. Its duals are the prices."""
    supply = decisions.power.sum(axis=1) + (decisions.discharge - decisions.charge).sum(axis=1)
    model.add("balance", supply.equals(day.demand + loss))


def add_emission_cap(model: Model, problem: DayProblem, emission: Linear, scale: float) -> None:
    """The day's emission <= cap, if there is one. `scale` is the kg of a typical MWh."""
    if (cap := problem.objective.cap) < np.inf:
        model.add("emission cap", emission <= cap + problem.cap_tolerance / 2, scale=scale)
