"""Arrays of affine expressions c + w·x: the algebra in which a linear model is written.

As in an algebraic modelling language, one line such as ``power <= p_max * on`` states a constraint
for every hour and unit. `milp` collects the constraints and solves them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edlib.model.arrays import Floats, Indices


class Constraint(NamedTuple):
    """Each entry of `excess` is at most zero or, in an `equality`, zero."""

    excess: "Linear"
    equality: bool = False


@dataclass(frozen=True, eq=False)
class Linear:
    """An array whose entries are ``constant + sum(weights * variables[columns])``.

    The sum runs over the last axis of `weights` and `columns`. Arithmetic broadcasts as NumPy's
    does, and ``<=``, ``>=`` and `equals` make a `Constraint`.
    """

    constant: Floats
    weights: Floats
    columns: Indices

    __array_ufunc__ = None  # so that array * Linear is left to Linear

    @staticmethod
    def of(value: "Linear | ArrayLike") -> "Linear":
        """Numbers as expressions without variables."""
        if isinstance(value, Linear):
            return value
        shape = (*np.shape(value), 0)
        return Linear(np.asarray(value, float), np.empty(shape), np.empty(shape, np.intp))

    def __add__(self, value: "Linear | ArrayLike") -> "Linear":
        other = Linear.of(value)
        constant, own = self.constant + other.constant, self.weights.shape[-1]
        shape = (*constant.shape, own + other.weights.shape[-1])
        weights, columns = np.empty(shape), np.empty(shape, np.intp)
        weights[..., :own], weights[..., own:] = self.weights, other.weights
        columns[..., :own], columns[..., own:] = self.columns, other.columns
        return Linear(constant, weights, columns)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        factor = np.asarray(factor, float)
        weights = self.weights * factor[..., None]
        return Linear(self.constant * factor, weights, np.broadcast_to(self.columns, weights.shape))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return self + Linear.of(other) * -1

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return self * -1 + other

    def __le__(self, other: "Linear | ArrayLike") -> Constraint:
        return Constraint(self - other)

    def __ge__(self, other: "Linear | ArrayLike") -> Constraint:
        return Constraint(Linear.of(other) - self)

    def equals(self, other: "Linear | ArrayLike") -> Constraint:
        """The constraint that the two sides are equal."""
        return Constraint(self - other, equality=True)

    def __getitem__(self, index: Any) -> "Linear":
        return Linear(self.constant[index], self.weights[index], self.columns[index])

    def sum(self, axis: int) -> "Linear":
        """Add along one axis, counted from the first."""
        constant = self.constant.sum(axis)
        shape = (*constant.shape, self.constant.shape[axis] * self.weights.shape[-1])
        weights, columns = (np.moveaxis(x, axis, -2) for x in (self.weights, self.columns))
        return Linear(constant, weights.reshape(shape), columns.reshape(shape))

    def sum_by(self, owner: Indices) -> "Linear":
        """Add the columns that have the same `owner`, which must be in rising order."""
        _, first, counts = np.unique(owner, return_index=True, return_counts=True)
        offsets = np.arange(counts.max())[:, None]
        members = self[:, first + np.minimum(offsets, counts - 1)]
        return (members * (offsets < counts)).sum(axis=1)

    def total(self) -> "Linear":
        """Add all the entries."""
        used = self.weights != 0
        return Linear(np.asarray(self.constant.sum()), self.weights[used], self.columns[used])

    def earlier(self, hours: int = 1, before: ArrayLike = 0.0) -> "Linear":
        """The entries of so many rows earlier, with `before` in place of those before the first."""
        rows = np.arange(len(self.constant)) - hours
        inside = (rows >= 0)[:, None]
        return self[np.maximum(rows, 0)] * inside + np.where(inside, 0.0, before)

    def at(self, variables: Floats) -> Floats:
        """The entries' values at a solution."""
        return self.constant + (self.weights * variables[self.columns]).sum(axis=-1)
