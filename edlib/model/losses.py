"""The B-coefficient loss formula."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from edlib.errors import CaseError
from edlib.model.arrays import Floats, frozen
from edlib.model.checks import check_number

EIGENVALUE_ROUNDING = 1e-14  # of a matrix scaled to a norm of 1


def least_scaled_eigenvalue(matrix: Floats, sizes: Floats) -> float:
    """The largest e for which matrix - e diag(sizes) is semidefinite, where the sizes are not 0."""
    used = sizes > 0
    root = np.sqrt(sizes[used])
    eigenvalues = np.linalg.eigvalsh(matrix[np.ix_(used, used)] / np.outer(root, root))
    least = float(eigenvalues[0]) if used.any() else 0.0
    return least if abs(least) > EIGENVALUE_ROUNDING else 0.0


@dataclass(frozen=True, eq=False, init=False)
class LossFormula:
    """Transmission loss in MW: ``P @ matrix @ P + linear @ P + const_mw``.

    Parameters
    ----------
    matrix
        B, in 1/MW, with one row and one column for each unit.
    linear
        B0, without dimension. Zero if left out.
    const_mw
        B00, in MW.
    """

    matrix: Floats
    linear: Floats
    const_mw: float

    def __init__(
        self, matrix: ArrayLike, linear: ArrayLike | None = None, const_mw: float = 0.0
    ) -> None:
        try:
            square = frozen(matrix)
            vector = frozen(np.zeros(square.shape[:1]) if linear is None else linear)
        except (TypeError, ValueError) as error:
            raise CaseError("The B matrix must hold numbers, in rows of equal length.") from error
        if square.ndim != 2 or square.shape[0] != square.shape[1]:
            raise CaseError(
                f"The B matrix has shape {square.shape}; make it square, with one row and one "
                "column for each unit."
            )
        if vector.shape != (len(square),):
            raise CaseError(
                f"The B matrix has {len(square)} rows but there are {vector.size} linear loss "
                "coefficients; give one for each unit."
            )
        if not (np.isfinite(square).all() and np.isfinite(vector).all()):
            raise CaseError("The B coefficients hold a NaN or an infinity; give finite numbers.")
        check_number("loss_const_mw", const_mw)
        object.__setattr__(self, "matrix", square)
        object.__setattr__(self, "linear", vector)
        object.__setattr__(self, "const_mw", float(const_mw))

    @cached_property
    def symmetric(self) -> Floats:
        """The symmetric part of B, which gives the same losses as B itself."""
        return frozen((self.matrix + self.matrix.T) / 2)

    def convex_split(self, sign: int) -> tuple[Floats, Floats]:
        """Write sign * B as a positive semidefinite matrix less a diagonal, and return both."""
        matrix = sign * self.symmetric
        sizes = np.abs(matrix).sum(axis=1)
        diagonal = -min(least_scaled_eigenvalue(matrix, sizes), 0.0) * sizes
        return matrix + np.diag(diagonal), diagonal

    def loss(self, power: Floats) -> Floats:
        """The loss in MW for outputs of shape (..., units)."""
        return ((power @ self.matrix + self.linear) * power).sum(axis=-1) + self.const_mw

    def incremental_loss(self, power: Floats) -> Floats:
        """The extra loss for each unit's next MW."""
        return 2 * power @ self.symmetric + self.linear

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, LossFormula)
            and np.array_equal(self.matrix, other.matrix)
            and np.array_equal(self.linear, other.linear)
            and self.const_mw == other.const_mw
        )

    def __hash__(self) -> int:
        return hash((*self.matrix.diagonal(), self.const_mw))
