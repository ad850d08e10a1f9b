"""Newton-Raphson on the power flow equations, in polar form.

Find the bus voltages V at which the injections S = V conj(Y V) meet their scheduled values: P at
the PV and PQ buses, and Q at the PQ buses. The steps are numbered as in the book's Algorithm 3.1.

Reference: Tinney and Hart, "Power flow solution by Newton's method", IEEE Transactions on Power
Apparatus and Systems 86(11), 1967.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from edlib.model.arrays import Floats, Phasors, phasors
from edlib.model.network import Network

TOLERANCE_PU = 1e-10
MAX_ITERATIONS = 30
SAME_VOLTAGE_PU = 1e-8  # two solutions this close are one


def mismatch(network: Network, voltage: Phasors, scheduled: Phasors) -> Floats:
    """Computed minus scheduled injection, in per unit.

    The order is P at the PV buses, P at the PQ buses, Q at the PQ buses.
    """
    error = network.injection_pu(voltage) - scheduled
    pv, pq = network.pv, network.pq
    return np.concatenate([error.real[..., pv], error.real[..., pq], error.imag[..., pq]], axis=-1)


def jacobian(network: Network, voltage: Phasors) -> sparse.csc_array:
    """The derivatives of `mismatch` by the PV and PQ angles, then by the PQ magnitudes."""
    y, size = network.admittance_pu, len(voltage)
    row, column = np.repeat(np.arange(size), np.diff(y.indptr)), y.indices
    # With T_ik = V_i conj(Y_ik V_k), bus i injects S_i = sum_k T_ik, and
    #   dS_i/d angle_k = -j T_ik       plus  j S_i     where k = i
    #   dS_i/d |V_k|   = T_ik / |V_k|  plus  S_i/|V_i| where k = i
    term = voltage[row] * np.conj(y.data * voltage[column])
    own = np.where(row == column, network.injection_pu(voltage)[row], 0)
    by_angle, by_magnitude = 1j * (own - term), (own + term) / np.abs(voltage[column])
    values = np.concatenate([by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag])
    # Number the unknowns, which match the equations; -1 marks a quantity that is held.
    unknown = np.concatenate([network.pv, network.pq, size + network.pq])
    number = np.full(2 * size, -1)
    number[unknown] = np.arange(len(unknown))
    rows = number[np.concatenate([row, row, size + row, size + row])]
    columns = number[np.concatenate([column, size + column, column, size + column])]
    keep = (rows >= 0) & (columns >= 0)
    return sparse.csc_array((values[keep], (rows[keep], columns[keep])), (len(unknown),) * 2)


def take_step(network: Network, voltage: Phasors, step: Floats) -> Phasors:
    """Subtract a step, ordered like the Jacobian's columns, from the angles and magnitudes."""
    free = np.concatenate([network.pv, network.pq])
    angle, magnitude = np.angle(voltage), np.abs(voltage)
    angle[..., free] -= step[..., : len(free)]
    magnitude[..., network.pq] -= step[..., len(free) :]
    return magnitude * np.exp(1j * angle)


def newton_raphson(
    network: Network, voltage: Phasors, scheduled: Phasors, tolerance_pu: float, max_iterations: int
) -> tuple[Phasors, list[float]]:
    """Solve the power flow equations from a first guess at the voltages.

    Return the last voltages, and the largest mismatch at the start and
    after each iteration. The voltages are a solution only if the last
    mismatch is within the tolerance.
    """
    # Step 1: the caller gives the first guess, usually a flat start.
    history: list[float] = []
    while True:
        # Step 2: compute the mismatches.
        error = mismatch(network, voltage, scheduled)
        history.append(float(np.abs(error).max()))
        # Step 3: stop if converged, diverging or out of iterations.
        if not tolerance_pu < history[-1] < 1e12 or len(history) > max_iterations:
            return voltage, history
        try:
            # Steps 4 and 5: build the Jacobian and solve for the step.
            step = splu(jacobian(network, voltage)).solve(error)
        except RuntimeError:
            # The Jacobian is singular, so no Newton step exists.
            return voltage, history
        # Step 5, continued: subtract the step from the unknowns.
        voltage = take_step(network, voltage, step)


def balanced_start(
    network: Network, magnitude: Floats, scheduled: Phasors, max_iterations: int
) -> Phasors:
    """These magnitudes, at angles that balance the active power: a start for a hard network."""
    free, angle = np.concatenate([network.pv, network.pq]), network.dc_start
    voltage = magnitude * np.exp(1j * (angle + np.angle(network.start_pu[network.slack])))
    for _ in range(min(max_iterations, 10)):
        error = mismatch(network, voltage, scheduled)[: len(free)]
        if not np.abs(error).max() > 1e-10:
            break
        try:
            step = splu(jacobian(network, voltage)[: len(free), : len(free)]).solve(error)
        except RuntimeError:
            break
        voltage[free] *= np.exp(-1j * step)
    return voltage


def reachable_tolerance(network: Network, tolerance_pu: float) -> float:
    """The tolerance, or the rounding error of a mismatch if a very short line makes that more."""
    return max(tolerance_pu, 2e-15 * np.abs(network.admittance_pu.data).max())


def solve_voltages(
    network: Network,
    magnitude: Floats,
    scheduled: Phasors,
    tolerance_pu: float,
    max_iterations: int = MAX_ITERATIONS,
    nearest: bool = False,
) -> tuple[Phasors, list[float]]:
    """`newton_raphson` from the case's angles, and from `balanced_start` if that fails.

    The equations have several solutions. With `nearest`, both starts are tried unless the first
    ends at `magnitude`, and the solution nearer to it is kept.
    """
    start = phasors(magnitude, np.angle(network.start_pu))
    voltage, history = newton_raphson(network, start, scheduled, tolerance_pu, max_iterations)
    drift = np.abs(np.abs(voltage) - magnitude).max() if history[-1] <= tolerance_pu else np.inf
    if drift == np.inf or (nearest and drift > SAME_VOLTAGE_PU):
        start = balanced_start(network, magnitude, scheduled, max_iterations)
        other, steps = newton_raphson(network, start, scheduled, tolerance_pu, max_iterations)
        nearer = np.abs(np.abs(other) - magnitude).max() < drift - SAME_VOLTAGE_PU
        if steps[-1] <= tolerance_pu and nearer:
            return other, steps
    return voltage, history
