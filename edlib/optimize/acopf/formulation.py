"""The AC optimal power flow in polar coordinates, as a smooth nonlinear program.

    minimise    the objective, over angles, magnitudes, P and Q
    subject to  P and Q balance at every bus
                limits on P, Q, |V|, branch MW, branch MVA and angle differences
                the emission cap

Each unit is held to one operating region. Every inequality becomes an equation with a bounded slack
variable, and an objective that is a maximum of affine functions gets an epigraph variable, which is
the form that `interior_point` takes. Derivatives are exact and sparse.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edlib.model.arrays import Floats, Indices
from edlib.model.case import Case
from edlib.model.dispatch import Dispatch
from edlib.model.evaluation import TOLERANCE_MW
from edlib.model.newton import reachable_tolerance
from edlib.objectives import Objective
from edlib.optimize.acopf.branch_flows import BranchFlows
from edlib.optimize.acopf.dual_bound import Multipliers
from edlib.optimize.acopf.operating_regions import FAR_PU, OperatingRegions
from edlib.optimize.interior_point import Step

UNLIMITED = np.array([[-np.inf], [np.inf]])
BALANCE_MW = TOLERANCE_MW / 1000  # at each bus, since the slack unit collects the errors of all
SNAP_MW = TOLERANCE_MW / 10  # the most that putting outputs on their limits may move, in all
RELAXED_MW = TOLERANCE_MW / 3  # how far limits that leave no interior are moved out
NEGLIGIBLE_PRICE = 1e-2  # of the cheapest unit's slope


class Variables(NamedTuple):
    """Where each kind of variable stands in x. Powers are in per unit."""

    angle: Indices
    magnitude: Indices
    output: Indices  # of the first piece of a region, and what each later piece adds to it
    reactive: Indices
    slack: Indices  # one for each limited quantity: an equation ties it, and its limits hold it
    epigraph: Indices  # lies above each plane of an objective that has several


class Equations(NamedTuple):
    """Where each kind of equation stands in c. All after the two balances tie a slack."""

    active: Indices
    reactive: Indices
    mw: Indices
    mva: Indices
    angle: Indices
    totals: Indices  # the planes if there are several, and then the emission cap


def _blocks(*sizes: int) -> list[Indices]:
    return np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


def _places(*blocks: tuple[Indices, Indices]) -> Indices:
    """Join blocks of (rows, columns), each pair broadcast together, into one array of two rows."""
    return np.hstack([np.reshape(np.broadcast_arrays(*block), (2, -1)) for block in blocks])


class OptimalPowerFlow:
    """Minimise the objective, with every bus in balance and every limit kept."""

    def __init__(
        self, case: Case, objective: Objective, regions: OperatingRegions, index: int
    ) -> None:
        network = self.network = case.require_network()
        self.case, self.regions, self.base = case, regions, network.base_mva
        self.flows = BranchFlows(network)
        self.tolerance = 2 * reachable_tolerance(network, BALANCE_MW / 2 / self.base)
        self.chosen = np.isin(regions.region, regions.combinations[index])
        # A piece's output is its variable plus `offset`, and counts only from there upwards.
        self.first_piece = self.chosen & regions.opens
        self.offset = np.where(self.first_piece, 0.0, regions.ends[0])
        self.double_counted = regions.totals(self.offset) * ~self.first_piece
        self._scale(objective)
        self._set_limits()
        self._find_places()

    def _scale(self, objective: Objective) -> None:
        """Measure the objective by its steepest slope, so that the currency drops out."""
        self.planes = planes = objective.planes()
        span = np.abs(self.network.load_pu).sum() * self.base
        outputs = np.clip([[-span], [span]], self.regions.low, self.regions.high)
        outputs = np.vstack([outputs, outputs.mean(axis=0)])
        slopes = np.abs(self.regions.slopes(outputs)).max(axis=1) * self.base
        slopes = slopes[:, self.chosen & (self.regions.low < self.regions.high)]
        weighted = planes[:, :2].max(axis=0) @ slopes
        self.scale = float(weighted.max(initial=0)) or 1.0
        cheapest = weighted[weighted > 0].min(initial=self.scale)
        self.least_price = NEGLIGIBLE_PRICE * cheapest / self.scale
        self.emission_scale = float(slopes[1].max(initial=0)) or 1.0
        # Rows of weights on (cost, emission, 1): those that must stay below zero, and f's own.
        self.has_epigraph = len(planes) > 1
        self.total_rows = planes / self.scale if self.has_epigraph else np.empty((0, 3))
        self.objective_weights = np.zeros(2) if self.has_epigraph else planes[0, :2] / self.scale
        if objective.cap < np.inf:
            cap = np.array([0, 1, -objective.cap]) / self.emission_scale
            self.total_rows = np.vstack([self.total_rows, cap])

    def _per_unit(self, limit_mw: ArrayLike) -> Floats:
        far = np.abs(limit_mw) > self.regions.reach
        return np.where(far, np.copysign(np.inf, limit_mw), limit_mw) / self.base

    def _set_limits(self) -> None:
        """Number the variables and the equations, and give each variable its limits."""
        network, regions, fleet = self.network, self.regions, self.case.fleet
        size, limits = len(network.buses), network.branch_limits
        mw, mva = (self._per_unit(np.tile(limits[key], 2)) for key in ("limit_mw", "limit_mva"))
        across = np.array([limits["angle_min_deg"], limits["angle_max_deg"]])
        across = np.where(np.abs(across) < 180, np.radians(across), UNLIMITED)
        # An MVA rating of zero has no smooth form, so there P and Q are each held to zero.
        zero_rated = np.flatnonzero(mva * self.base <= SNAP_MW)
        limited = np.flatnonzero(mw < np.inf)
        self.mw_ends = np.concatenate([limited, zero_rated, zero_rated])
        self.axis = np.repeat(
            [1, 1, 1j], [len(limited), len(zero_rated), len(zero_rated)]
        )  # of P, or of Q
        self.mw_count, mw = len(limited), np.append(mw[limited], np.zeros(2 * len(zero_rated)))
        self.mva_ends = np.setdiff1d(np.flatnonzero(mva < np.inf), zero_rated)
        self.angle_limited = np.flatnonzero(np.isfinite(across).any(axis=0))
        # |S| has a kink at zero flow, so its slack is |S|^2 / (2 rating).
        self.rating = mva[self.mva_ends]
        slacks = [
            np.array([-mw, mw]),
            np.array([np.full(len(self.mva_ends), -np.inf), self.rating / 2]),
            across[:, self.angle_limited],
            np.tile([[-np.inf], [0]], len(self.total_rows)),
        ]
        variables = [
            np.where(np.arange(size) == network.slack, 0, UNLIMITED),
            np.where(network.vm_range_pu > FAR_PU, np.inf, network.vm_range_pu),
            np.where(self.chosen, self._per_unit([regions.low, regions.high] - self.offset), 0),
            self._per_unit([fleet.q_min, fleet.q_max]),
            np.hstack(slacks),
            np.tile(UNLIMITED, int(self.has_epigraph)),
        ]
        self.row = Equations(*_blocks(size, size, *(block.shape[1] for block in slacks)))
        self.at = Variables(*_blocks(*(block.shape[1] for block in variables)))
        self.low, self.high = np.hstack(variables)

    def relax_limits(self) -> None:
        """Move the limits out by less than the judge forgives, so that they enclose an interior.

        Without one, as when a radial load equals its line's rating, the multipliers are unbounded.
        """
        at, margin = self.at, np.zeros(len(self.low))
        margin[at.slack[: len(at.slack) - len(self.total_rows)]] = margin[at.reactive] = 1
        margin[at.output] = self.chosen / self.chosen.sum()  # `dispatch` moves all of these back
        margin *= RELAXED_MW / max(self.base, np.degrees(1))
        self.low, self.high = self.low - margin, self.high + margin

    def _find_places(self) -> None:
        """Where the derivatives stand, in the order in which they are computed below."""
        row, at, places, state = self.row, self.at, self.case.unit_places, self.flows.variables
        start, end = at.angle[self.network.ends[:, self.angle_limited]]
        self.linear = _places(  # the first block is added to its equations, the others subtracted
            (row.angle, start),
            (row.angle, end),
            (row.active[places[self.regions.owner]], at.output),
            (row.reactive[places], at.reactive),
            (row.totals[: len(self.planes), None], at.epigraph),
            (np.concatenate(row[2:]), at.slack),
        )
        self.signs = np.where(np.arange(self.linear.shape[1]) < len(start), 1.0, -1.0)
        self.jacobian_places = _places(
            (row.active[self.flows.near], state),
            (row.reactive[self.flows.near], state),
            (row.mw, state[:, self.mw_ends]),
            (row.mva, state[:, self.mva_ends]),
            (row.totals[:, None], at.output),
            (self.linear[0], self.linear[1]),
        )
        self.hessian_places = _places((state, state[:, None]), (at.output, at.output))

    def _power(self, x: Floats) -> Floats:
        return self.offset + self.base * x[self.at.output]

    def totals(self, x: Floats) -> Floats:
        """Cost, emission and 1."""
        return np.append((self.regions.totals(self._power(x)) - self.double_counted).sum(axis=1), 1)

    def value(self, x: Floats) -> float:
        """The objective, in its own units."""
        return float((self.planes @ self.totals(x)).max())

    def first_order(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The gradient of f, the values of c, and the Jacobian of c."""
        flow, by_state = self.flows.power(x)
        by_output = self.base * self.regions.slopes(self._power(x))
        gradient = np.zeros(len(x))
        gradient[self.at.output], gradient[self.at.epigraph] = self.objective_weights @ by_output, 1
        load, near, mva = self.network.load_pu, self.flows.near, self.mva_ends
        values: list[Floats] = [
            load.real + np.bincount(near, flow.real),
            load.imag + np.bincount(near, flow.imag),
            (flow[self.mw_ends] / self.axis).real,
            np.abs(flow[mva]) ** 2 / (2 * self.rating),
            np.zeros(len(self.angle_limited)),
            self.total_rows @ self.totals(x) if len(self.total_rows) else np.zeros(0),
        ]
        c = np.concatenate(values)
        c += np.bincount(self.linear[0], self.signs * x[self.linear[1]], len(c))
        slopes = [
            by_state.real,
            by_state.imag,
            (by_state[:, self.mw_ends] / self.axis).real,
            (by_state[:, mva] * flow[mva].conj()).real / self.rating,
            self.total_rows[:, :2] @ by_output,
            self.signs,
        ]
        return gradient, c, np.concatenate(slopes, None)

    def hessian(self, x: Floats, y: Floats) -> Floats:
        """The second derivatives of f + y c."""
        row, (flow, slopes) = self.row, self.flows.power(x)
        price = (y[row.active] + 1j * y[row.reactive])[self.flows.near]
        np.add.at(price, self.mw_ends, y[row.mw] * self.axis)
        mva_price, slopes = y[row.mva] / self.rating, slopes[:, self.mva_ends]
        price[self.mva_ends] += mva_price * flow[self.mva_ends]
        by_state = self.flows.hessian(x, price)
        by_state[..., self.mva_ends] += mva_price * (slopes * slopes[:, None].conj()).real
        weights = self.objective_weights + y[row.totals] @ self.total_rows[:, :2]
        by_output = self.base**2 * weights @ self.regions.curvatures(self._power(x))
        return np.append(by_state, by_output)

    def start(self, rng: np.random.Generator | None = None) -> Floats:
        """Level voltages and an even share of the demand, or else random outputs."""
        x, at, load = np.zeros(len(self.low)), self.at, self.network.load_pu
        low, high = self.low[at.magnitude], self.high[at.magnitude]
        usual = np.where((low > 0.5) & (high < 1.5), (low + high) / 2, np.nan)
        level = np.nanmean(np.append(usual, 1.0))
        x[at.angle], x[at.magnitude] = self.network.dc_start, level
        span = np.abs(load).sum()
        low, high = np.clip([[-span], [span]], self.low[at.output], self.high[at.output])
        share = np.clip((load.real.sum() - low.sum()) / ((high - low).sum() or 1), 0.05, 0.95)
        x[at.output] = low + (high - low) * (rng.random(len(low)) if rng else share)
        low, high = np.clip([[-span], [span]], self.low[at.reactive], self.high[at.reactive])
        x[at.reactive] = np.clip(0, low + (high - low) / 4, high - (high - low) / 4)
        x = x.clip(self.low, self.high)
        x[at.epigraph] = self.value(x) / self.scale + 0.1
        x[at.slack] = self.first_order(x)[1][2 * len(at.angle) :]
        return x

    def dispatch(self, x: Floats) -> Dispatch:
        """The settings that x stands for."""
        regions, fleet, x = self.regions, self.case.fleet, x.clip(self.low, self.high)
        power = np.asarray(self.base * np.bincount(regions.owner, x[self.at.output]), float)
        low, high = regions.span[:, regions.region[self.first_piece]]
        for limit in (low, high):  # an interior point never quite arrives
            power = np.where(np.abs(power - limit) < SNAP_MW / len(power), limit, power)
        # Where two regions meet the cheaper applies, so keep a hair inside ours.
        power = power.clip(
            np.where(low > fleet.p_min, np.nextafter(low, high), low),
            np.where(high < fleet.p_max, np.nextafter(high, low), high),
        )
        return Dispatch(power, self.base * x[self.at.reactive], x[self.at.magnitude])

    def multipliers(self, step: Step) -> Multipliers:
        """The multipliers at a step, in the case's own units."""
        row, y, count = self.row, step.y * self.scale, 2 * len(self.network.branches)
        mw, mva, angle = np.zeros(count), np.zeros(count, complex), np.zeros(count // 2)
        on_axis, split = y[row.mw] * self.axis / self.base, self.mw_count
        mw[self.mw_ends[:split]] = on_axis[:split].real
        np.add.at(mva, self.mw_ends[split:], on_axis[split:])
        flow = self.flows.power(step.x)[0][self.mva_ends]
        mva[self.mva_ends] = y[row.mva] * flow / self.rating / self.base
        magnitude = step.x[self.at.magnitude]
        angle[self.angle_limited] = y[row.angle]
        angle /= magnitude[self.network.ends].prod(axis=0)
        held = np.maximum(step.y[row.totals], 0)
        capped = len(self.total_rows) > len(self.planes) * self.has_epigraph
        return Multipliers(
            bus=np.asarray(y[row.active] + 1j * y[row.reactive], complex) / self.base,
            voltage=step.z[self.at.magnitude] * self.scale / (2 * magnitude),
            mw=mw,
            mva=mva,
            angle=angle,
            planes=held[: len(self.planes)] if self.has_epigraph else np.ones(1),
            cap=held[-1] * self.scale / self.emission_scale if capped else 0.0,
        )
