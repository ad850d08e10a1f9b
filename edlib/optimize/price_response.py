"""A starting dispatch for non-convex curves, by λ iteration on sampled outputs.

At a price λ each unit gives the output that maximises its profit, λ P less its cost, with P net of
incremental losses. That is its price response. Bisection finds the λ at which their sum crosses the
demand. That maximises the Lagrangian dual approximately, so λ is a good price for bound tightening
too.
"""

import numpy as np

from edlib.model.arrays import Floats, Indices
from edlib.model.case import Case
from edlib.optimize.lagrangian_bound import Ranges

SAMPLES = 33  # outputs on each segment, besides the valve points nearest to them
# Bisection runs on asinh(price / PRICE_UNIT), which is logarithmic on both sides of zero. From
# -WIDEST to WIDEST it covers prices from 1e-30 to 1e30 in size, so it suits any currency.
PRICE_UNIT, WIDEST = 1e-30, 140.0


def clearing_price(
    case: Case, weights: Floats, anchor: Floats, ranges: Ranges
) -> tuple[float, Floats]:
    """The price at which the units' responses meet the demand, and those responses.

    Each unit chooses among a few dozen outputs, and the losses are linearised at `anchor`.
    """
    fleet, curves, losses = case.fleet, case.fleet.curves, case.losses
    low, high = np.full((2, len(fleet.owner)), [[np.inf], [-np.inf]])
    np.minimum.at(low, ranges.segment, ranges.low)
    np.maximum.at(high, ranges.segment, ranges.high)
    gone = low > high
    low, high = np.where(gone, curves.p_min, [low, high])
    power = np.linspace(low, high, SAMPLES)
    if curves.rippled:
        power = np.vstack([power, np.fmin(np.fmax(curves.nearest_valve_point(power), low), high)])
    value = weights[0] * curves.cost(power) + weights[1] * curves.emission(power)
    value[:, gone] = np.inf
    lost = losses.incremental_loss(anchor) if losses else np.zeros(len(anchor))
    needed = case.demand_mw + (losses.loss(anchor) - lost @ anchor if losses else 0.0)
    delivered, columns = power * (1 - lost)[fleet.owner], np.arange(len(low))
    firsts = np.searchsorted(fleet.owner, np.arange(len(anchor)))

    def responses(price: float) -> tuple[Indices, Indices]:
        net = value - price * delivered
        rows = net.argmin(axis=0)
        segments = np.lexsort((net[rows, columns], fleet.owner))[firsts]
        return rows[segments], segments

    below, above = -WIDEST, WIDEST
    for _ in range(36):
        middle = (below + above) / 2
        enough = delivered[responses(PRICE_UNIT * np.sinh(middle))].sum() >= needed
        below, above = (below, middle) if enough else (middle, above)
    price = float(PRICE_UNIT * np.sinh(above))
    less, more = responses(PRICE_UNIT * np.sinh(below)), responses(price)
    # The units that jump at this price do so one after another, until nothing is lacking.
    jumps = delivered[more] - delivered[less]
    lacking = needed - delivered[less].sum() - (jumps.cumsum() - jumps)
    share = (lacking / np.where(jumps > 0, jumps, np.inf)).clip(0, 1)
    return price, power[less] + share * (power[more] - power[less])
