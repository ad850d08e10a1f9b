"""Global search for the AC optimal power flow: implicit enumeration of operating regions.

Each combination of the units' regions is a smooth AC OPF, which the interior-point method solves
locally. The multipliers of every run, even a failed one, give a dual bound on every combination.
One whose bound reaches the incumbent is pruned, as in branch and bound, and the optimum is proven
when all are. If the method fails, feasibility restoration finds a start or an infeasibility
certificate. If the limits leave no interior, they are relaxed by less than the feasibility
tolerance. Where there is a duality gap, the answer is only the best found.
"""

import math
from typing import NamedTuple

import numpy as np

from edlib.model.case import Case
from edlib.objectives import Objective
from edlib.optimize.acopf.dual_bound import DualBound
from edlib.optimize.acopf.formulation import OptimalPowerFlow
from edlib.optimize.acopf.operating_regions import OperatingRegions
from edlib.optimize.feasibility_restoration import least_violation
from edlib.optimize.incumbent import TARGET_GAP, Incumbent
from edlib.optimize.interior_point import Step, interior_point

NEARLY_FEASIBLE_PU = 1e-6  # a restored point this good is a start, and a worse one may certify
WARM_BARRIER = 1e-3  # from a restored point, which a large barrier would push away
UNBOUNDED = 1e3  # times the steepest slope: such multipliers suggest that there is no interior
ZERO_PRICE = (
    1e-3  # of the program's least price: a smaller price is the barrier's residue, and counts as 0
)


class LocalOptimum(NamedTuple):
    """A program, and the interior-point method's path to its optimum."""

    program: OptimalPowerFlow
    path: list[Step]


class RegionSearch:
    """The incumbent, and a lower bound on each combination of operating regions."""

    def __init__(self, case: Case, objective: Objective, deadline: float) -> None:
        self.case, self.objective, self.regions = case, objective, OperatingRegions(case, objective)
        self.incumbent = Incumbent[LocalOptimum](deadline)
        self.dual = DualBound(case, objective, self.regions)
        self.bounds = np.where(self.dual.too_small(), np.inf, -np.inf)
        self.values = np.full(len(self.bounds), np.inf)  # the best found in each combination
        self.semidefinite = False  # whether any optimal multipliers have passed that test

    @np.errstate(all="ignore")  # on an impossible problem the steps may overflow
    def run(self, starts: int) -> Incumbent[LocalOptimum]:
        """Try the open combinations, the most promising first, and then from other starts."""
        incumbent, rng = self.incumbent, np.random.default_rng(0)
        promise = self.regions.rough_costs(self.objective, self.case.demand_mw)
        for index in np.argsort(promise, kind="stable"):
            if self._open(index) and (not incumbent.evaluations or incumbent.seconds_left > 0):
                self._solve(index, None)
        for again in range(1, starts):
            # A start may fail, and concave curves give a combination several local optima.
            if again > 2 if incumbent.empty else self.regions.convex.all():
                break
            order = np.argsort(promise if incumbent.empty else self.values, kind="stable")
            for index in [index for index in order if self._open(index)][:3]:
                if incumbent.seconds_left > 0:
                    self._solve(index, rng)
        incumbent.infeasible = incumbent.empty and self.bounds.min() == np.inf
        return incumbent

    def _open(self, index: int) -> bool:
        best = self.incumbent.value
        return bool(self.bounds[index] < min(best * (1 - TARGET_GAP), best * (1 + TARGET_GAP)))

    def _solve(self, index: int, rng: np.random.Generator | None) -> None:
        program = OptimalPowerFlow(self.case, self.objective, self.regions, index)
        start = program.start(rng)
        path = self._raise_bounds(program, interior_point(program, start))
        if not path[-1].optimal and self._open(index):
            nearest = self._raise_bounds(program, least_violation(program, start))[-1]
            if nearest.violation < NEARLY_FEASIBLE_PU:
                path = self._raise_bounds(program, interior_point(program, nearest.x, WARM_BARRIER))
        if self._open(index) and not (path[-1].optimal and np.abs(path[-1].y).max() < UNBOUNDED):
            program.relax_limits()
            relaxed = self._raise_bounds(program, interior_point(program, start))
            path = relaxed if relaxed[-1].optimal else path
        if path[-1].optimal:
            self.values[index] = min(self.values[index], value := program.value(path[-1].x))
            self.incumbent.offer(LocalOptimum(program, path), value)
        # Bounds that ignore the network prune well, but are worth reporting only as a proof.
        lowest = int(self.bounds.argmin())
        if math.isfinite(self.bounds[lowest]) and (self.semidefinite or not self._open(lowest)):
            self.incumbent.add_bound(float(self.bounds[lowest]))
        self.incumbent.record()

    def _raise_bounds(self, program: OptimalPowerFlow, path: list[Step]) -> list[Step]:
        """Try the multipliers at the end of a path on every combination."""
        self.incumbent.evaluations += len(path)
        prices = program.multipliers(path[-1])
        if not path[-1].optimal or path[-1].violation > NEARLY_FEASIBLE_PU:
            self.bounds[self.dual.certified_infeasible(prices)] = np.inf
        bounds = self.dual.bounds(prices)
        if bounds.max() == -np.inf:
            price = np.median(path[-1].y[program.row.active])
            price *= (price > ZERO_PRICE * program.least_price) * program.scale / program.base
            bounds = self.dual.bounds(prices, lossless_price=price)
        elif path[-1].optimal:
            self.semidefinite = True
        self.bounds = np.fmax(self.bounds, bounds)
        return path
