"""The data of a unit commitment problem, with the bounds and scales that its models share.

    minimise  a (fuel cost + start costs) + b emission,  summed over hours and units
    subject to  the families in `constraints`, the balance of each hour, and the emission cap

A limit that stands for "none", such as 1e9 MW, would be a big-M that spoils the solver's
arithmetic. Bound propagation on the balance cuts it to what the rest of the system could take or
give.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Flags, Floats
from edlib.model.day import Day
from edlib.model.evaluation import TOLERANCE_MW
from edlib.objectives import Objective
from edlib.optimize.lagrangian_bound import Ranges
from edlib.optimize.relaxation import NOTHING
from edlib.optimize.weighted_curves import WeightedCurves

CAP_ROUNDING = 1e-10  # relative: the error of a sum over all hours and units
LARGE = 20_000  # unit-hours, from which each linear program takes a second or more
PRICE_SPREAD = 1e-4  # the models' price scale is at least this share of the peak's marginal price


class Plan(NamedTuple):
    """A schedule: the segments in use in each hour, and the MW of the units and of the stores.

    One that solves a linear program with exact slopes keeps that program's `duals` of the balance.
    """

    chosen: Flags
    power: Floats
    charge: Floats
    discharge: Floats
    duals: Floats | None = None


@dataclass(frozen=True, eq=False)
class DayProblem:
    """A day and its objective, which by default is zero: any schedule will do.

    Unless `refill` is set, the stores may end the day empty. No output may pass `reach_mw` in size.
    """

    day: Day
    commit: bool
    objective: Objective = NOTHING
    refill: bool = True
    reach_mw: float = math.inf

    @cached_property
    def peak(self) -> float:
        """The highest demand, as the size of the system in MW."""
        return float(self.day.demand.max()) or 1.0

    @property
    def is_large(self) -> bool:
        """Whether every model that can be spared should be."""
        return self.day.available.size > LARGE

    @cached_property
    def may_stop(self) -> Flags:
        """Which units may be off."""
        return self.commit & (self.day.of_units("may_stop") > 0)

    @property
    def cap_tolerance(self) -> float:
        """The kg by which rounding may take a schedule over the cap."""
        return max(TOLERANCE_MW, CAP_ROUNDING * abs(self.objective.cap))

    @cached_property
    def store_limits(self) -> tuple[Floats, Floats]:
        """The most MW that each store can draw and deliver in one hour."""
        of = self.day.of_stores
        supply = of("initial_mwh").sum() + 2 * np.maximum(self.day.available, 0).sum()
        energy = np.minimum(of("energy_mwh"), supply)
        charge, discharge = energy / of("charge_efficiency"), energy * of("discharge_efficiency")
        return np.minimum(of("power_mw"), charge), np.minimum(of("power_mw"), discharge)

    @cached_property
    def limits(self) -> Floats:
        """The least and the most MW of each unit in each hour, if it runs.

        Neither is more than three times what the others could take or give, which allows for
        losses.
        """
        case, high = self.day.case, np.minimum(self.day.available, self.reach_mw)
        low = np.tile(np.maximum(case.full_fleet.p_min, -self.reach_mw), (len(high), 1))
        low[0] = np.maximum(low[0], case.fleet.p_min)
        high[0] = np.minimum(high[0], case.fleet.p_max)
        take, give = (
            3 * (self.peak + stores.sum() + units.sum(axis=1, keepdims=True) - units)
            for stores, units in zip(self.store_limits, np.maximum([-low, high], 0), strict=True)
        )
        return np.array([np.maximum(low, -give), np.minimum(high, take)])

    @cached_property
    def ranges(self) -> Ranges:
        """The same for each segment. One that is out of reach has its least above its most."""
        fleet = self.day.case.full_fleet
        low, high = self.limits[..., fleet.owner]
        low, high = np.maximum(fleet.curves.p_min, low), np.minimum(fleet.curves.p_max, high)
        return Ranges(np.arange(len(fleet.owner)), low, high)

    @cached_property
    def curves(self) -> WeightedCurves:
        """The objective's curves."""
        return WeightedCurves(self.day.case.full_fleet.curves, self.objective.planes()[0])

    @cached_property
    def capped_curves(self) -> WeightedCurves:
        """The emission curves if there is a cap, and otherwise zero."""
        weights = np.array([0.0, self.objective.cap < math.inf])
        return WeightedCurves(self.day.case.full_fleet.curves, weights)

    @cached_property
    def typical_prices(self) -> dict[WeightedCurves, float]:
        """For `curves` and for `capped_curves`, a slope to scale the models by."""
        return {each: self._typical_price(each) for each in (self.curves, self.capped_curves)}

    def _typical_price(self, curves: WeightedCurves) -> float:
        """The value of a MWh of the cheapest unit that is not free.

        It is raised if the peak needs far dearer units. A steep curve counts where it is gentlest.
        """
        low, high = np.clip([curves.curves.p_min, curves.curves.p_max], -self.peak, self.peak)
        size = np.maximum(np.maximum(-low, high), TOLERANCE_MW)
        power = np.linspace(low, high, 9)
        prices = np.abs(curves.value(power)) / np.maximum(np.abs(power), size / 9)
        prices = np.where(prices > 0, prices, np.inf).min(axis=0)
        order = np.argsort(prices)[np.sort(prices) < np.inf]
        if not len(order):
            return 1.0
        marginal = order[np.searchsorted(size[order].cumsum()[:-1], self.peak)]
        return float(max(prices[order[0]], PRICE_SPREAD * prices[marginal]))

    def running(self, plan: Plan) -> Flags:
        """Which units are on in each hour."""
        return self.by_unit(plan.chosen) > 0

    def by_unit(self, table: Floats | Flags) -> Floats:
        """Add up each unit's columns of a table that has one for each segment."""
        first = np.flatnonzero(np.diff(self.day.case.full_fleet.owner, prepend=-1))
        return np.add.reduceat(table.astype(float), first, axis=1)

    def surplus(self, plan: Plan) -> Floats:
        """Each hour's supply, less its demand and its loss."""
        losses, stores = self.day.case.losses, (plan.discharge - plan.charge).sum(axis=1)
        loss = losses.loss(plan.power) if losses else 0.0
        return plan.power.sum(axis=1) + stores - self.day.demand - loss
