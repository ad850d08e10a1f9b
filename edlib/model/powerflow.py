"""The power flow of a case: from the units' settings to voltages, flows and losses."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from edlib.errors import ConvergenceError
from edlib.model.arrays import Floats, Phasors, frozen
from edlib.model.case import Case, check_case
from edlib.model.checks import check_count, check_positive
from edlib.model.dispatch import Values, network_settings
from edlib.model.network import Network
from edlib.model.newton import MAX_ITERATIONS, TOLERANCE_PU, reachable_tolerance, solve_voltages


@dataclass(frozen=True, eq=False, repr=False)
class PowerFlow:
    """A solved network.

    Attributes
    ----------
    voltage_pu
        The complex bus voltages; `vm_pu` and `va_deg` give them by bus number.
    power_mw, reactive_mvar
        Each unit's output, the slack unit's as the network needs it.
    loss_mw
        Generation minus load: what the branches and shunts consume.
    mismatch_history_pu
        The largest mismatch at the start and after each Newton step.
    """

    network: Network
    voltage_pu: Phasors
    power_mw: Floats
    reactive_mvar: Floats
    loss_mw: float
    mismatch_history_pu: Floats

    @property
    def iterations(self) -> int:
        """The number of Newton steps."""
        return len(self.mismatch_history_pu) - 1

    @property
    def vm_pu(self) -> "pd.Series[float]":
        """Voltage magnitudes by bus number."""
        return pd.Series(np.abs(self.voltage_pu), self._buses, name="vm_pu")

    @property
    def va_deg(self) -> "pd.Series[float]":
        """Voltage angles by bus number."""
        return pd.Series(np.angle(self.voltage_pu, deg=True), self._buses, name="va_deg")

    @property
    def branch_flows(self) -> pd.DataFrame:
        """The power entering each branch at each end, and the branch's loss."""
        at_from, at_to = self.network.flow_pu(self.voltage_pu).reshape(2, -1)
        ends = {
            "from_bus": [branch.from_bus for branch in self.network.branches],
            "to_bus": [branch.to_bus for branch in self.network.branches],
        }
        flows = {
            "p_from_mw": at_from.real,
            "q_from_mvar": at_from.imag,
            "p_to_mw": at_to.real,
            "q_to_mvar": at_to.imag,
            "loss_mw": (at_from + at_to).real,
        }
        return pd.DataFrame(ends).join(pd.DataFrame(flows) * self.network.base_mva)

    @cached_property
    def _buses(self) -> pd.Index:
        return pd.Index(list(self.network.position), name="bus")

    def __repr__(self) -> str:
        magnitude = np.abs(self.voltage_pu)
        return (
            f"<PowerFlow: {self.iterations} iterations, loss {self.loss_mw:.3f} MW, "
            f"voltages {magnitude.min():.4f} to {magnitude.max():.4f} pu>"
        )


def scheduled_injection(case: Case, power_mw: Floats, reactive_mvar: Floats) -> Phasors:
    """Generation minus load at each bus in per unit, for outputs of shape (..., units)."""
    network = case.require_network()
    return _by_bus(case, power_mw + 1j * reactive_mvar) / network.base_mva - network.load_pu


def _by_bus(case: Case, by_unit: NDArray[Any]) -> NDArray[Any]:
    """Add up the units' values at each bus."""
    total = np.zeros((*by_unit.shape[:-1], len(case.require_network().buses)), by_unit.dtype)
    if len(set(case.unit_places.tolist())) == len(case.units):  # much the quicker way
        total[..., case.unit_places] = by_unit
    else:
        np.add.at(total.T, case.unit_places, by_unit.T)
    return total


def needed_outputs(
    case: Case, voltage: Phasors, power_mw: Floats, reactive_mvar: Floats
) -> tuple[Floats, Floats]:
    """Complete the outputs with what these voltages ask of the slack unit and the PV units.

    Units that hold one bus's voltage share its reactive power by the room each has left.
    """
    network, fleet, places = case.require_network(), case.fleet, case.unit_places
    holds_voltage = np.array([network.buses[place].kind != "pq" for place in places])
    reactive = np.where(holds_voltage, np.clip(0.0, fleet.q_min, fleet.q_max), reactive_mvar)
    lacking = network.injection_pu(voltage) - scheduled_injection(case, power_mw, reactive)
    lacking = lacking[..., places] * network.base_mva
    power = power_mw.copy()
    power[..., case.slack_unit] += lacking.real[..., case.slack_unit]
    room = np.where(lacking.imag > 0, fleet.q_max - reactive, reactive - fleet.q_min)
    room = np.clip(room, 1e-12, 1e12)
    room_at_bus = _by_bus(case, room)
    return power, reactive + holds_voltage * lacking.imag * room / room_at_bus[..., places]


def power_flow(
    case: Case,
    power_mw: Values | None = None,
    reactive_mvar: Values | None = None,
    vm_pu: Values | None = None,
    *,
    tolerance_pu: float = TOLERANCE_PU,
    max_iterations: int = MAX_ITERATIONS,
) -> PowerFlow:
    """Solve a case's network by Newton-Raphson.

    It starts from the case's angles. If that fails, or strays from a given `vm_pu`, it starts
    again from angles that balance the active power. Limits are not enforced here; `evaluate`
    reports those that are broken.

    Parameters
    ----------
    case
        A case with a network.
    power_mw
        Each unit's output. The slack unit's entry is ignored. By default each unit's
        `p_set_mw`, or else an even share of the demand.
    reactive_mvar
        Each unit's reactive output; it counts only for units on PQ buses. By default
        `q_set_mvar`, or else the allowed value nearest to zero.
    vm_pu
        Each bus's voltage: held at slack and PV buses, a first guess elsewhere.
    tolerance_pu, max_iterations
        Stop at this largest mismatch, or fail after this many steps.

    Raises
    ------
    ConvergenceError
        If no solution is found, which most often means that the network is overloaded.
    """
    network = check_case(case).require_network()
    check_positive("tolerance_pu", tolerance_pu)
    check_count("max_iterations", max_iterations, 0)
    power, reactive, magnitude = network_settings(case, power_mw, reactive_mvar, vm_pu)
    scheduled = scheduled_injection(case, power, reactive)
    tolerance = reachable_tolerance(network, tolerance_pu)
    solve = partial(solve_voltages, network, magnitude, scheduled, tolerance)
    voltage, history = solve(max_iterations, nearest=vm_pu is not None)
    if not history[-1] <= tolerance:
        if max_iterations < MAX_ITERATIONS and (steps := solve(MAX_ITERATIONS)[1])[-1] <= tolerance:
            raise ConvergenceError(
                f"The power flow did not converge within max_iterations={max_iterations}. It "
                f"needs {len(steps) - 1} steps: raise max_iterations."
            )
        raise ConvergenceError(
            f"The power flow did not converge. The network is probably overloaded at "
            f"{case.demand_mw:g} MW: lower the load, add reactive support, or check that "
            "impedances are in per unit."
        )
    power, reactive = needed_outputs(case, voltage, power, reactive)
    voltage.flags.writeable = False
    loss = float(power.sum() - case.demand_mw)
    return PowerFlow(network, voltage, frozen(power), frozen(reactive), loss, frozen(history))
