"""A case's constraints in the form that a gradient method wants.

The variables start with the units' outputs, divided by `base` so that they are near 1.
"""

import numpy as np
import pandas as pd

from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.dispatch import Dispatch
from edlib.model.opf import NetworkEquations


class BalanceConstraints:
    """One equation: generation = demand + loss."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.base = float(np.abs(case.fleet.p_max).mean()) or 1.0
        self.other_limits = np.empty((2, 0))  # the bounds of the variables after the outputs
        self.other_start = np.empty(0)

    def equalities(self, x: Floats) -> tuple[Floats, Floats]:
        """Values that must be zero, and their slopes."""
        power, losses = x * self.base, self.case.losses
        surplus, slopes = power.sum() - self.case.demand_mw, np.ones(len(x))
        if losses:
            surplus, slopes = surplus - losses.loss(power), 1 - losses.incremental_loss(power)
        return np.array([surplus / self.base]), slopes[None]

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        """Values that must not be negative, and their slopes."""
        return np.empty(0), np.empty((0, len(x)))

    def dispatch(self, power: Floats, x: Floats) -> Dispatch:
        """The settings at a solution."""
        return Dispatch(power)

    def prices(self, multipliers: Floats) -> "pd.Series[float]":
        """Label the multipliers of the active power balance."""
        return pd.Series({"system": multipliers[0]}, name="price")


class NetworkConstraints(BalanceConstraints):
    """The optimal power flow. After the outputs come reactive outputs, angles and magnitudes."""

    def __init__(self, case: Case) -> None:
        network, fleet = case.require_network(), case.fleet
        self.case, self.base = case, network.base_mva
        self.equations = NetworkEquations(network)
        reactive = np.array([fleet.q_min, fleet.q_max]) / self.base
        self.other_limits = np.hstack([reactive, self.equations.state_limits()])
        state = self.equations.state(network.start_pu)
        self.other_start = np.concatenate([np.zeros(len(case.units)), state])
        at_bus = np.eye(len(network.buses))[:, case.unit_places]
        self.supply = np.kron(np.eye(2), at_bus)  # sums P, then Q, over each bus's units
        self.outputs = 2 * len(case.units)

    def equalities(self, x: Floats) -> tuple[Floats, Floats]:
        needed, slopes = self.equations.generation(x[self.outputs :])
        surplus = self.supply @ x[: self.outputs] - np.concatenate([needed.real, needed.imag])
        return surplus, np.hstack([self.supply, -np.vstack([slopes.real, slopes.imag])])

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        room, slopes = self.equations.margins(x[self.outputs :])
        return room, np.hstack([np.zeros((len(room), self.outputs)), slopes])

    def dispatch(self, power: Floats, x: Floats) -> Dispatch:
        magnitude = x[self.outputs :].reshape(2, -1)[1]
        return Dispatch(power, x[len(power) : self.outputs] * self.base, magnitude)

    def prices(self, multipliers: Floats) -> "pd.Series[float]":
        buses = pd.Index(list(self.equations.network.position), name="bus")
        return pd.Series(multipliers[: len(buses)], buses, name="price")
