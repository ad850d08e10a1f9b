"""SciPy's SLSQP on one smooth piece of each unit, with exact gradients."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, minimize

from edlib.methods.reference.constraints import BalanceConstraints
from edlib.methods.reference.pieces import Piece
from edlib.model.arrays import Floats
from edlib.model.curves import Curves
from edlib.model.dispatch import Dispatch
from edlib.objectives import Objective

FEASIBLE = 1e-7  # the largest violation accepted, in MW or kg/h
STATIONARY = 1e-4  # the largest unexplained slope accepted, relative to a typical one


@dataclass(frozen=True)
class LocalOptimum:
    """Where one run of SLSQP ended. `weights` are the prices of cost and emission there."""

    dispatch: Dispatch
    value: float
    feasible: bool
    stationary: bool
    prices: "pd.Series[float]"
    weights: Floats
    evaluations: int


class _Point(NamedTuple):
    """The scaled problem at one point; each value is followed by its slopes."""

    height: float
    height_slopes: Floats
    equalities: Floats
    equality_slopes: Floats
    margins: Floats
    margin_slopes: Floats


class LocalProblem:
    """The objective and constraints on the free variables, scaled to be near 1.

    An objective of several planes gets one more variable, which must lie above each plane.
    """

    def __init__(
        self, constraints: BalanceConstraints, objective: Objective, pieces: Sequence[Piece]
    ) -> None:
        self.constraints, self.objective, self.planes = constraints, objective, objective.planes()
        self.curves = Curves([p.segment for p in pieces], list(constraints.case.fleet.p_min))
        self.limits_mw = np.array([(piece.low, piece.high) for piece in pieces]).T
        self.limits = np.hstack([self.limits_mw / constraints.base, constraints.other_limits])
        self.free = self.limits[0] < self.limits[1]
        self.lifted = len(self.planes) > 1
        reach = 10 * max(constraints.case.demand_mw, constraints.base)
        low, high = self.limits_mw.clip(-reach, reach)
        self.middle = (low + high) / 2
        ends = np.array([low, high])
        slopes = [self.curves.cost_slope(ends, self.middle), self.curves.emission_slope(ends)]
        typical = np.median(np.abs(slopes), axis=(1, 2)) * constraints.base
        self.scale = float((self.planes[:, :2] @ typical).max()) or 1.0
        self.emission_scale = float(typical[1]) or 1.0
        self._last: tuple[bytes, _Point] | None = None

    def _all_variables(self, z: Floats) -> Floats:
        x = self.limits[0].copy()
        x[self.free] = z[: len(z) - self.lifted]
        return x

    def _totals(self, power: Floats) -> Floats:
        return np.array([self.curves.cost(power).sum(), self.curves.emission(power).sum(), 1.0])

    def at(self, z: Floats) -> _Point:
        """Everything that SLSQP asks about a point, computed once."""
        if self._last and self._last[0] == z.tobytes():
            return self._last[1]
        x, base, units = self._all_variables(z), self.constraints.base, len(self.middle)
        power, slopes = x[:units] * base, np.zeros((3, len(x)))
        totals = self._totals(power)
        slopes[0, :units] = self.curves.cost_slope(power, self.middle) * base
        slopes[1, :units] = self.curves.emission_slope(power) * base
        heights, tilts = self.planes @ totals / self.scale, self.planes @ slopes / self.scale
        equalities, equality_slopes = self.constraints.equalities(x)
        margins, margin_slopes = self.constraints.margins(x)
        if self.objective.cap < np.inf:
            margins = np.append(margins, (self.objective.cap - totals[1]) / self.emission_scale)
            margin_slopes = np.vstack([margin_slopes, -slopes[1] / self.emission_scale])
        equality_slopes, margin_slopes = equality_slopes[:, self.free], margin_slopes[:, self.free]
        height, tilt = heights[0], tilts[0, self.free]
        if self.lifted:
            height, tilt = z[-1], np.eye(len(z))[-1]
            margins = np.append(margins, height - heights)
            under_planes = np.hstack([-tilts[:, self.free], np.ones((len(heights), 1))])
            equality_slopes = np.hstack([equality_slopes, np.zeros((len(equalities), 1))])
            margin_slopes = np.hstack([margin_slopes, np.zeros((len(margin_slopes), 1))])
            margin_slopes = np.vstack([margin_slopes, under_planes])
        point = _Point(height, tilt, equalities, equality_slopes, margins, margin_slopes)
        self._last = (z.tobytes(), point)
        return point

    def solve(self, start_mw: Floats) -> LocalOptimum:
        """Descend from these outputs to a point that meets the optimality conditions."""
        start_mw = start_mw.clip(*self.limits_mw)
        x = np.concatenate([start_mw / self.constraints.base, self.constraints.other_start])
        z, limits = x.clip(*self.limits)[self.free], self.limits[:, self.free]
        if self.lifted:
            z = np.append(z, (self.planes @ self._totals(start_mw)).max() / self.scale)
            limits = np.hstack([limits, [[-np.inf], [np.inf]]])
        if not len(z):  # every output is fixed
            return self._optimum(z, limits, np.zeros(1 + len(self.at(z).margins)), 1)
        rules = [
            {"type": "eq", "fun": lambda z: self.at(z)[2], "jac": lambda z: self.at(z)[3]},
            {"type": "ineq", "fun": lambda z: self.at(z)[4], "jac": lambda z: self.at(z)[5]},
        ]
        with np.errstate(all="ignore"):  # on an impossible problem the steps may overflow
            end = minimize(
                lambda z: self.at(z)[:2],
                z,
                jac=True,
                method="SLSQP",
                bounds=Bounds(*limits),
                constraints=rules,
                options={"ftol": 1e-12, "maxiter": 100 + 5 * len(z)},
            )
            return self._optimum(end.x.clip(*limits), limits, end.multipliers, end.nfev)

    def _optimum(self, z: Floats, limits: Floats, duals: Floats, calls: int) -> LocalOptimum:
        """Check the end point ourselves, whatever the optimiser's exit code says."""
        point, x, base = self.at(z), self._all_variables(z), self.constraints.base
        violation = np.concatenate([np.abs(point.equalities), -point.margins]).max() * base
        pull = point.height_slopes - duals @ np.vstack([point[3], point[5]])
        unexplained = np.abs(z - (z - pull).clip(*limits)).max(initial=0)
        weights = duals[-len(self.planes) :] @ self.planes if self.lifted else self.planes[0].copy()
        if self.objective.cap < np.inf:
            weights[1] += duals[-1] * self.scale / self.emission_scale
        power = self._inside_pieces(x[: len(self.middle)] * base)
        return LocalOptimum(
            self.constraints.dispatch(power, x),
            float((self.planes @ self._totals(power)).max()),
            bool(violation <= FEASIBLE),
            bool(unexplained <= STATIONARY),
            self.constraints.prices(duals * self.scale / base),
            weights[:2],
            calls,
        )

    def _inside_pieces(self, power: Floats) -> Floats:
        """Where two segments meet the cheaper applies, so step inside ours if it is the other."""
        power, fleet = power.clip(*self.limits_mw), self.constraints.case.fleet
        other = fleet.emission(power) != self.curves.emission(power)
        return np.where(other, np.nextafter(power, self.middle), power)
