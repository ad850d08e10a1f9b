"""A quick test that a demand is within the fleet's reach, made before any search."""

import numpy as np
from scipy.optimize import Bounds, minimize

from edlib.errors import InfeasibleError
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.evaluation import TOLERANCE_MW


def delivery_range(case: Case) -> tuple[float, float]:
    """The least and the most MW that reach the load, after the loss formula if there is one."""
    low, high, losses = case.fleet.p_min, case.fleet.p_max, case.losses
    if losses is None:
        return float(low.sum()), float(high.sum())

    def delivered(power: Floats, sign: int) -> tuple[float, Floats]:
        net = float(power.sum() - losses.loss(power))
        return sign * net, sign * (1 - losses.incremental_loss(power))

    def extreme(sign: int) -> float:
        starts = np.linspace(low, high, 3)
        ends = [minimize(delivered, x, (sign,), jac=True, bounds=Bounds(low, high)) for x in starts]
        return sign * min(float(end.fun) for end in ends)

    return extreme(1), extreme(-1)


def check_demand(case: Case) -> None:
    """Raise `InfeasibleError` if the demand is plainly too high or too low for the units."""
    low, high, demand = case.fleet.p_min, case.fleet.p_max, case.demand_mw
    least, most = float(low.sum()), float(high.sum())
    if case.losses:
        least, most = least - float(case.losses.loss(low)), most - float(case.losses.loss(high))
        if not least <= demand <= most:
            least, most = delivery_range(case)
    if demand > most + TOLERANCE_MW:
        after = f", or about {most:.4g} MW after losses" if case.losses else ""
        raise InfeasibleError(
            f"The demand of {demand:g} MW is beyond the units' capacity of {high.sum():g} MW"
            f"{after}. Lower the demand or add capacity."
        )
    # A network's losses are not known in advance, and may absorb a small surplus.
    if demand < least - TOLERANCE_MW and not case.network:
        raise InfeasibleError(
            f"The demand of {demand:g} MW is below the {least:g} MW that the units deliver at "
            "their minimum outputs. Raise the demand or remove a unit."
        )
