"""Made-up days and years for the benchmarks. They use only names that the release has too."""

from dataclasses import replace

import numpy as np
import pandas as pd

import edlib


def random_period(count: int, hours: int = 24) -> edlib.Case:
    """Units with straight costs and ramps, wind, and a store."""
    rng, units = np.random.default_rng(count), []
    for k, (size, price) in enumerate(rng.uniform((50, 10), (400, 80), (count, 2))):
        part = edlib.Segment(size / 5, size, cost_linear=price)
        units.append(edlib.Unit(f"G{k}", (part,), ramp_up=size / 8, ramp_down=size / 6))
    total = sum(unit.p_max for unit in units)
    units.append(edlib.Unit("Wind", (edlib.Segment(0, total),)))
    demand = total * (0.6 - 0.25 * np.cos(np.arange(hours) * np.pi / 12))
    table = pd.DataFrame({"demand_mw": demand, "Wind": total * rng.uniform(0, 0.2, hours)})
    store = edlib.Store("Battery", total / 20, total / 5, 0.9, 0.95, total / 10)
    return edlib.Case(tuple(units), hours=table, stores=(store,))


def valve_day(copies: int) -> edlib.Case:
    """Several copies of the five units of `day5`, without losses."""
    day = edlib.load_case("day5")
    assert day.hours is not None
    units = [replace(unit, name=f"{unit.name}_{k}") for k in range(copies) for unit in day.units]
    return edlib.Case(tuple(units), hours=copies * day.hours)
