"""The classical method: find the price at which the units together meet the demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from edlib.errors import CaseError, ConvergenceError
from edlib.methods.base import Method, Proposal
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.checks import check_count, check_number
from edlib.model.dispatch import Dispatch
from edlib.model.evaluation import TOLERANCE_MW
from edlib.objectives import Objective

Weights = tuple[float, float]  # on cost and on emission
MAX_SWEEPS = 2000


def outputs_at(price: float, case: Case, weights: Weights) -> Floats:
    """The outputs at which incremental cost = price * (1 - incremental loss).

    A unit that cannot get there rests on a limit. Without losses one
    Newton step is exact for quadratic curves. With losses each unit's
    answer shifts the others', so the units take turns until none moves.
    """
    fleet, curves, losses = case.fleet, case.fleet.curves, case.losses
    turns = np.arange(len(case.units)).reshape((-1, 1) if losses else (1, -1))
    power = fleet.p_min.copy()
    for _ in range(MAX_SWEEPS):
        before = power.copy()
        for turn in turns:
            gap = _slope(case, weights, power) - price
            bend = weights[0] * 2 * curves.c + weights[1] * curves.emission_curvature(power)
            if losses:
                gap += price * losses.incremental_loss(power)
                bend += price * 2 * losses.matrix.diagonal()
            wanted = power - gap / np.maximum(bend, 1e-30)
            power[turn] = wanted.clip(fleet.p_min, fleet.p_max)[turn]
        if np.abs(power - before).max() < 1e-10:
            return power
    raise ConvergenceError(f"The outputs do not settle at lambda = {price:g}; use Reference().")


def surplus(case: Case, power: Floats) -> float:
    """Generation minus demand minus loss, in MW."""
    loss = case.losses.loss(power) if case.losses else 0.0
    return float(power.sum() - case.demand_mw - loss)


def _slope(case: Case, weights: Weights, power: Floats) -> Floats:
    curves = case.fleet.curves
    return weights[0] * curves.cost_slope(power) + weights[1] * curves.emission_slope(power)


def _bracket(case: Case, weights: Weights, tolerance_mw: float) -> tuple[float, float]:
    """A price that is too low and one that is too high."""
    low = float(_slope(case, weights, case.fleet.p_min).min())
    high = float(_slope(case, weights, case.fleet.p_max).max())
    for _ in range(60):  # penalty factors can carry the price outside the units' own slopes
        width = max(high - low, 1e-3)
        if surplus(case, outputs_at(low, case, weights)) > tolerance_mw:
            low -= width
        elif surplus(case, outputs_at(high, case, weights)) < -tolerance_mw:
            high += width
        else:
            return low, high
    raise ConvergenceError("No value of lambda meets the demand; use Reference().")


def _weights(case: Case, objective: Objective) -> Weights:
    """The objective's weights, once it is clear that equal incremental costs mean an optimum."""
    fleet, curves, planes = case.fleet, case.fleet.curves, objective.planes()
    if case.network or fleet.segmented or curves.rippled:
        raise CaseError(
            "LambdaIteration needs one smooth curve for each unit and no network, so no valve "
            "points, zones or piecewise costs; use Reference()."
        )
    if len(planes) > 1 or objective.cap < np.inf:
        raise CaseError("LambdaIteration handles only a WeightedSum; use Reference().")
    on_cost, on_emission, _ = planes[0]
    ends = np.array([fleet.p_min, fleet.p_max])
    if (on_cost * 2 * curves.c + on_emission * curves.emission_curvature(ends)).min() < 0:
        raise CaseError("LambdaIteration needs convex curves; use Reference().")
    return on_cost, on_emission


@dataclass(frozen=True, kw_only=True)
class LambdaIteration(Method):
    """Bisection on the incremental cost lambda, with unit limits and the loss formula.

    The result's `history` has one row for each trial: `lambda`, the bracket `low` to `high`
    that it halves, and `mismatch_mw`.

    Parameters
    ----------
    tolerance_mw
        Stop when the balance closes this well.
    max_iterations
        Fail after this many trials.
    """

    tolerance_mw: float = 1e-7
    max_iterations: int = 200

    def __post_init__(self) -> None:
        check_number("tolerance_mw", self.tolerance_mw, 1e-10)
        check_count("max_iterations", self.max_iterations, 1)

    def propose(self, case: Case, objective: Objective) -> Proposal:
        weights = _weights(case, objective)
        low, high = _bracket(case, weights, self.tolerance_mw)
        rows = []
        for _ in range(self.max_iterations):
            price = (low + high) / 2
            power = outputs_at(price, case, weights)
            if price in (low, high) and not case.losses:
                power = _share_tie(case, weights, low, high)
            mismatch = surplus(case, power)
            rows.append((price, low, high, mismatch))
            if abs(mismatch) <= self.tolerance_mw:
                return self._proposal(power, rows)
            low, high = (low, price) if mismatch > 0 else (price, high)
        raise ConvergenceError(
            f"The balance is still {mismatch:.3g} MW out after {len(rows)} "
            "trials; raise max_iterations, or use Reference()."
        )

    def _proposal(self, power: Floats, rows: list[tuple[float, float, float, float]]) -> Proposal:
        index = pd.RangeIndex(1, len(rows) + 1, name="iteration")
        history = pd.DataFrame(rows, index, ["lambda", "low", "high", "mismatch_mw"])
        prices = pd.Series({"system": rows[-1][0]}, name="price")
        tolerance = max(self.tolerance_mw, TOLERANCE_MW)
        return Proposal(Dispatch(power), history, len(rows), prices=prices, tolerance_mw=tolerance)


def _share_tie(case: Case, weights: Weights, low: float, high: float) -> Floats:
    """Units with linear costs jump from limit to limit at one price; give them what is lacking."""
    below, above = outputs_at(low - 1e-9, case, weights), outputs_at(high + 1e-9, case, weights)
    jump = above - below
    return below - jump * surplus(case, below) / jump.sum() if jump.any() else below
