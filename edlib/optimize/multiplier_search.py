"""Dichotomic search over weighted sums, for the ε-constraint method and conic scalarization.

    minimise  max_k (a_k F(P) + b_k E(P) + c_k)   subject to   E(P) <= cap  and the balance

F is the cost and E the emission. Where the Pareto front is convex, the optimum also minimises
F + μ E for some multiplier μ. As μ rises that weighted sum's optimum moves along the front, and it
passes the kink at which the cap binds or two of the affine functions meet. Two optima on either
side bracket μ. Dichotomic and secant steps close the bracket, and the answer is a convex
combination of its ends. No weighted sum reaches an unsupported point, so where the front is not
convex the same search is repeated inside a trust region, in which the front is nearly straight.

References
----------
Gasimov (2001), Characterization of the Benson proper efficiency and scalarization in nonconvex
vector optimization: conic scalarization.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from edlib.model.arrays import Flags, Floats
from edlib.model.evaluation import TOLERANCE_MW
from edlib.objectives import Objective
from edlib.optimize.active_set import ROUNDING, ActiveSetNewton, Box, Iterate
from edlib.optimize.lagrangian_bound import Prices

# Radii of the trust region, as shares of the demand: at the start, for the prices, and at the end.
FIRST_RADIUS, PRICING_RADIUS, LEAST_RADIUS = 1e-3, 1e-5, 1e-7
NEGLIGIBLE = 1e-12  # relative: a smaller gain, or distance from the kink or the cap, is none
ON_THE_FRONT = 1e-11  # relative: a combination that loses less against the weighted sum is optimal


class LocalOptimum(NamedTuple):
    """Where a search ended. It is `exact` unless it is on a chord across a non-convex front."""

    power: Floats
    value: float
    prices: Prices
    exact: bool


def local_optimum(
    newton: ActiveSetNewton, objective: Objective, start: Floats
) -> LocalOptimum | None:
    """The best dispatch found from `start`, or None if it found none that is feasible."""
    search = _MultiplierSearch(newton, objective)
    best = search.solve(start, newton.box)
    if len(search.rows) == 1 or (best and best.exact and not newton.curves.rippled):
        return best

    def solve_near(centre: Floats, radius: float) -> LocalOptimum | None:
        return search.solve(centre, Box(*np.clip([centre - radius, centre + radius], *newton.box)))

    # No weighted sum finds an unsupported point, but in a small box the front is nearly straight.
    near, radius = None, FIRST_RADIUS * newton.size_mw
    for _ in range(25):
        centre = (near.power if near else start).clip(*newton.box)
        found = solve_near(centre, radius)
        if found and (near is None or found.value < near.value - NEGLIGIBLE * abs(near.value)):
            near = found
            if np.abs(found.power - centre).max() > 0.99 * radius:
                radius *= 4
            elif found.exact:
                break
            else:
                radius /= 10
        else:
            radius = radius / 10 if near else radius * 10
        if not LEAST_RADIUS < radius / newton.size_mw < 10:
            break
    end = min(filter(None, [best, near]), key=lambda end: end.value, default=None)
    if end and (local := solve_near(end.power, PRICING_RADIUS * newton.size_mw)):
        return end._replace(prices=local.prices)  # a wide bracket gives only a secant's slope
    return end


class _MultiplierSearch:
    """The objective's planes, and its cap as one more, in rising order of weight on emission."""

    def __init__(self, newton: ActiveSetNewton, objective: Objective) -> None:
        self.newton, self.planes, self.cap = newton, objective.planes(), objective.cap
        capped = self.cap < math.inf
        self.rows = np.vstack([self.planes, [0, 1, -self.cap]]) if capped else self.planes
        self.is_plane = np.arange(len(self.rows)) < len(self.planes)
        self.multipliers = np.array([b / a if a else math.inf for a, b, _ in self.rows])
        self.allowed = self.cap + min(NEGLIGIBLE * abs(self.cap), TOLERANCE_MW / 10)

    def solve(self, start: Floats, box: Box) -> LocalOptimum | None:
        if (power := self.newton.balanced(start, box)) is None:
            return None
        dirty = None
        for multiplier in np.unique(self.multipliers):
            rows = np.flatnonzero(self.multipliers == multiplier)
            weights = self.rows[rows[self.rows[rows, :2].sum(axis=1).argmax()], :2]
            point = self.newton.minimise(weights, power, box)
            wanted = self.multipliers[self._active_row(point.totals)]
            if dirty and (wanted < multiplier or multiplier == math.inf):
                if point.totals[1] > self.allowed:
                    return None
                if wanted < multiplier:
                    return self._find_kink(dirty, point, self.multipliers >= multiplier, box)
            if wanted <= multiplier:
                return self._optimum(point.power, point.totals, point, True)
            dirty, power = point, point.power
        return None

    def _row_values(self, totals: Floats) -> Floats:
        return self.rows[:, :2] @ totals + self.rows[:, 2]

    def _active_row(self, totals: Floats) -> int:
        """The cap's row if the cap is broken, and else the highest plane."""
        if totals[1] > self.allowed:
            return len(self.planes)
        return int(self._row_values(totals)[self.is_plane].argmax())

    def _find_kink(
        self, dirty: Iterate, clean: Iterate, cleaner: Flags, box: Box
    ) -> LocalOptimum | None:
        """Find the kink between the rows that want a `cleaner` dispatch and the others."""

        def excess(totals: Floats) -> float:  # positive on the dirty side
            values = self._row_values(totals)
            over = values[cleaner & self.is_plane].max(initial=-math.inf)
            return float(max(over - values[~cleaner].max(), totals[1] - self.cap))

        near = NEGLIGIBLE * (excess(dirty.totals) - excess(clean.totals))
        tried: list[tuple[float, float]] = []
        latest = dirty
        for _ in range(100):
            dearer, saved = (clean.totals - dirty.totals) * [1, -1]
            if dearer <= 0 or saved <= 0:  # one of the two is as good as the other in both
                point, priced = (clean, dirty) if dearer <= 0 else (dirty, clean)
                point = point if point.totals[1] <= self.allowed else clean
                return self._optimum(point.power, point.totals, priced, True)
            # The multiplier at which the two tie always makes progress. A secant step is quicker.
            multiplier = tie = dearer / saved
            if len(tried) > 1 and abs(tried[-1][1]) < 0.7 * abs(tried[-2][1]):
                (first, was), (second, now) = tried[-2:]
                guess = second - now * (second - first) / (now - was)
                multiplier = guess if _multiplier(dirty) < guess < _multiplier(clean) else tie
            latest = self.newton.minimise(np.array([1.0, multiplier]), latest.power, box)
            improvement = latest.weights @ (dirty.totals - latest.totals)
            if multiplier == tie and improvement <= ROUNDING * (
                latest.weights @ np.abs(dirty.totals)
            ):
                break
            tried.append((multiplier, excess(latest.totals)))
            dirty, clean = (latest, clean) if tried[-1][1] > 0 else (dirty, latest)
            if abs(tried[-1][1]) <= near:
                break

        def blend(share: float) -> Floats:
            power = self.newton.balanced(dirty.power + share * (clean.power - dirty.power), box)
            return clean.power if power is None else power

        def kink_residual(share: float) -> float:
            return excess(self.newton.totals(blend(share)))

        share = float(kink_residual(0) > 0)
        if share and kink_residual(1) < 0:
            share = brentq(kink_residual, 0, 1, xtol=ROUNDING / 10, disp=False)
        totals = self.newton.totals(power := blend(share))
        if totals[1] > self.allowed:
            power, totals = clean.power, clean.totals
        distance = latest.weights @ (totals - latest.totals)
        exact = abs(distance) <= ON_THE_FRONT * (latest.weights @ np.abs(totals))
        return self._optimum(power, totals, latest, bool(exact))

    def _optimum(self, power: Floats, totals: Floats, priced: Iterate, exact: bool) -> LocalOptimum:
        """A weighted sum's prices, as shares of the two highest rows that give its multiplier."""
        values, (on_cost, on_emission) = self._row_values(totals), priced.weights
        cross = self.rows[:, 1] * on_cost - self.rows[:, 0] * on_emission
        cross[self.multipliers == _multiplier(priced)] = 0
        single = np.eye(len(cross))
        combinations = [*single[cross == 0]] + [
            cross[j] * single[i] - cross[i] * single[j]
            for i in np.flatnonzero(cross < 0)
            for j in np.flatnonzero(cross > 0)
        ]
        combinations = [mix / total for mix in combinations if (total := mix[self.is_plane].sum())]
        mix = max(combinations, key=lambda mix: mix @ values, default=single[0])
        scale = (mix @ self.rows[:, :2]).sum() / (priced.weights.sum() or 1.0)
        shares, cap = mix[self.is_plane], mix[~self.is_plane].sum()
        prices = Prices(float(scale * priced.price), shares, float(cap), priced.power)
        return LocalOptimum(power, float(values[self.is_plane].max()), prices, exact)


def _multiplier(point: Iterate) -> float:
    return float(point.weights[1] / point.weights[0]) if point.weights[0] else math.inf
