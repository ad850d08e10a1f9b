"""Encode a case and an objective as a search space and a vectorised, penalised objective."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from edlib.errors import CaseError, ConvergenceError
from edlib.methods.balance import Repair, slack_output
from edlib.methods.penalty import PenaltyWatch, highest_price
from edlib.methods.problem import Problem
from edlib.methods.search_space import estimated_loss, output_limits
from edlib.model.arrays import Flags, Floats, Phasors, phasors
from edlib.model.batchflow import BatchPowerFlow
from edlib.model.case import Case
from edlib.model.checks import check_choice
from edlib.model.dispatch import Dispatch
from edlib.model.limits import network_limits
from edlib.model.powerflow import needed_outputs, power_flow, scheduled_injection
from edlib.objectives import Objective

ALLOWED_EXCESS = 1e-7  # a tenth of what `evaluate` forgives, so the two never disagree
UNREPAIRED_PRICE = 10.0  # times the highest price, so that missing the demand never pays


class DispatchProblem(Problem):
    """A dispatch problem as a metaheuristic sees it.

    The search space holds the units' outputs in MW. On a network it also holds the reactive outputs
    on PQ buses and the voltages of slack and PV buses. A setting whose two limits are equal is left
    out, and an output inside a prohibited zone counts as the zone's nearer edge.

    `balance` chooses the constraint handling. With "slack" one unit is not searched, and closes the
    balance exactly. With "penalty" every unit is searched. With "repair" every unit is searched,
    and a member stands for the dispatch that `Repair` makes of it; the member itself is left as it
    is (a Baldwinian repair). A member's value is the objective plus `penalty` times the sum of its
    squared constraint violations.
    """

    def __init__(
        self,
        case: Case,
        objective: Objective,
        balance: str = "slack",
        penalty: float = 100.0,
        slack_unit: str | None = None,
    ) -> None:
        self.case, self.objective, self.penalty = case, objective, penalty
        self.uses_slack = balance == "slack"
        self._feasible_first = balance != "penalty"  # the penalty rule goes by value alone
        fleet, network = case.fleet, case.network
        self.slack = case.slack_unit
        if slack_unit is not None:
            possible = [fleet.names[self.slack]] if network else fleet.names
            check_choice("slack_unit", slack_unit, possible)
            self.slack = fleet.names.index(slack_unit)
        names = list(fleet.names)
        limits = output_limits(case, cut_all=balance == "repair")
        lower, upper = np.array(limits)
        self.repair = self._make_repair(lower, upper) if balance == "repair" else None
        if self.repair:
            lower, upper = self.repair.lower, self.repair.upper
        if self.uses_slack:
            lower[self.slack] = upper[self.slack] = 0.0
        if network:
            self.flows = BatchPowerFlow(network)
            on_pq = np.isin(case.unit_places, network.pq)
            reactive = np.where(on_pq, [fleet.q_min, fleet.q_max], 0.0)
            voltage = network.vm_range_pu.copy()
            voltage[:, network.pq] = np.abs(network.start_pu[network.pq])
            lower, upper = np.hstack([[lower, upper], reactive, voltage])
            names += [f"Q of {name}" for name in fleet.names]
            names += [f"V at bus {number}" for number in network.position]
        self._fixed, self._free = lower, np.flatnonzero(lower < upper)
        self._weighs_emission = objective.planes()[:, 1].any() or objective.cap < np.inf
        self._price = highest_price(case, objective, *limits)
        self._watch = PenaltyWatch()
        free = self._free
        super().__init__(self, lower[free], upper[free], [names[i] for i in free])

    def _make_repair(self, lower: Floats, upper: Floats) -> Repair:
        case = self.case
        if case.network is None:
            return Repair(case.fleet, lower, upper, case.demand_mw, case.losses)
        if not np.isfinite(upper - lower).all():
            name = case.fleet.names[np.isfinite(upper - lower).argmin()]
            raise CaseError(f"{name} has no finite range to search; give it two limits.")
        loss = estimated_loss(case, lower, upper)
        # The slack unit takes up the estimate's error, so it needs that much play to reach a limit.
        lower[self.slack] -= abs(loss)
        upper[self.slack] += abs(loss)
        return Repair(case.fleet, lower, upper, case.demand_mw + loss, None)

    def _settings(self, members: Floats) -> tuple[Floats, Floats, Floats]:
        """Split members into outputs, reactive outputs and voltages, filling in what is fixed."""
        units = len(self.case.units)
        settings = np.repeat(self._fixed[None], len(members), axis=0)
        settings[:, self._free] = np.minimum(np.maximum(members, self.lower), self.upper)
        power = settings[:, :units]
        if self.repair:
            power = self.repair(power)
        elif self.case.fleet.segmented:
            power = self.case.fleet.nearest_allowed(power)
            if self.uses_slack:
                power[:, self.slack] = 0.0
        return power, settings[:, units : 2 * units], settings[:, 2 * units :]

    def _flow(
        self, power: Floats, reactive: Floats, magnitude: Floats, retry: bool
    ) -> tuple[Phasors, Flags]:
        start = phasors(magnitude, np.angle(self.case.require_network().start_pu))
        return self.flows.solve(start, scheduled_injection(self.case, power, reactive), retry)

    @cached_property
    def _retry(self) -> bool:
        """Whether a member that the batch power flow fails on is given Newton's method.

        It is, with one exception. If the Z-bus sweeps can carry the whole load from the slack bus,
        they fail only where a unit pushes its lines to the edge of voltage collapse. The slack and
        penalty rules rank such a member last, as the book's Algorithm 7.1 does. Seeded results on
        the paper's network depend on that.
        """
        if self.repair or len(self.case.require_network().pv):
            return True
        power, reactive, magnitude = self._settings(self.lower[None])
        return not self._flow(power, reactive, magnitude, retry=False)[1].all()

    def _balance(self, members: Floats) -> tuple[Floats, Floats, Floats]:
        """Each member's outputs, its mismatch, and its squared excess over network limits."""
        case, slack = self.case, self.slack
        power, reactive, magnitude = self._settings(members)
        excess = np.zeros(len(members))
        if case.network:
            voltage, solved = self._flow(power, reactive, magnitude, self._retry)
            needed, reactive = needed_outputs(case, voltage, power, reactive)
            for limit in network_limits(case, voltage, reactive):
                excess += (limit.excess() ** 2).sum(axis=1)
            excess[~solved] = np.inf
            power = needed if self.uses_slack or self.repair else power
            mismatch = power[:, slack] - needed[:, slack]
        elif self.uses_slack:
            power[:, slack], mismatch = slack_output(case, slack, power)
        elif self.repair:
            mismatch = -self.repair.shortfall(power)[:, 0]
        else:
            loss = case.losses.loss(power) if case.losses else 0.0
            mismatch = power.sum(axis=1) - case.demand_mw - loss
        return power, mismatch, excess

    def _assess(self, members: Floats) -> tuple[Floats, Flags]:
        fleet, objective = self.case.fleet, self.objective
        with np.errstate(all="ignore"):  # a member that overflows is marked as unsolved
            power, mismatch, excess = self._balance(members)
            excess += ((power - fleet.nearest_allowed(power)) ** 2).sum(axis=1)
            emission: Floats | float = 0.0
            if self._weighs_emission:
                emission = fleet.emission(power).sum(axis=1)
                excess += np.maximum(emission - objective.cap, 0) ** 2
            value = objective.value(fleet.cost(power).sum(axis=1), emission)
            violation = excess + mismatch**2
            priced = excess if self.repair else violation
            value = value + self.penalty * priced
            if self.repair:  # in the case's own prices, so that the currency does not matter
                value += UNREPAIRED_PRICE * self._price * np.abs(mismatch)
        self._watch.see(value, priced)
        return value, violation <= ALLOWED_EXCESS**2

    def penalty_warning(self) -> str | None:
        """After a search, what to say if too small a penalty drew it to infeasible members."""
        size = min(self.case.demand_mw, self.objective.cap)
        if size <= 0:
            return None
        price = self._price * self.case.demand_mw / size  # under a small cap, a kg is worth more
        if (enough := self._watch.better_penalty(self.penalty, price, size)) is None:
            return None
        other = "" if self.repair else ', or balance="repair", which meets the demand without one'
        return (
            f"The penalty of {self.penalty:g} is too small for this case's prices: breaking a "
            f"constraint paid, and led the search astray. Give penalty={enough:g}{other}."
        )

    def load_share(self, members: Floats) -> Floats | None:
        if not self.uses_slack or self.case.demand_mw == 0:
            return None
        return self._settings(members)[0].sum(axis=1) / self.case.demand_mw

    def dispatch(self, member: Floats) -> Dispatch:
        """The settings that one member stands for."""
        _, reactive, magnitude = self._settings(member[None])
        with np.errstate(all="ignore"):
            power = np.nan_to_num(self._balance(member[None])[0][0], posinf=0.0, neginf=0.0)
        return self._as_dispatch(power, reactive[0], magnitude[0])

    def _as_dispatch(self, power: Floats, reactive: Floats, magnitude: Floats) -> Dispatch:
        if self.case.network is None:
            return Dispatch(power)
        if self.flows.rounding_shows and (self.uses_slack or self.repair):
            # Two power flows then differ by more than `evaluate` tolerates, so use its own.
            with suppress(ConvergenceError):
                power = power_flow(self.case, power, reactive, magnitude).power_mw
        return Dispatch(power, reactive, magnitude)
