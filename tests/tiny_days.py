"""Random tiny days, and two exhaustive searches that share no code with `schedule` or its judge."""

import math
from dataclasses import replace
from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

from edlib import Case, LossFormula, Segment, Store, Unit


def _timing(rng, low, high):
    """Ramps, starts and a history, each present about half of the time."""
    data = {"start_cost": rng.choice([0, 60, 300]), "hours_on": int(rng.choice([-3, -1, 1, 2, 9]))}
    data |= {name: int(rng.choice([1, 1, 2, 3])) for name in ("min_up_h", "min_down_h")}
    data |= {name: rng.choice([math.inf, rng.uniform(10, 40)]) for name in ("ramp_up", "ramp_down")}
    if rng.random() < 0.5:
        data |= {"cold_start_cost": data["start_cost"] + 200, "cold_after_h": int(rng.integers(3))}
    if data["hours_on"] > 0 and rng.random() < 0.5:
        data["p_previous"] = rng.uniform(low, high)
    return data


def linear_day(seed, hours=3):
    """Two units with straight costs, wind that may be paid to run, perhaps a zone or a store."""
    rng, units = np.random.default_rng(seed), []
    for name in "AB":
        low, high = rng.uniform(5, 30), rng.uniform(60, 100)
        ranges = [(low, 38), (46, high)] if rng.random() < 0.2 else [(low, high)]
        curves = {"cost_const": rng.uniform(0, 200), "cost_linear": rng.uniform(10, 40)}
        parts = [Segment(*each, **curves, emission_linear=rng.uniform(1, 9)) for each in ranges]
        units.append(Unit(name, parts, **_timing(rng, low, high)))
    units.append(Unit("Wind", [Segment(0, 50, cost_linear=rng.choice([0, -15]))]))
    table = {"demand_mw": rng.uniform(35, 125, hours), "Wind": rng.uniform(0, 50, hours)}
    table["reserve_mw"] = rng.choice([0, 0, 20], hours)
    store = Store("S", rng.uniform(5, 30), 20, *rng.uniform(0.7, 1, 2), rng.choice([0, 8, 20]))
    return Case(units, hours=table, stores=[store] * (rng.random() < 0.5))


def switching_day(seed):
    """A `linear_day` with ramps at starts and stops, units that must run, and no least output."""
    rng, case = np.random.default_rng(seed + 10**6), linear_day(seed)
    units = []
    for unit in case.units[:2]:
        ramps = {
            f"{name}_ramp": rng.choice([math.inf, *rng.uniform(15, 70, 3)])
            for name in ("startup", "shutdown")
        }
        first, *others = unit.segments
        first = replace(first, p_min=first.p_min * (rng.random() < 0.6))
        units.append(
            replace(unit, segments=[first, *others], committable=rng.random() < 0.8, **ramps)
        )
    return replace(case, units=[*units, case.units[2]])


def start_costs(unit, on):
    """What a pattern of on and off costs in starts; infinite if it breaks a minimum time."""
    history = [unit.hours_on > 0] * abs(unit.hours_on)
    spells = [(state, len(list(run))) for state, run in groupby([*history, *on])]
    total = 0.0
    for state, length in spells[:-1]:
        if length < (unit.min_up_h if state else unit.min_down_h):
            return math.inf
        if not state:
            cold = unit.cold_start_cost is not None and length > unit.cold_after_h
            total += unit.cold_start_cost if cold else unit.start_cost
    return total


def least_cost(case, commit, cap=1e12):
    """One linear program for every choice of units, segments and the store's directions."""
    hours, patterns = len(case.hours), []
    for unit in case.units[:2]:
        every = product(
            [*unit.segments, *[None] * (commit and unit.committable is not False)], repeat=hours
        )
        priced = [(each, start_costs(unit, [bool(part) for part in each])) for each in every]
        patterns.append([(each, cost) for each, cost in priced if cost < math.inf])
    best = math.inf
    for (a, starts_a), (b, starts_b) in product(*patterns):
        for charging in product([True, False] if case.stores else [True], repeat=hours):
            best = min(best, starts_a + starts_b + _least_fuel(case, (a, b), charging, cap))
    return best


