"""A Lagrangian lower bound for the AC optimal power flow: the dual of its semidefinite relaxation.

Add to the objective each constraint g <= 0 times a multiplier of zero or more, and each equation
times any multiplier. By weak duality the least value of that sum is a lower bound. It separates
into

    min over P of (each unit's curve - its bus price * P)   +   min over V of V* A V   +   constant

where the Hermitian form has a least value only if A is positive semidefinite. With a zero objective
the same sum is an infeasibility certificate. Nothing here trusts the multipliers: poor ones give a
weak bound, or none. `lagrangian_bound` is the same idea with one price and a loss formula, and it
supplies the units' terms.

References
----------
Lavaei and Low (2012), Zero duality gap in optimal power flow problem. IEEE Transactions on Power
Systems 27.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from edlib.model.arrays import Flags, Floats, Phasors
from edlib.model.case import Case
from edlib.model.evaluation import TOLERANCE_MW
from edlib.model.network import Network
from edlib.objectives import Objective
from edlib.optimize.acopf.operating_regions import FAR_PU, OperatingRegions
from edlib.optimize.lagrangian_bound import ROUNDING, Ranges, SeparableSum, dual_weights
from edlib.optimize.weighted_curves import WeightedCurves


class Multipliers(NamedTuple):
    """A price for each constraint: positive on an upper limit, and negative on a lower one."""

    bus: Phasors  # per MW, and as the imaginary part per MVAr, at each bus
    voltage: Floats  # per squared pu at each bus
    mw: Floats  # per MW at each from end and then each to end
    mva: Phasors  # per MW and MVAr at each end, pointing along the flow that is held back
    angle: Floats  # on |V_from| |V_to| sin(angle - limit) of each branch
    planes: Floats  # each plane's share of the objective; never negative
    cap: float  # per kg/h; never negative


class DualBound:
    """For each combination of regions, a value that no dispatch in it can beat, or -inf."""

    def __init__(self, case: Case, objective: Objective, regions: OperatingRegions) -> None:
        self.case, self.objective, self.regions = case, objective, regions
        network = self.network = case.require_network()
        self.nothing = np.full(len(regions.combinations), -np.inf)
        resistances = [branch.r_pu for branch in network.branches]
        self.passive = min(network.shunt_pu.real.min(), *resistances) >= 0  # losses are >= 0

    @np.errstate(invalid="ignore")  # shares that are all zero give no weights
    def bounds(self, prices: Multipliers, lossless_price: float | None = None) -> Floats:
        """The bounds that these multipliers prove.

        With a `lossless_price` they are weaker but need no test: one price, and no network at all.
        """
        weights = dual_weights(self.objective, prices.planes, prices.cap)
        if lossless_price is None:
            return self._least_sum(prices, weights)
        return self._lossless_sum(lossless_price, weights)

    def too_small(self) -> Flags:
        """Which combinations cannot cover the demand even if nothing is lost."""
        capacity = self.regions.span[1, self.regions.combinations].sum(axis=1)
        return (capacity < self.case.demand_mw - TOLERANCE_MW) & self.passive

    def certified_infeasible(self, prices: Multipliers) -> Flags:
        """Which combinations these multipliers show to hold no feasible dispatch.

        With no objective at all, a feasible dispatch would keep the bound at or below zero.
        """
        cap = max(prices.cap, 0.0) if self.objective.cap < np.inf else 0.0
        weights = cap * np.array([0, 1, -self.objective.cap if cap else 0])
        size = np.abs(prices.bus).sum() + np.abs([prices.mw, prices.mva]).sum() + cap
        lossless = self._lossless_sum(float(np.median(prices.bus.real)), weights)
        return np.fmax(self._least_sum(prices, weights), lossless) > TOLERANCE_MW * size

    def _lossless_sum(self, price: float, weights: Floats) -> Floats:
        if not (self.passive and np.isfinite([price, *weights]).all()):
            return self.nothing
        regions, bus = self.regions, np.full(len(self.network.buses), price + 0j)
        price = max(self._bounded_prices(bus, weights[:2]).real.min(), 0.0)
        least = _least_of_pieces(regions, weights[:2], np.full(len(regions.low), price))
        return _total(weights[2], price * self.case.demand_mw, regions.combine(least))

    def _least_sum(self, prices: Multipliers, weights: Floats) -> Floats:
        network, fleet, regions = self.network, self.case.fleet, self.regions
        if not all(np.isfinite(each).all() for each in (*prices, weights)):
            return self.nothing
        bus, places = self._bounded_prices(prices.bus, weights[:2]), self.case.unit_places
        form, constant = hermitian_form(network, prices._replace(bus=bus), regions.reach)
        if not (voltages := _least_of_form(network, form) - constant) > -np.inf:
            return self.nothing
        loads = network.base_mva * (bus.conj() @ network.load_pu).real
        reactive = -_most(bus.imag[places], fleet.q_min, fleet.q_max)
        least = _least_of_pieces(regions, weights[:2], bus.real[places[regions.owner]])
        return _total(weights[2], loads, reactive, voltages, regions.combine(least))

    def _bounded_prices(self, bus: Phasors, weights: Floats) -> Phasors:
        """Prices at which no unit without a limit runs away. Any prices give a true bound."""
        fleet, places, regions = self.case.fleet, self.case.unit_places, self.regions
        active, reactive = bus.real.copy(), bus.imag.copy()
        for side, hold, end, p_limit, q_limit in (
            (-1, np.maximum, regions.ends[0], regions.low, fleet.q_min),
            (1, np.minimum, regions.ends[1], regions.high, fleet.q_max),
        ):
            far = side * p_limit > regions.reach
            hold.at(active, places[regions.owner[far]], (weights @ regions.slopes(end))[far])
            hold.at(reactive, places[side * q_limit > regions.reach], 0)
        return active + 1j * reactive


def _total(*terms: Floats | float) -> Floats:
    """The sum, less an allowance for rounding."""
    return np.asarray(sum(term - ROUNDING * np.abs(term) for term in terms))


def _most(price: Floats, low: Floats, high: Floats) -> float:
    """The most that quantities within these limits can fetch."""
    return float(price @ np.where(price > 0, high, np.where(price < 0, low, 0)))


def hermitian_form(
    network: Network, prices: Multipliers, reach: float
) -> tuple[sparse.csc_array, float]:
    """A and k, such that V* A V - k is the part of the sum that holds the voltages."""
    limits, (low, high), (start, end) = network.branch_limits, network.vm_range_pu, network.ends
    mw, mva = np.tile(limits["limit_mw"], 2), np.tile(limits["limit_mva"], 2)
    # A limit that does not exist earns nothing.
    on_mw, on_mva = prices.mw * (mw <= reach), prices.mva * (mva <= reach)
    on_voltage = np.where((prices.voltage > 0) & (high > FAR_PU), 0, prices.voltage)
    constant = _most(on_mw, -mw, mw) + _most(np.abs(on_mva), mva, mva)
    constant += _most(on_voltage, low**2, high**2)
    # sin(angle - limit) keeps its sign only within half a turn of the limit.
    least = np.radians(limits["angle_min_deg"]).clip(-np.pi, np.pi)
    most = np.radians(limits["angle_max_deg"]).clip(-np.pi, np.pi)
    turn = np.exp(1j * np.where(prices.angle > 0, most, least))
    on_angle = prices.angle * (most - least <= np.pi) * -1j / turn
    # Re(conj(price) V_i conj(I)) = Re(conj(V_i) price I), and a current I is a row of Y times V.
    bus, branch = network.admittance_pu.tocoo(), network.branch_admittance_pu.tocoo()
    places = np.arange(len(low))
    rows = np.concatenate([bus.row, network.ends.ravel()[branch.row], places, end])
    columns = np.concatenate([bus.col, branch.col, places, start])
    powers = np.append(prices.bus[bus.row] * bus.data, (on_mw + on_mva)[branch.row] * branch.data)
    half = np.concatenate([network.base_mva * powers, on_voltage, on_angle]) / 2
    both = np.append(rows, columns), np.append(columns, rows)
    return sparse.csc_array((np.append(half, half.conj()), both)), constant


def _least_of_form(network: Network, form: sparse.csc_array) -> float:
    """The least V* A V over all voltages that keep the slack bus within its limits.

    This is the test of semidefiniteness. A without the slack bus must be positive definite,
    as it is if Gaussian elimination meets only positive pivots. The other voltages then have one
    best value, and what is left is a multiple of |V_slack|^2: zero, if the multipliers are exact.
    """
    others = np.delete(np.arange(form.shape[0]), network.slack)
    column = form[:, [network.slack]].toarray().ravel()
    try:
        factors = splu(form[others][:, others], "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:  # a pivot of zero
        return -np.inf
    if (factors.perm_r != factors.perm_c).any() or not factors.U.diagonal().real.min() > 0:
        return -np.inf
    left = (column[network.slack] - column[others].conj() @ factors.solve(column[others])).real
    return float((left * network.vm_range_pu[:, network.slack] ** 2).min())


def _least_of_pieces(regions: OperatingRegions, weights: Floats, price: Floats) -> Floats:
    """For each piece, a lower bound on its weighted curves less what its output earns."""
    (low, high), each = regions.ends, np.arange(len(price))
    # Beyond the reach, a convex curve that already rises keeps rising.
    falls = (regions.low < low) & ~(regions.convex & (weights @ regions.slopes(low) <= price))
    falls |= (regions.high > high) & ~(regions.convex & (weights @ regions.slopes(high) >= price))
    anchor = np.clip(0, low, high)
    curves = WeightedCurves(regions.curves, weights)
    terms = SeparableSum(curves, each, Ranges(each, low, high), anchor, -price)
    return np.where(falls, -np.inf, terms.least_terms - price * anchor)
