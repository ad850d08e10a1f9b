"""A weighted sum of cost and emission curves, split into a convex and a concave part.

    f(P) = constant + linear P + square P^2 + growth exp(rP) + ripple(P)  =  g(P) + h(P)

This difference-of-convex form is what every lower bound here is built on: g lies above its
tangents, and between two valve points h lies above its chords.
"""

import numpy as np

from edlib.model.arrays import Floats
from edlib.model.curves import Curves


class WeightedCurves:
    """Each segment's ``weights[0] * cost + weights[1] * emission``, split into g and h.

    g holds the terms that curve upward. h holds the rest: linear terms, those that curve
    downward, and the ripple.
    """

    def __init__(self, curves: Curves, weights: Floats) -> None:
        self.curves, (self.on_cost, self.on_emission) = curves, weights[:2]
        self.constant = self.on_cost * curves.a + self.on_emission * curves.d
        self.linear = self.on_cost * curves.b + self.on_emission * curves.e
        self.square = self.on_cost * curves.c + self.on_emission * curves.f
        self.growth = self.on_emission * curves.g
        self.rippled = curves.has_ripple & (self.on_cost != 0)
        self.has_convex = np.maximum(self.square, self.growth) > 0
        self.has_concave = (np.minimum(self.square, self.growth) < 0) | self.rippled

    def _curved(self, power: Floats, part: np.ufunc) -> tuple[Floats, Floats]:
        square, rate = part(self.square, 0), self.curves.h
        growth = part(self.growth, 0) * np.exp(rate * power * (self.growth != 0))
        return square * power**2 + growth, 2 * square * power + rate * growth

    def convex(self, power: Floats) -> tuple[Floats, Floats]:
        """g and its slope."""
        return self._curved(power, np.maximum)

    def concave(self, power: Floats) -> Floats:
        """h."""
        straight = self.constant + self.linear * power
        ripple = self.on_cost * self.curves.ripple(power)
        return straight + self._curved(power, np.minimum)[0] + ripple

    def concave_slope(self, power: Floats, side: Floats) -> Floats:
        """The slope of h, on the valve arch where the output `side` lies."""
        curves = self.curves
        ripple = curves.cost_slope(power, side) - (curves.b + 2 * curves.c * power)
        return self.linear + self._curved(power, np.minimum)[1] + self.on_cost * ripple

    def value(self, power: Floats) -> Floats:
        """g + h."""
        return self.convex(power)[0] + self.concave(power)
