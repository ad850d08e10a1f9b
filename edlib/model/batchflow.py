"""Power flows for a whole population at once."""

import numpy as np
from scipy.sparse.linalg import splu

from edlib.errors import CaseError
from edlib.model.arrays import Flags, Phasors
from edlib.model.network import Network
from edlib.model.newton import jacobian, mismatch, take_step

TOLERANCE_PU = 1e-11
MAX_SWEEPS = 100
MAX_BUSES = 3000  # the impedance matrix is dense


class BatchPowerFlow:
    """Solves many operating points of one network, sharing one matrix among them all.

    With only PQ buses it iterates V <- V0 + Z conj(S/V). With PV buses it takes Newton steps
    that all reuse the Jacobian of the case's own voltages.
    """

    def __init__(self, network: Network) -> None:
        if len(network.buses) > MAX_BUSES:
            raise CaseError(
                f"The network has {len(network.buses)} buses, and population methods handle up "
                f"to {MAX_BUSES}; use a smaller network."
            )
        self.network = network
        if len(network.pv):
            self.factors = splu(jacobian(network, network.start_pu))
        else:
            y = network.admittance_pu.toarray()[network.pq]
            self.impedance = np.linalg.inv(y[:, network.pq])
            self.no_load = -self.impedance @ y[:, network.slack]  # V0 for a slack voltage of 1

    def solve(self, start: Phasors, scheduled: Phasors) -> tuple[Phasors, Flags]:
        """Return the voltages (members, buses), and which members converged.

        `start` holds the slack and PV voltages. A member that fails gets it back unchanged.
        """
        iterate = self._reuse_jacobian if len(self.network.pv) else self._fixed_point
        with np.errstate(all="ignore"):  # a diverging member overflows in its own row only
            voltage = iterate(start, scheduled)
            error = np.abs(mismatch(self.network, voltage, scheduled)).max(axis=1)
        converged = error < 100 * TOLERANCE_PU
        return np.where(converged[:, None], voltage, start), converged

    def _fixed_point(self, start: Phasors, scheduled: Phasors) -> Phasors:
        pq = self.network.pq
        v0 = start[:, [self.network.slack]] * self.no_load
        s, v = scheduled[:, pq], start[:, pq]
        voltage, rows = start.copy(), np.arange(len(start))
        for _ in range(MAX_SWEEPS // 5):
            for _ in range(5):
                previous, v = v, v0 + np.conj(s / v) @ self.impedance.T
            voltage[rows[:, None], pq] = v
            # Only the members that are still moving go on.
            moving = np.abs(v - previous).max(axis=1) > TOLERANCE_PU
            if not moving.any():
                break
            rows, v0, s, v = rows[moving], v0[moving], s[moving], v[moving]
        return voltage

    def _reuse_jacobian(self, voltage: Phasors, scheduled: Phasors) -> Phasors:
        for _ in range(MAX_SWEEPS):
            error = mismatch(self.network, voltage, scheduled)
            if not (np.abs(error) > TOLERANCE_PU).any():
                break
            voltage = take_step(self.network, voltage, self.factors.solve(error.T).T)
        return voltage
