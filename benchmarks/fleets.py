"""The papers' searches on made-up fleets, at their defaults and with the repair."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import edlib
from benchmarks.timing import Row
from tests.ordinary_fleets import ordinary_fleet

FLEETS = range(2000, 2048)  # none of them had a part in choosing the repair's stretch
SEEDS = 3
TARGET_PERCENT = 0.5
METHODS = {
    "RandomSearch": edlib.RandomSearch(),
    "RealGA": edlib.RealGA(),
    "BinaryGA": edlib.BinaryGA(),
    "GravitationalSearch": edlib.GravitationalSearch(),
    "GravitationalSearch, clipping": edlib.GravitationalSearch(boundary="clip"),
    "Firefly": edlib.Firefly(),
    "ParticleSwarm": edlib.ParticleSwarm(),
}
WITH_A_TARGET = ("RealGA", "BinaryGA", "GravitationalSearch, clipping", "Firefly")


def gaps(case: edlib.Case, least: float, method: edlib.PopulationMethod) -> list[float]:
    """Each seed's gap in per cent; infinite if the run is infeasible."""
    with warnings.catch_warnings(action="ignore"):  # the default penalty suits only some currencies
        results = [edlib.solve(case, None, method, seed) for seed in range(SEEDS)]
    return [100 * (r.cost / least - 1) if r.feasible else np.inf for r in results]


def rows() -> Iterator[Row]:
    """For each method and rule, the median and the worst of the fleets' median gaps."""
    fleets = [(case := ordinary_fleet(seed), edlib.solve(case).cost) for seed in FLEETS]
    medians = {}
    for name, method in METHODS.items():
        for balance in ("slack", "repair"):
            table = np.array([gaps(*fleet, replace(method, balance=balance)) for fleet in fleets])
            by_fleet, feasible = np.median(table, axis=1), np.isfinite(table).mean()
            median = medians[name, balance] = np.median(by_fleet)
            measured = f"median gap {median:.2g} %, worst fleet {by_fleet.max():.2g} %"
            row = Row(f"{name}, {balance}", measured, f"{feasible:.0%} feasible")
            if balance == "repair" and name in WITH_A_TARGET:
                met = feasible == 1 and median < min(
                    TARGET_PERCENT, medians["RandomSearch", balance]
                )
                row = row._replace(target=f"{TARGET_PERCENT} %, all feasible", met=bool(met))
            yield row
