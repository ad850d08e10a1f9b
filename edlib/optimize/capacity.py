"""A feasibility check made before any search: can the units deliver the demand at all?

    least and most of  sum(P) - loss(P)   over   p_min <= P <= p_max

Without losses these are two sums. With a loss formula, which may be indefinite, a local search
looks for outputs that reach the demand, and a small spatial branch and bound proves that there are
none.
"""

import math

import numpy as np
from scipy.optimize import Bounds, minimize

from edlib.errors import InfeasibleError
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.evaluation import TOLERANCE_MW
from edlib.model.losses import LossFormula
from edlib.model.network import Network
from edlib.optimize.lagrangian_bound import Lagrangian, Ranges

MAX_BOXES = 200  # of the branch and bound; if it has proved nothing by then, the check passes


def check_demand(case: Case) -> None:
    """Raise `InfeasibleError` if the demand is provably too high or too low for the units."""
    if case.available_mw is not None:
        for name, least, most in zip(
            case.fleet.names, case.fleet.p_min, case.available_mw, strict=True
        ):
            if least > most + TOLERANCE_MW:
                raise InfeasibleError(
                    f"{name} cannot run below {least:g} MW, but only {most:g} MW is available in "
                    "the first hour. Leave it out, or use schedule(case, commit=True)."
                )
    demand, low, high = case.demand_mw, case.fleet.p_min, case.fleet.p_max
    least, most, after = float(low.sum()), float(high.sum()), ""
    if case.network:  # its losses are not known in advance, and may absorb a surplus
        least, most = -math.inf, most + (gain := _network_gain(case.network))
        after = f", or {most:g} MW with what negative shunts can give" if gain else ""
    elif case.losses:
        least, most = _delivery(case, case.losses, -1), _delivery(case, case.losses, 1)
        after = f", or about {most:.4g} MW after losses"
    if demand > most + TOLERANCE_MW:
        raise InfeasibleError(
            f"The demand of {demand:g} MW is beyond the units' capacity of {high.sum():g} MW"
            f"{after}. Lower the demand or add capacity."
        )
    if demand < least - TOLERANCE_MW:
        raise InfeasibleError(
            f"The demand of {demand:g} MW is below the {least:g} MW that the units deliver at "
            "their minimum outputs. Raise the demand or remove a unit."
        )


def _network_gain(network: Network) -> float:
    """The most MW that negative conductances could add to the units' output."""
    if any(branch.r_pu < 0 for branch in network.branches):
        return math.inf
    return sum(-bus.shunt_mw * bus.vm_range_pu[1] ** 2 for bus in network.buses if bus.shunt_mw < 0)


def _delivery(case: Case, losses: LossFormula, side: int) -> float:
    """The most (side 1) or least (-1) MW found to reach the load after the losses.

    It is infinite unless a lower bound shows that no outputs get as far as the demand.
    """

    def short(power: Floats) -> tuple[float, Floats]:
        lacking = float(case.demand_mw + losses.loss(power) - power.sum())
        return side * lacking, side * (losses.incremental_loss(power) - 1)

    def least_short(start: Floats, low: Floats, high: Floats) -> Floats:
        if (low == high).all():
            return low
        return np.asarray(minimize(short, start, jac=True, bounds=Bounds(low, high)).x)

    fleet = case.fleet
    best = fleet.p_max if side > 0 else fleet.p_min
    boxes = [np.array([fleet.p_min, fleet.p_max])] if short(best)[0] > TOLERANCE_MW else []
    for _ in range(MAX_BOXES if boxes else 0):
        low, high = box = boxes.pop()
        found = least_short(np.clip(0, low, high), low, high)
        best = min(best, found, key=lambda power: short(power)[0])
        if short(best)[0] <= TOLERANCE_MW:
            break
        whole = Ranges(np.searchsorted(fleet.owner, np.arange(len(low))), low, high)
        if Lagrangian(case, np.zeros(2), side, found, whole).bound <= TOLERANCE_MW:
            widest, halves = (high - low).argmax(), [box.copy(), box.copy()]
            halves[0][1, widest] = halves[1][0, widest] = box[:, widest].mean()
            boxes += halves
        if not boxes:
            return case.demand_mw - side * short(best)[0]
    return side * math.inf
