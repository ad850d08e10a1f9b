"""The AC network's equations as smooth functions of its voltages, with exact derivatives.

The state is every bus's angle in radians followed by every bus's magnitude in per unit.
Matrices are dense, which suits the small networks that F-MSG takes on.
"""

import numpy as np

from edlib.errors import CaseError
from edlib.model.arrays import Floats, Indices, Phasors, phasors
from edlib.model.network import Network

MAX_BUSES = 200


def power_and_slopes(y: Phasors, ends: Indices, state: Floats) -> tuple[Phasors, Phasors]:
    """S = V[ends] conj(y V), and its derivatives by the state.

    With rows of the branch admittances these are the line flows of Fadıl and Urazel's Eqs. 8-11.
    With rows of the bus admittances they are the injections of Eqs. 12-13.
    """
    angle, magnitude = state.reshape(2, -1)
    voltage = phasors(magnitude, angle)
    term = voltage[ends, None] * np.conj(y * voltage)
    power, own = term.sum(axis=1), np.zeros_like(term)
    own[np.arange(len(ends)), ends] = power
    return np.asarray(power), np.hstack([1j * (own - term), (own + term) / magnitude])


class NetworkEquations:
    """What the units must supply, and how much room the branches have left, at a state."""

    def __init__(self, network: Network) -> None:
        size = len(network.buses)
        if size > MAX_BUSES:
            raise CaseError(
                f"The network has {size} buses, and F-MSG handles up to "
                f"{MAX_BUSES}. Use Reference, which has no such limit."
            )
        self.network, limits = network, network.branch_limits
        self._y_bus = network.admittance_pu.toarray()
        # Limits hold at both ends of a branch. Only the ends that have one are computed.
        mw, mva = (np.tile(limits[key], 2) / network.base_mva for key in ("limit_mw", "limit_mva"))
        limited = np.isfinite(mw) | np.isfinite(mva)
        self._mw, self._mva = mw[limited], mva[limited]
        self._y_end = network.branch_admittance_pu.toarray()[limited]
        self._ends = network.ends.ravel()[limited]
        across = np.eye(size, 2 * size)[network.ends[0]] - np.eye(size, 2 * size)[network.ends[1]]
        room = np.radians(np.concatenate([-limits["angle_min_deg"], limits["angle_max_deg"]]))
        self._across = np.vstack([across, -across])[np.isfinite(room)]
        self._angle_room = room[np.isfinite(room)]

    def state(self, voltage: Phasors) -> Floats:
        """The state that complex voltages stand for."""
        return np.concatenate([np.angle(voltage), np.abs(voltage)])

    def state_limits(self) -> Floats:
        """The lowest (row 0) and highest (row 1) state. The slack angle is fixed."""
        network = self.network
        angle = np.repeat([[-np.inf], [np.inf]], len(network.buses), axis=1)
        angle[:, network.slack] = np.angle(network.start_pu[network.slack])
        return np.hstack([angle, network.vm_range_pu])

    def generation(self, state: Floats) -> tuple[Phasors, Phasors]:
        """Eqs. 14-15: the complex power that each bus needs from its units, and its slopes."""
        injection, slopes = power_and_slopes(self._y_bus, np.arange(len(self._y_bus)), state)
        return injection + self.network.load_pu, slopes

    def margins(self, state: Floats) -> tuple[Floats, Floats]:
        """Eq. 6 and its kin: the room under each branch limit, and its slopes."""
        flow, slopes = power_and_slopes(self._y_end, self._ends, state)
        # What enters one end is at least what leaves the other, so p <= limit at both is enough.
        mw, mva = np.isfinite(self._mw), np.isfinite(self._mva)
        # |S| has a kink at zero flow, so (limit^2 - |S|^2) / (2 limit) stands for limit - |S|.
        limit, s = np.maximum(self._mva[mva], 1e-9), flow[mva]
        room = [
            self._mw[mw] - flow.real[mw],
            (limit**2 - np.abs(s) ** 2) / (2 * limit),
            self._angle_room + self._across @ state,
        ]
        by_state = [-slopes.real[mw], -((s.conj() / limit)[:, None] * slopes[mva]).real]
        return np.concatenate(room), np.vstack([*by_state, self._across])
