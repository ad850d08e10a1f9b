"""A mixed-integer linear relaxation of the units' curves and of the loss formula.

For each hour and unit, binary variables choose one range of output, and

    cost, emission  >=  tangents to the convex part + chords under the concave part
    loss            >=  tangents along the eigenvectors of B + diag(s), less chords over s P^2

The shifts s, a multiple of the row sums of |B|, just make B + diag(s) positive semidefinite. The
model never overestimates, so its optimum is a lower bound. It is exact at the points that have been
added as `Cuts`. A tangent's constant is multiplied by the range's binary variable, which makes it a
perspective cut. An hour and a day use the same relaxation: tables have a row for each hour.

References
----------
Frangioni and Gentile (2006), Perspective cuts for a class of convex 0-1 mixed integer programs.
Mathematical Programming 106, 225-236.
"""

import numpy as np

from edlib.model.arrays import Flags, Floats
from edlib.model.curves import Fleet
from edlib.model.losses import EIGENVALUE_ROUNDING, LossFormula
from edlib.objectives import Objective, WeightedSum
from edlib.optimize.expressions import Linear
from edlib.optimize.lagrangian_bound import Ranges
from edlib.optimize.milp import Model
from edlib.optimize.piecewise import Chords, curves_seen, valve_points
from edlib.optimize.weighted_curves import WeightedCurves

NOTHING = WeightedSum(0.0, price=0.0)  # the objective of a search for any feasible point
TANGENTS = 6  # on each range at first
CLOSE = 1e-7  # of the demand: a cut this near to another adds nothing
STEEPEST = 1e7  # times the typical slope: a steeper tangent would upset the solver's arithmetic
# The solver's tolerances are about 1e-7. It counts MW and money in these shares of an hour's
# demand and objective, which puts its errors far below the gap that is to be proven.
POWER_UNIT, MONEY_UNIT = 1e-3, 1e-4


class Cuts:
    """The dispatches at which the relaxation is exact. They outlast each model."""

    def __init__(
        self, fleet: Fleet, losses: LossFormula | None, size_mw: float, start: Floats
    ) -> None:
        self.fleet, self.losses, self.size_mw = fleet, losses, size_mw
        self.points = np.empty((0, len(start), len(fleet.owner)))  # by segment; NaN for none
        self.visited = [start]
        # Bounding the loss from above needs binary variables, so it waits until a solution hides
        # a surplus in the loss.
        self.loss_capped = np.zeros(len(start), bool)

    def add(self, chosen: Flags, power: Floats, surplus_mw: Floats) -> bool:
        """Add outputs on their `chosen` segments, and say whether that changes the model."""
        close = CLOSE * self.size_mw
        hiding = (surplus_mw > close) & ~self.loss_capped & bool(self.losses)
        points = np.where(chosen, power[:, self.fleet.owner], np.nan)
        points[(np.abs(self.points - points) < close).any(axis=0)] = np.nan
        moved = all(np.abs(power - earlier).max() > close for earlier in self.visited)
        self.loss_capped |= hiding
        self.points = np.vstack([self.points, [points]])
        self.visited.append(power)
        return moved or bool(hiding.any()) or not np.isnan(points).all()


