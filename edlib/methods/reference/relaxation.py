"""A mixed-integer linear model that never overestimates, so its optimum is a lower bound.

Every curve is split into a convex part, which lies above its tangents, and a concave part,
which lies above its chords. Tangents are plain inequalities. Chords need a binary variable for
each interval of output. Both are exact where they touch, so making the model's own answer a
new touching point tightens it just where it matters.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edlib.methods.reference.linear_model import LinearModel, Sum
from edlib.methods.reference.pieces import Piece
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.curves import Curves
from edlib.model.losses import LossFormula
from edlib.model.units import Segment, Unit
from edlib.objectives import Objective

CLOSE_MW = 1e-4  # a touching point this near to another adds nothing
ARCH_CORNERS = (0.25, 0.75)  # the first corners inside each valve arch


def _add_points(points: list[float], new: Iterable[float]) -> None:
    for point in new:
        if all(abs(point - known) > CLOSE_MW for known in points):
            points.append(float(point))


class _Outline:
    """One segment's cost (row 0) and emission (row 1), and the points that touch them."""

    def __init__(self, segment: Segment, origin: float, pieces: Sequence[Piece]) -> None:
        self.curves, self.pieces = Curves([segment], [origin]), pieces
        self.tangents: list[float] = []
        self.corners: list[float] = []
        for _, low, high in pieces:
            _add_points(self.tangents, np.linspace(low, high, 2 if self.curves.rippled else 9))
            if self.curves.rippled:
                _add_points(self.corners, low + (high - low) * np.array(ARCH_CORNERS))

    def convex(self, power: Floats) -> tuple[Floats, Floats]:
        """The convex parts and their slopes."""
        c, f, g = (np.maximum(x, 0) for x in (self.curves.c, self.curves.f, self.curves.g))
        growth = g * np.exp(self.curves.h * power)
        slopes = [2 * c * power, 2 * f * power + self.curves.h * growth]
        return np.array([c * power**2, f * power**2 + growth]), np.array(slopes)

    def concave(self, power: Floats) -> Floats:
        """What is left of each curve; between valve points it is concave."""
        whole = np.array([self.curves.cost(power), self.curves.emission(power)])
        return whole - self.convex(power)[0]

    def intervals(self) -> Iterable[tuple[Piece, float, float]]:
        """The pieces, cut at the corners."""
        for piece in self.pieces:
            inner = [x for x in self.corners if piece.low + CLOSE_MW < x < piece.high - CLOSE_MW]
            for low, high in pairwise([piece.low, *sorted(inner), piece.high]):
                yield piece, low, high


class _UnitVariables(NamedTuple):
    power: int
    curves: tuple[Sum, Sum]  # cost and emission, from below
    square: Sum  # the output squared, from above
    choices: list[tuple[int, Piece]]


@dataclass(frozen=True)
class RelaxedOptimum:
    """The model's outputs, the pieces that they lie on, and a bound on the true optimum."""

    power: Floats
    pieces: list[Piece]
    bound: float


