"""Marginal prices of a schedule: the duals of the balance, with the commitment fixed.

    price[t] = d objective / d demand[t]

They come from one linear program around the schedule. Its duals are not unique where the price
jumps, so the demand is raised a little, which picks the price of one more MWh. A long period keeps
the duals of the program that gave its schedule instead, to save time; at a jump those lie anywhere
between the two slopes.

An idle store may charge or discharge but not both, which no linear program can say. Where that
matters, as at a negative price, the program is solved for several choices of direction, and each
hour takes its lowest price.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from edlib.model.arrays import Floats
from edlib.optimize.unit_commitment.problem import DayProblem, Plan
from edlib.optimize.unit_commitment.successive_lp import FINEST, IDLE_MW, SuccessiveLP

MORE_DEMAND = (
    1e-7  # of the peak: ten times what the solver resolves, and less than the SLP's finest step
)
NEARBY = 1e-4  # of the peak: moves no larger leave most constraints slack, for presolve to drop


def marginal_prices(problem: DayProblem, plan: Plan, deadline: float) -> Floats:
    """Each hour's price; NaN if there is none, or no time to find it."""
    if problem.is_large and plan.duals is not None:
        return plan.duals
    with suppress(TimeoutError):
        for more in (MORE_DEMAND * max(problem.peak, 1), 0.0):  # there may be no more to be had
            raised = replace(problem, day=replace(problem.day, demand=problem.day.demand + more))
            if not np.isnan(prices := _lowest_duals(raised, plan, deadline)).any():
                return prices
    return np.full(len(plan.power), np.nan) if plan.duals is None else plan.duals


def _lowest_duals(problem: DayProblem, plan: Plan, deadline: float) -> Floats:
    programs, peak = SuccessiveLP(problem, plan, deadline), max(problem.peak, 1)
    linearised = programs.linearise(plan, FINEST * problem.peak / 2, problem.curves, NEARBY * peak)
    charging, discharging = plan.charge > IDLE_MW, plan.discharge > IDLE_MW
    programs.directed = charging | discharging
    plans = [programs.solve(linearised, ~discharging)]
    # Number the idle hours that had to be directed. Going by each bit of that number, and by its
    # complement, lets every one of them discharge once while any given other one charges.
    idle = programs.directed & ~charging & ~discharging
    number = idle.cumsum().reshape(idle.shape)
    bits = range(int(idle.sum()).bit_length())
    choices = [number >> bit & 1 == way for bit in bits for way in (0, 1)]
    plans += [programs.solve(linearised, charging | idle & way) for way in choices]
    found = [plan.duals for plan in plans if plan and plan.duals is not None]
    return np.min(found, axis=0) if found else np.full(len(plan.power), np.nan)