class Relaxation:
    """Adds to a model what lies under the curves of the outputs `power`, within `ranges`.

    The ranges' ends have a row for each hour; one that is out of reach has `low` above `high`.
    `on` is 1 where a unit runs.
    """

    def __init__(
        self, model: Model, cuts: Cuts, ranges: Ranges, on: Linear, power: Linear, goal: Objective
    ) -> None:
        self.model, self.cuts, self.power, self.objective = model, cuts, power, goal
        self.usable, self.unit_mw = ranges.low <= ranges.high, POWER_UNIT * cuts.size_mw
        self.ranges = ranges._replace(low=np.minimum(ranges.low, ranges.high))
        self.owner = cuts.fleet.owner[ranges.segment]
        self.curves = cuts.fleet.curves.take(ranges.segment)
        points, (_, low, high) = cuts.points[..., ranges.segment], self.ranges
        self.points = np.where((low < points) & (points < high), points, np.nan)
        self.chosen, self.output = self._add_choice_of_range(on)
        self.chords = Chords(model, self._breakpoints(), self.chosen, self.output, self.unit_mw)

    def chosen_segments(self, x: Floats) -> Flags:
        """Which segment each unit uses in each hour of a solution."""
        hour, which = np.nonzero(self.chosen.at(x) > 0.5)
        chosen = np.zeros(self.cuts.points.shape[1:], bool)
        chosen[hour, self.ranges.segment[which]] = True
        return chosen

    def _add_choice_of_range(self, on: Linear) -> tuple[Linear, Linear]:
        """A unit that runs is in one of its ranges, and that range gives its output."""
        model, (_, low, high), first = self.model, self.ranges, np.diff(self.owner, prepend=-1) > 0
        if first.all():
            return on, self.power
        # Branch on "this range or a higher one", which halves the choices, and not on "this one".
        reached = on[:, self.owner] * first + model.variables(0 * low, ~first, integer=True)
        following = np.roll(np.arange(len(first)), -1)
        chosen = reached - reached[:, following] * ~first[following]
        output = model.variables(np.minimum(low, 0), np.maximum(high, 0), scale=self.unit_mw)
        model.add("ranges in order", chosen >= 0)
        model.add("range out of reach", chosen <= 0, where=~self.usable)
        model.add("least of a range", low * chosen <= output, scale=self.unit_mw)
        model.add("most of a range", output <= high * chosen, scale=self.unit_mw)
        model.add("ranges add up", output.sum_by(self.owner).equals(self.power), scale=self.unit_mw)
        return chosen, output

    def _breakpoints(self) -> Floats:
        """The ends of each range, and between them valve points and cuts where h is curved."""
        (_, low, high), cuts = self.ranges, self.cuts
        seen = curves_seen(self.objective)
        concave = np.zeros(low.shape, bool)
        for weights in np.eye(2)[seen]:
            concave |= WeightedCurves(self.curves, weights).has_concave
        for _, hours, _, diagonal in self._loss_splits():
            concave |= hours[:, None] & (diagonal > 0)[self.owner]
        # Optima lie near valve points, so the chords are short there, unless many hours need them.
        fractions = (0.0, 0.25, 0.75) if len(low) == 1 else (0.0, 0.5)
        valves = valve_points(cuts.fleet, self.ranges, fractions) if seen[0] else ()
        fixed = np.array([low, high, *valves])
        crowded = (np.abs(self.points[:, None] - fixed) < CLOSE * cuts.size_mw).any(axis=1)
        points = np.sort([*fixed, *np.where(concave & ~crowded, self.points, np.nan)], axis=0)
        return np.fmin(points, high)[: (~np.isnan(points)).sum(axis=0).max()]

    def add_objective(self, scale: float, cap_allowance: float = 0.0) -> Linear:
        """Add the emission cap, and return the objective. `scale` is its size in one hour."""
        planes, cap = self.objective.planes(), self.objective.cap
        if cap < np.inf:
            emitted = np.abs(self.cuts.fleet.emission(self.cuts.visited[-1])).sum()
            size = (abs(cap) if cap > 0 else max(-cap, emitted)) / len(self.usable) or 1.0
            emission = self.add_total(np.array([0, 1]), size)
            self.model.add("emission cap", emission <= cap + cap_allowance, scale=MONEY_UNIT * size)
        if len(planes) == 1:
            return self.add_total(planes[0], scale) + planes[0, 2]
        largest = planes[:, :2].max(axis=0)
        epigraph = self.model.variables([-np.inf], np.inf, scale=MONEY_UNIT * scale)
        below = Linear.of(planes[:, 2])
        for k in np.flatnonzero(largest):
            below += self.add_total(np.eye(2)[k] * largest[k], scale) * (planes[:, k] / largest[k])
        self.model.add("planes of the objective", epigraph >= below, scale=MONEY_UNIT * scale)
        return epigraph.total()

    def add_total(self, weights: Floats, scale: float) -> Linear:
        """The sum of weighted curves over all units and hours, from below."""
        curves, (_, low, high) = WeightedCurves(self.curves, weights), self.ranges
        total = self.chords.under(curves.concave).total()
        if not (curved := curves.has_convex & self.usable).any():
            return total
        near = np.clip(np.reshape([-3, 3], (2, 1, 1)) * self.cuts.size_mw, low, high)
        points = np.vstack([np.linspace(near[0], near[1], TANGENTS), self.points])
        # A tangent that is too steep is drawn back towards zero output, or failing that left out.
        steepest, gentle = STEEPEST * scale / self.cuts.size_mw, np.clip(0, low, high)
        for _ in range(200):
            values, slopes = curves.convex(points)
            if not (steep := np.abs(slopes) > steepest).any():
                break
            points = np.where(steep, gentle + 0.9 * (points - gentle), points)
        unit = MONEY_UNIT * scale
        above = self.model.variables(0, np.where(curved, np.inf, 0), scale=unit)
        tangent = (values - slopes * points) * self.chosen + slopes * self.output
        self.model.add("tangents", above >= tangent, curved & (np.abs(slopes) <= steepest), unit)
        return total + above.total()

    def _loss_splits(self) -> list[tuple[int, Flags, Floats, Floats]]:
        """For the bound from below (+1) and from above (-1): its hours, and the split of ±B."""
        losses, capped = self.cuts.losses, self.cuts.loss_capped
        sides = [(1, np.ones(len(capped), bool)), (-1, capped)]
        return [(s, hours, *losses.convex_split(s)) for s, hours in sides if losses and hours.any()]

    def add_loss(self, extra_tangents: int = 0) -> Linear:
        """Each hour's loss. For a move d from the latest cut it is a tangent plane plus d' B d.

        Each square along an eigenvector has a tangent at every cut, and `extra_tangents` more on
        each side, ever closer to the latest.
        """
        model, losses, centre = self.model, self.cuts.losses, self.cuts.visited[-1]
        if losses is None:
            return Linear.of(0.0)
        move, endless = self.power - centre, np.full(len(centre), np.inf)
        quadratic = model.variables(-endless, endless, scale=self.unit_mw)
        squares = self.chords.under(np.square).sum_by(self.owner) - centre * (2 * move + centre)
        spans = Linear.of(self.ranges.high - self.ranges.low).sum_by(self.owner).constant
        for sign, hours, convex, diagonal in self._loss_splits():
            eigenvalues, vectors = np.linalg.eigh(convex)
            kept = eigenvalues > EIGENVALUE_ROUNDING * eigenvalues[-1]
            eigenvalues, vectors = eigenvalues[kept], vectors[:, kept]
            free = np.where(hours[:, None], np.full(kept.sum(), np.inf), 0)
            along, above = (model.variables(x, free, scale=self.unit_mw) for x in (-free, 0))
            turned = (move[:, :, None] * vectors).sum(axis=1)
            model.add("eigenvectors", along.equals(turned), hours[:, None], self.unit_mw)
            steps = [spans @ np.abs(vectors) / 2 ** (k + 1) for k in range(extra_tangents)]
            visited = (self.cuts.visited - centre) @ vectors
            points = np.array([*visited, *steps, *np.negative(steps)])
            tangent = eigenvalues * points * (2 * along - points)
            model.add("tangents to the loss", above >= tangent, hours[:, None], self.unit_mw)
            least = above.sum(axis=1) - (diagonal * squares).sum(axis=1)
            model.add("loss", sign * quadratic >= least, hours, self.unit_mw)
        plane = losses.loss(centre) + (losses.incremental_loss(centre) * move).sum(axis=1)
        return plane + quadratic
