"""`schedule` on the shipped days, on a week, and beside PyPSA.

``python -m benchmarks.days PATH`` measures the day in the case folder PATH instead.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import edlib
from benchmarks.made_up import random_period, valve_day
from benchmarks.timing import Row, race, versus

POUND_KG = 0.45359237
YEAR_H = 8760
PEAK_MEMORY = """
import edlib
from benchmarks.made_up import random_period
edlib.schedule(random_period(10, {hours}), progress=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def rows() -> Iterator[Row]:
    """The known optima, then time and memory for a week, then PyPSA."""
    five, made_up = edlib.load_case("day5"), edlib.load_case("madeup_day")
    plan, seconds = _timed(edlib.load_case("commit10"), commit=True)
    met = plan.proven_global and abs(plan.cost - 563937.69) < 0.01 and seconds < 10
    yield _row("Commit 10 units", plan, seconds, "563937.69 in 10 s", met)
    plan, seconds = _timed(edlib.load_case("gaing15"))
    met = plan.proven_global and abs(plan.cost - 32704.450) < 1e-3
    yield _row("15 units with zones, ramps and losses", plan, seconds, "32704.45", met)
    plan, seconds = _timed(five, edlib.WeightedSum(0, price=1))
    met = abs(plan.emission / (17852.96 * POUND_KG) - 1) < 1e-6
    yield _row("Least emission of 5 units over a day", plan, seconds, "8097.97", met)
    plan, seconds = _timed(replace(five, losses=None))
    met = plan.lower_bound <= 42524 and plan.cost <= 1.005 * 42524 and seconds < 60
    yield _row("5 units with valve points over a day", plan, seconds, "42524 + 0.5 % in 60 s", met)
    yield from _week("the made-up day", made_up)
    yield _beside_pypsa("the made-up day", made_up)
    for units in (10, 100):
        yield _beside_pypsa(f"a random day of {units} units", random_period(units))
    yield _beside_pypsa("a year of 10 units", random_period(10, YEAR_H), factor=1)
    yield _beside_pypsa("a committed day with ramps at starts and stops", _switching_day(), 0, True)
    yield from _loading_a_year()
    if sys.platform == "linux":
        yield _process_memory()
    for copies in (2, 8):
        plan, seconds = _timed(valve_day(copies), time_limit_s=3)
        work = f"{5 * copies} units with valve points, and a limit of 3 s"
        yield _row(work, plan, seconds, "feasible in 5 s", plan.feasible and seconds < 5)


def rows_for(path: str) -> Iterator[Row]:
    """Commitment, and a week against a day, for any case with hours."""
    case = edlib.load_case(path)
    plan, seconds = _timed(case, commit=True)
    met = plan.objective - plan.lower_bound <= 1e-4 * abs(plan.objective) and seconds < 30
    yield _row(f"Commit {len(case.units)} units", plan, seconds, "gap 1e-4 in 30 s", met)
    yield from _week(f"{len(case.units)} units", case)


def _timed(
    case: edlib.Case, objective: edlib.WeightedSum | None = None, **settings: Any
) -> tuple[edlib.Schedule, float]:
    start = time.perf_counter()
    return edlib.schedule(case, objective, progress=False, **settings), time.perf_counter() - start


def _row(work: str, plan: edlib.Schedule, seconds: float, target: str, met: bool) -> Row:
    standing = "proven" if plan.proven_global else f"bound {plan.lower_bound:.2f}"
    return Row(work, f"{seconds:.2f} s", f"{plan.objective:.2f}, {standing}", target, met)


def _week(name: str, day: edlib.Case) -> Iterator[Row]:
    """Seven copies of the day, each with one per cent more demand than the one before."""
    assert day.hours is not None
    days = [day.hours.assign(demand_mw=day.hours["demand_mw"] * (1 + k / 100)) for k in range(7)]
    week = replace(day, hours=pd.concat(days, ignore_index=True))
    short, long = race(lambda _: edlib.schedule(day), lambda _: edlib.schedule(week), rounds=3)
    peaks, proven = [], True
    for case in (day, week):
        tracemalloc.start()
        proven &= edlib.schedule(case).proven_global
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    sizes = [("time", short, long, "s"), ("memory in Python", peaks[0], peaks[1], "MB")]
    for what, one, seven, unit in sizes:
        measured = f"{seven:.2f} {unit} against {one:.2f} {unit}: {seven / one:.1f}x"
        quality = "proven" if proven else "not proven"
        yield Row(f"A week of {name}, {what}", measured, quality, "10x", seven <= 10 * one)


def _switching_day() -> edlib.Case:
    """Ten units that pay to run and to start, and that start and stop near their least output."""
    case = random_period(10)
    *thermal, wind = case.units
    units = []
    for unit in thermal:
        part, size = replace(unit.segments[0], cost_const=2 * unit.p_max), unit.p_max
        ramps = {"startup_ramp": 0.3 * size, "shutdown_ramp": 0.4 * size}
        units.append(replace(unit, segments=(part,), start_cost=size, min_up_h=3, **ramps))  # type: ignore[arg-type]
    return replace(case, units=(*units, wind))


def _loading_a_year() -> Iterator[Row]:
    """Times, load and wind, from three kinds of source."""
    case = random_period(10, YEAR_H)
    assert case.hours is not None
    table = case.hours.set_axis(pd.date_range("2026-01-01", periods=YEAR_H, freq="h", name="time"))
    units = case.unit_table()
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(text := Path(folder, "year.csv"), date_format="%d/%m/%Y %H:%M")
        table.to_excel(book := Path(folder, "year.xlsx"))
        for name, hours in (("a DataFrame", table), ("CSV", text), ("a workbook", book)):
            load = partial(edlib.load_case, units, hours=hours)
            (seconds,) = race(lambda _: load(), rounds=3)  # noqa: B023
            yield Row(f"Load a timed year from {name}", f"{seconds:.2f} s", "", "2 s", seconds < 2)


def _process_memory() -> Row:
    """The peak of a whole process, HiGHS included, for a tenth of a year and for a year."""
    commands = ([sys.executable, "-c", PEAK_MEMORY.format(hours=h)] for h in (YEAR_H // 10, YEAR_H))
    short, long = (int(subprocess.check_output(command)) / 1e3 for command in commands)
    measured = f"{long:.0f} MB against {short:.0f} MB: {long / short:.1f}x"
    return Row(
        "Ten times the hours, memory of the process", measured, "", "15x", long <= 15 * short
    )


def _beside_pypsa(name: str, case: edlib.Case, factor: float = 3, commit: bool = False) -> Row:
    """Both start from the case's data. PyPSA has no reserve, so neither holds one.

    With a `factor` of 0 only the agreement has a target.
    """
    assert case.hours is not None
    case = replace(case, hours=case.hours.drop(columns="reserve_mw", errors="ignore"))
    costs = {}

    def ours(_: int) -> None:
        costs["ours"] = edlib.schedule(replace(case), commit=commit, progress=False).cost

    def theirs(_: int) -> None:
        costs["theirs"] = _pypsa_cost(case, commit)

    seconds = race(ours, theirs, rounds=3)
    differ = abs(costs["ours"] / costs["theirs"] - 1)
    row = versus(
        f"Against PyPSA, {name}", seconds[0], seconds[1], f"differ by {differ:.0e}", factor
    )
    target = f"{factor:g}x, 1e-6" if factor else "1e-6"
    return row._replace(target=target, met=row.met and differ <= 1e-6)


@contextmanager
def _without_banner() -> Iterator[None]:
    """PyPSA's HiGHS prints its name from C, which would land in the middle of the table."""
    console = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(console, 1)
            os.close(console)


def _pypsa_cost(case: edlib.Case, commit: bool) -> float:
    """The least cost of the same day, with HiGHS called through PyPSA's fastest interface."""
    import pypsa

    assert case.hours is not None
    hours, curves, names = case.hours, case.full_fleet.curves, list(case.fleet.names)
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"), _without_banner():
        network = pypsa.Network()
        network.set_snapshots(hours.index.tolist())
        network.add("Bus", "bus")
        network.add("Load", "load", bus="bus", p_set=hours["demand_mw"].to_numpy())
        ramps = np.array([(unit.ramp_up, unit.ramp_down) for unit in case.units]).T
        up, down = np.where(np.isfinite(ramps), ramps / curves.p_max, np.nan)
        available = hours.reindex(columns=names).div(curves.p_max).fillna(1.0)
        network.add(
            "Generator",
            names,
            bus="bus",
            p_nom=curves.p_max,
            p_min_pu=curves.p_min / curves.p_max,
            p_max_pu=available.set_axis(network.snapshots),
            marginal_cost=curves.b,
            marginal_cost_quadratic=curves.c,
            ramp_limit_up=up,
            ramp_limit_down=down,
            **(_commitment(case) if commit else {}),
        )
        for store in case.stores:
            final = np.append(np.full(len(hours) - 1, np.nan), store.initial_mwh)
            network.add(
                "StorageUnit",
                store.name,
                bus="bus",
                p_nom=store.power_mw,
                max_hours=store.energy_mwh / store.power_mw,
                efficiency_store=store.charge_efficiency,
                efficiency_dispatch=store.discharge_efficiency,
                state_of_charge_initial=store.initial_mwh,
                state_of_charge_set=pd.Series(final, network.snapshots),
            )
        network.optimize(solver_name="highs", io_api="direct", output_flag=False, mip_rel_gap=1e-8)
    logging.disable(logging.NOTSET)
    return float(network.objective + len(hours) * curves.a.sum() * (not commit))


def _commitment(case: edlib.Case) -> dict[str, Any]:
    """The units' starts and stops in PyPSA's terms. All have been running for a day."""

    def of_units(name: str) -> Any:
        return np.array([getattr(unit, name) for unit in case.units])

    return {
        "committable": of_units("may_stop"),
        "stand_by_cost": case.full_fleet.curves.a,
        "start_up_cost": of_units("start_cost"),
        "min_up_time": of_units("min_up_h") * of_units("may_stop"),
        "up_time_before": 24,
        "ramp_limit_start_up": np.minimum(of_units("startup_ramp") / of_units("p_max"), 1),
        "ramp_limit_shut_down": np.minimum(of_units("shutdown_ramp") / of_units("p_max"), 1),
    }


if __name__ == "__main__":
    for line in rows_for(sys.argv[1]) if sys.argv[1:] else rows():
        print(*line, sep=" | ", flush=True)
