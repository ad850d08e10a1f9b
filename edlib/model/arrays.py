"""Array types, and the one way an array is made read-only."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def frozen(values: ArrayLike) -> Floats:
    """Return a read-only copy, so that nobody changes a case or a result by accident."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def phasors(magnitude: Floats, angle: Floats) -> Phasors:
    """Complex numbers of these magnitudes, at these angles in radians."""
    return np.asarray(magnitude * np.exp(1j * angle), dtype=np.complex128)