def _least_fuel(case, chosen, charging, cap):
    hours, store = len(case.hours), (case.stores or [Store("none", 0, 0)])[0]
    demand, wind, reserve = (case.hours[x].to_numpy() for x in ("demand_mw", "Wind", "reserve_mw"))
    a, b, w, s = x = np.eye(4 * hours).reshape(4, hours, -1)  # x[i][t] picks one variable
    parts = [part or Segment(0, 0) for own in chosen for part in own]
    bounds = [(part.p_min, part.p_max) for part in parts] + [(0, most) for most in wind]
    bounds += [(-store.power_mw, 0) if c else (0, store.power_mw) for c in charging]
    low, high = np.reshape(bounds, (4, hours, 2)).sum(axis=0).T
    if (low > demand).any() or (high < demand).any():
        return math.inf
    capacity, rows = wind.copy(), []
    for unit, own, p in zip(case.units, chosen, x, strict=False):
        capacity += [unit.p_max * bool(part) for part in own]
        up, down = min(unit.ramp_up, 1e3), min(unit.ramp_down, 1e3)
        if own[0] and unit.p_previous is not None:
            rows += [(p[0], unit.p_previous + up), (-p[0], down - unit.p_previous)]
        for t, (before, now) in enumerate(zip([unit.hours_on > 0, *own], own, strict=False)):
            if now and not before:
                rows.append((p[t], min(unit.startup_ramp, 1e3)))
            if before and not now and t:
                rows.append((p[t - 1], min(unit.shutdown_ramp, 1e3)))
            if before and not now and not t and (unit.p_previous or 0) > unit.shutdown_ramp:
                return math.inf
        for t in range(1, hours):
            if own[t] and own[t - 1]:
                rows += [(p[t] - p[t - 1], up), (p[t - 1] - p[t], down)]
    rows += zip(a + b + w, capacity - reserve, strict=True)
    rates = np.where(charging, store.charge_efficiency, 1 / store.discharge_efficiency)
    gained = np.cumsum(-rates[:, None] * s, axis=0)
    rows += [(row, store.energy_mwh - store.initial_mwh) for row in gained]
    rows += [*((-row, store.initial_mwh) for row in gained), (-gained[-1], 0)]
    rows.append(([part.emission_linear for part in parts] + [0] * 2 * hours, cap))
    costs = [part.cost_linear for part in parts] + [case.units[2].segments[0].cost_linear] * hours
    end = linprog(costs + [0] * hours, *zip(*rows, strict=True), a + b + w + s, demand, bounds)
    return end.fun + sum(part.cost_const for part in parts) if end.success else math.inf


def curved_day(seed, hours=3):
    """Two units with convex, concave or rippled costs, and perhaps losses."""
    rng, units = np.random.default_rng(seed), []
    for name in "AB":
        low, high = rng.uniform(5, 30), rng.uniform(60, 100)
        costs = (rng.uniform(0, 200), rng.uniform(10, 40), rng.choice([-0.04, 0, 0.05, 0.2]))
        ripple = (rng.choice([0, 80]), rng.uniform(0.05, 0.12))
        emission = (5, rng.uniform(0, 4), 0.02, rng.choice([0, 2]), 0.04)
        part = Segment(low, high, *costs, *ripple, *emission)
        units.append(Unit(name, [part], **_timing(rng, low, high)))
    own, shared = rng.uniform(0, 6e-4, 2), rng.uniform(-2e-4, 4e-4)
    losses = LossFormula([[own[0], shared], [shared, own[1]]], [0.01, 0], 0.1)
    table = {"demand_mw": rng.uniform(45, 115, hours)}
    return Case(units, losses=losses if rng.random() < 0.5 else None, hours=table)


def grid_optimum(case, on_cost, on_emission, points=400):
    """With both units on, the best of all the paths through a grid of A's outputs."""
    losses = case.losses or LossFormula(np.zeros((2, 2)))
    starts = sum(start_costs(unit, [True] * len(case.hours)) for unit in case.units)
    best = np.array([on_cost * starts if starts < math.inf else math.inf])
    before = [np.array([unit.p_previous or math.nan]) for unit in case.units]
    for demand in case.hours["demand_mw"]:
        a = np.linspace(case.units[0].p_min, case.units[0].p_max, points)
        b = demand - a
        for _ in range(30):
            b = demand - a + losses.loss(np.c_[a, b])
        value, allowed = 0, True
        for unit, p, earlier in zip(case.units, (a, b), before, strict=True):
            (s,), rise = unit.segments, p[:, None] - earlier
            cost = s.cost_const + s.cost_linear * p + s.cost_quadratic * p**2
            cost += abs(s.valve_amplitude * np.sin(s.valve_frequency * (p - s.p_min)))
            emission = s.emission_const + s.emission_linear * p + s.emission_quadratic * p**2
            emission += s.emission_exp_scale * np.exp(s.emission_exp_rate * p)
            inside = (s.p_min <= p) & (p <= s.p_max)
            value += np.where(inside, on_cost * cost + on_emission * emission, math.inf)
            allowed &= ~((rise > unit.ramp_up) | (-rise > unit.ramp_down))
        best, before = value + np.where(allowed, best, math.inf).min(axis=1), (a, b)
    return best.min()
