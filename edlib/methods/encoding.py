"""The one place where a case and an objective become a box and a vectorised function."""

import numpy as np

from edlib.methods.problem import Problem
from edlib.model.arrays import Flags, Floats
from edlib.model.batchflow import BatchPowerFlow
from edlib.model.case import Case
from edlib.model.checks import check_choice
from edlib.model.dispatch import Dispatch
from edlib.model.limits import network_limits
from edlib.model.powerflow import needed_outputs, scheduled_injection
from edlib.objectives import Objective

ALLOWED_EXCESS = 1e-7  # a tenth of what `evaluate` forgives, so the two never disagree


def slack_output(case: Case, slack: int, power: Floats) -> tuple[Floats, Floats]:
    """Solve the balance for the slack unit, whose own column in `power` must be zero.

    Also returns the mismatch, which is zero unless the balance has no root.
    """
    lacking = case.demand_mw - power.sum(axis=-1)
    if case.losses is None:
        return lacking, np.zeros_like(lacking)
    # With the other outputs fixed, the balance reads a P^2 - b P + c = 0. Take the smaller root.
    losses = case.losses
    a = losses.matrix[slack, slack]
    b = 1 - losses.linear[slack] - 2 * (power @ losses.symmetric[slack])
    c = lacking + losses.loss(power)
    output = 2 * c / (b + np.sqrt(np.maximum(b * b - 4 * a * c, 0)))
    return output, (b - a * output) * output - c


class DispatchProblem(Problem):
    """A dispatch problem as a population method sees it.

    The box holds the units' outputs in MW. On a network it also holds the reactive outputs on
    PQ buses and the voltages of slack and PV buses. A setting whose two limits are equal is left
    out, and an output inside a prohibited zone counts as the zone's nearer edge.

    With ``balance="slack"`` one unit stays out of the box and closes the balance exactly. With
    ``balance="penalty"`` every unit is in the box. Either way a member's value is the objective
    plus `penalty` times the sum of the squares of whatever it violates.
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
        self._feasible_first = self.uses_slack  # the penalty rule goes by value alone
        fleet, network = case.fleet, case.network
        self.slack = case.slack_unit
        if slack_unit is not None:
            possible = [fleet.names[self.slack]] if network else fleet.names
            check_choice("slack_unit", slack_unit, possible)
            self.slack = fleet.names.index(slack_unit)
        names, lower, upper = list(fleet.names), fleet.p_min.copy(), fleet.p_max.copy()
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
        free = self._free
        super().__init__(self, lower[free], upper[free], [names[i] for i in free])

    def _settings(self, members: Floats) -> tuple[Floats, Floats, Floats]:
        """Split members into outputs, reactive outputs and voltages, filling in what is fixed."""
        units = len(self.case.units)
        settings = np.repeat(self._fixed[None], len(members), axis=0)
        settings[:, self._free] = np.minimum(np.maximum(members, self.lower), self.upper)
        power = settings[:, :units]
        if self.case.fleet.segmented:
            power = self.case.fleet.nearest_allowed(power)
            if self.uses_slack:
                power[:, self.slack] = 0.0
        return power, settings[:, units : 2 * units], settings[:, 2 * units :]

    def _balance(self, members: Floats) -> tuple[Floats, Floats, Floats]:
        """Each member's outputs, its mismatch, and its squared excess over network limits."""
        case, slack = self.case, self.slack
        power, reactive, magnitude = self._settings(members)
        excess = np.zeros(len(members))
        if case.network:
            start = magnitude * np.exp(1j * np.angle(case.network.start_pu))
            voltage, solved = self.flows.solve(start, scheduled_injection(case, power, reactive))
            needed, reactive = needed_outputs(case, voltage, power, reactive)
            for limit in network_limits(case, voltage, reactive):
                excess += (limit.excess() ** 2).sum(axis=1)
            excess[~solved] = np.inf
            power = needed if self.uses_slack else power
            mismatch = power[:, slack] - needed[:, slack]
        elif self.uses_slack:
            power[:, slack], mismatch = slack_output(case, slack, power)
        else:
            loss = case.losses.loss(power) if case.losses else 0.0
            mismatch = power.sum(axis=1) - case.demand_mw - loss
        return power, mismatch, excess

    def _assess(self, members: Floats) -> tuple[Floats, Flags]:
        fleet, objective = self.case.fleet, self.objective
        with np.errstate(all="ignore"):  # a member that overflows is marked as unsolved
            power, mismatch, excess = self._balance(members)
            excess += ((power - fleet.nearest_allowed(power)) ** 2).sum(axis=1)
            emission = 0.0
            if self._weighs_emission:
                emission = fleet.emission(power).sum(axis=1)
                excess += np.maximum(emission - objective.cap, 0) ** 2
            value = objective.value(fleet.cost(power).sum(axis=1), emission)
            violation = excess + mismatch**2
            return value + self.penalty * violation, violation <= ALLOWED_EXCESS**2

    def load_share(self, members: Floats) -> Floats | None:
        if not self.uses_slack or self.case.demand_mw == 0:
            return None
        return self._settings(members)[0].sum(axis=1) / self.case.demand_mw

    def dispatch(self, member: Floats) -> Dispatch:
        """The settings that one member stands for."""
        _, reactive, magnitude = self._settings(member[None])
        with np.errstate(all="ignore"):
            power = np.nan_to_num(self._balance(member[None])[0][0], posinf=0.0, neginf=0.0)
        return Dispatch(power, reactive[0], magnitude[0]) if self.case.network else Dispatch(power)