class Relaxation:
    """The model of one case and objective, with the touching points gathered so far."""

    def __init__(self, case: Case, objective: Objective, pieces: Sequence[list[Piece]]) -> None:
        self.case, self.objective = case, objective
        self.losses = case.losses or LossFormula(np.zeros((len(pieces),) * 2))
        on_cost, on_emission, _ = objective.planes().T
        self.weighed = np.flatnonzero([on_cost.any(), on_emission.any() or objective.cap < np.inf])
        self.outlines: dict[tuple[Segment, float], _Outline] = {}  # shared by equal units
        for unit, own in zip(case.units, pieces, strict=True):
            for segment in unit.segments:
                on_segment = [piece for piece in own if piece.segment == segment]
                self.outlines[segment, unit.p_min] = _Outline(segment, unit.p_min, on_segment)
        self.visited = [(case.fleet.p_min + case.fleet.p_max) / 2]
        # +1 demands generation >= demand + loss. The reverse, -1, is added only when needed.
        self.sides = [1] if case.losses else [1, -1]

    def touch(self, power: Floats, pieces: Sequence[Piece]) -> bool:
        """Make the model exact at this dispatch, and say whether that changed it."""
        surplus = power.sum() - self.case.demand_mw - self.losses.loss(power)
        fresh = np.abs(np.array(self.visited) - power).max(axis=1).min() > CLOSE_MW
        if surplus > CLOSE_MW and -1 not in self.sides:
            self.sides.append(-1)
            fresh = True
        shifted = any(self._shift(side) for side in self.sides)
        for unit, output, piece in zip(self.case.units, power, pieces, strict=True):
            outline = self.outlines[piece.segment, unit.p_min]
            _add_points(outline.tangents, [output])
            curves = outline.curves
            if shifted or curves.rippled or np.min([curves.c, curves.f, curves.g]) < 0:
                _add_points(outline.corners, [output])
        self.visited.append(power)
        return bool(fresh)

    def solve(self, gap: float, seconds: float) -> RelaxedOptimum | None:
        """Solve the model to a relative `gap`; None if it has no solution.

        Raises `TimeoutError` if the time ends before any solution is found.
        """
        model = LinearModel()
        units = [self._add_unit(model, unit) for unit in self.case.units]
        cost, emission = (
            model.total({k: v for unit in units for k, v in unit.curves[curve].items()})
            for curve in (0, 1)
        )
        height = model.variable()
        for a, b, c in self.objective.planes():
            model.require({height: 1, cost: -a, emission: -b}, low=c)
        model.require({emission: 1}, high=self.objective.cap)
        for side in self.sides:
            self._add_balance(model, units, side)
        if self.case.losses is None:  # equal units can swap outputs, so fix their order
            last: dict[tuple[Segment, ...], int] = {}
            for unit, variables in zip(self.case.units, units, strict=True):
                if unit.segments in last:
                    model.require({last[unit.segments]: 1, variables.power: -1}, low=0)
                last[unit.segments] = variables.power
        end = model.minimize(height, gap, seconds)
        if end.status == 2:
            return None
        if end.x is None:
            raise TimeoutError(end.message)
        power = end.x[[unit.power for unit in units]]
        pieces = [max(unit.choices, key=lambda choice: end.x[choice[0]])[1] for unit in units]
        return RelaxedOptimum(power, pieces, float(end.mip_dual_bound))

    def _add_unit(self, model: LinearModel, unit: Unit) -> _UnitVariables:
        curves: tuple[Sum, Sum] = ({}, {})
        square: Sum = {}
        outputs, choices = [], []
        for segment in dict.fromkeys(unit.segments):
            outline = self.outlines[segment, unit.p_min]
            on_segment: Sum = {}
            output: Sum = {}
            for piece, low, high in outline.intervals():
                # The output is low + along * (high - low) if this interval is chosen, else 0.
                chosen, along = model.variable(0, 1), model.variable(0, 1)
                model.require({chosen: 1, along: -1}, low=0)
                choices.append((chosen, piece))
                on_segment[chosen] = 1
                output |= {chosen: low, along: high - low}
                square |= {chosen: low**2, along: high**2 - low**2}
                ends = outline.concave(np.array([low, high]))
                for k in self.weighed:
                    curves[k].update({chosen: ends[k, 0], along: ends[k, 1] - ends[k, 0]})
            running, power = model.total(on_segment), model.total(output)
            outputs.append(power)
            points = np.array(outline.tangents)
            values, slopes = outline.convex(points)
            for k in self.weighed:
                above = model.variable(0)
                curves[k][above] = 1
                for intercept, slope in zip(values[k] - slopes[k] * points, slopes[k], strict=True):
                    model.require({above: 1, running: -intercept, power: -slope}, low=0)
        # Branch on "this interval or a higher one", which halves a range, not on "this one".
        reached = model.variable(1, 1, whole=True)
        for chosen, _ in choices[:-1]:
            higher = model.variable(0, 1, whole=True)
            model.require({reached: 1, chosen: -1, higher: -1}, 0, 0)
            reached = higher
        model.require({reached: 1, choices[-1][0]: -1}, 0, 0)
        return _UnitVariables(model.total(dict.fromkeys(outputs, 1)), curves, square, choices)

    def _shift(self, side: int) -> float:
        """The least s for which side * B + s I has no negative eigenvalue."""
        return max(0.0, -float(np.linalg.eigvalsh(side * self.losses.symmetric)[0]))

    def _add_balance(self, model: LinearModel, units: list[_UnitVariables], side: int) -> None:
        """Require side * (demand + loss - generation) <= 0.

        side * P'BP is a sum of squares along the eigenvectors of side * B + s I, which
        tangents bound, minus s times each output squared, which chords bound.
        """
        losses, fleet, shift = self.losses, self.case.fleet, self._shift(side)
        powers = [unit.power for unit in units]
        balance: Sum = dict(zip(powers, side * (losses.linear - 1), strict=True))
        for unit in units if shift else ():
            balance |= {column: -shift * value for column, value in unit.square.items()}
        sizes, directions = np.linalg.eigh(side * losses.symmetric + shift * np.eye(len(units)))
        for size, direction in zip(sizes, directions.T, strict=True):
            if size <= 1e-14:
                continue
            along = model.total(dict(zip(powers, direction, strict=True)))
            above = model.variable(0)
            balance[above] = 1
            # Tangents at every dispatch visited, and ever closer together around the latest.
            seen = np.array(self.visited) @ direction
            steps = np.abs(direction) @ (fleet.p_max - fleet.p_min) / 2.0 ** np.arange(2, 9)
            points: list[float] = []
            _add_points(points, [*seen, *(seen[-1] + steps), *(seen[-1] - steps)])
            for point in points:
                model.require({above: 1, along: -2 * size * point}, low=-size * point**2)
        model.require(balance, high=-side * (self.case.demand_mw + losses.const_mw))
