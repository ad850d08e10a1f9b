"""The AC branch flow equations in polar form, with their exact first and second derivatives.

    S = conj(y_own) |V_near|^2 + V_near conj(y_mutual V_far)

is the complex power that leaves a bus through one end of a pi-model branch, or through a shunt. At
the from end y_own and y_mutual are MATPOWER's Yff and Yft.
"""

import numpy as np

from edlib.model.arrays import Floats, Phasors
from edlib.model.network import Network


class BranchFlows:
    """Every from end, every to end and then every shunt, which has no mutual admittance.

    An end takes S = conj(own) |V_near|^2 + T, where T = V_near conj(mutual V_far). That depends on
    four variables of the state, listed in `variables`: the near and far angles and magnitudes.
    """

    def __init__(self, network: Network) -> None:
        size = len(network.buses)
        own, mutual = network.end_admittance_pu
        shunted = np.flatnonzero(network.shunt_pu)
        self.own = np.append(own, network.shunt_pu[shunted]).conj()
        self.mutual = np.append(mutual, np.zeros(len(shunted))).conj()
        self.near = np.append(network.ends, shunted)
        far = np.append(network.ends[::-1], shunted)
        self.variables = np.array([self.near, far, size + self.near, size + far])

    def _terms(self, x: Floats) -> tuple[Floats, Phasors, Phasors]:
        """|V_near|, T, and the derivatives of log T."""
        angle, far_angle, near, far = x[self.variables]
        term = self.mutual * near * far * np.exp(1j * (angle - far_angle))
        turn = np.full(len(near), 1j)
        return near, term, np.array([turn, -turn, 1 / near, 1 / far])

    def power(self, x: Floats) -> tuple[Phasors, Phasors]:
        """S, and its derivatives, of shape (4, ends)."""
        near, term, growth = self._terms(x)
        slopes = term * growth
        slopes[2] += 2 * self.own * near
        return self.own * near**2 + term, slopes

    def hessian(self, x: Floats, price: Phasors) -> Floats:
        """The second derivatives of price.real P + price.imag Q, of shape (4, 4, ends)."""
        _, term, growth = self._terms(x)
        second = (price.conj() * term * growth * growth[:, None]).real
        second[2, 2], second[3, 3] = (
            2 * (price.conj() * self.own).real,
            0,
        )  # T is linear in each |V|
        return second
