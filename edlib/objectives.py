"""Ways to turn cost and emission into one number to minimise."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from edlib.errors import CaseError
from edlib.model.arrays import Floats
from edlib.model.case import Case, check_case
from edlib.model.checks import check_number, in_full

WEIGHT_ROUNDING = 1e-12  # twenty times 0.05 passes 1, and 1 - 0.9 falls short of 0.1


class Objective(ABC):
    """The largest of a few planes over cost and emission, with an optional emission cap.

    Every objective of the book has this form, so one solver can treat them all exactly.
    """

    @abstractmethod
    def planes(self) -> Floats:
        """One row for each plane: the weight on cost, the weight on emission, a constant."""

    @property
    def cap(self) -> float:
        """The most emission allowed, in kg/h."""
        return math.inf

    @cached_property
    def _rows(self) -> list[list[float]]:
        return self.planes().tolist()

    def value(self, cost: ArrayLike, emission: ArrayLike) -> Floats:
        """The objective for numbers or arrays of cost and emission."""
        f, e = np.asarray(cost, dtype=float), np.asarray(emission, dtype=float)
        # A quantity without weight is skipped, for it is NaN in a case without its curves.
        heights = [(a * f if a else 0) + (b * e if b else 0) + c for a, b, c in self._rows]
        return np.asarray(reduce(np.maximum, heights))[()]


def _checked_weight(w: float) -> float:
    """A weight from 0 to 1. One that only rounding has carried past an end is put back on it."""
    check_number("The weight w", w)
    if not -WEIGHT_ROUNDING <= w <= 1 + WEIGHT_ROUNDING:
        check_number("The weight w", w, 0, 1)
    return min(max(w, 0.0), 1.0)


def _emission_weight(weight: float, price: float | None) -> float:
    if weight and price is None:
        raise CaseError("The objective has no emission price; give price=..., or use it in solve.")
    return weight * (price or 0.0)


@dataclass(frozen=True)
class WeightedSum(Objective):
    """Minimise ``w * cost + (1 - w) * price * emission``.

    Parameters
    ----------
    w
        From 0 (emission only) to 1 (cost only).
    price
        In currency per kg. By default the case's, or else its price penalty factor.
    """

    w: float
    price: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "w", _checked_weight(self.w))
        if self.price is not None:
            check_number("price", self.price, 0)

    def planes(self) -> Floats:
        return np.array([[self.w, _emission_weight(1 - self.w, self.price), 0.0]])


@dataclass(frozen=True)
class Conic(Objective):
    """Conic scalarization, Eqs. 13-17 of Yaşar and Özyön.

    With x = cost - reference cost and y = price * (emission - reference emission), minimise
    ``beta * (abs(x) + abs(y)) + w * x + (1 - w) * y``.

    Parameters
    ----------
    w
        The weight on cost, from 0 to 1.
    beta
        From 0 to min(w, 1 - w). At 0 the cone is flat. At the upper end one side of the cone
        lies along an axis, and the optimum may tie with points that it dominates.
    reference
        The cone's apex as (cost, emission in kg/h). By default the least cost and the least
        emission of the case, as in the paper.
    price
        As in `WeightedSum`.
    """

    w: float
    beta: float
    reference: tuple[float, float] | None = None
    price: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "w", _checked_weight(self.w))
        check_number("beta", self.beta)
        widest = min(self.w, 1 - self.w)
        if not -WEIGHT_ROUNDING <= self.beta <= widest + WEIGHT_ROUNDING:
            raise CaseError(
                f"beta is {in_full(self.beta)}; with w = {self.w:g} give a number between 0 and "
                f"min(w, 1 - w) = {widest:g}, or the cone may prefer a dominated dispatch."
            )
        if self.price is not None:
            check_number("price", self.price, 0)
        if self.reference is not None:
            if np.shape(self.reference) != (2,):
                raise CaseError(f"reference is {self.reference!r}; give a pair (cost, emission).")
            for number in self.reference:
                check_number("A coordinate of reference", number)
            object.__setattr__(self, "reference", tuple(map(float, self.reference)))

    def planes(self) -> Floats:
        if self.reference is None:
            raise CaseError("The cone has no apex; give reference=..., or use it in solve.")
        # |x| is the larger of x and -x, so each choice of the two signs is one plane.
        signed = sorted({-self.beta, self.beta})
        on_cost = [max(self.w + beta, 0) for beta in signed]
        on_emission = [_emission_weight(max(1 - self.w + beta, 0), self.price) for beta in signed]
        cost, emission = self.reference
        return np.array([[a, b, -a * cost - b * emission] for a in on_cost for b in on_emission])


@dataclass(frozen=True)
class EmissionCap(Objective):
    """Minimise cost while emitting at most `limit` kg/h, or in a schedule `limit` kg in all."""

    limit: float

    def __post_init__(self) -> None:
        check_number("The emission limit", self.limit)

    def planes(self) -> Floats:
        return np.array([[1.0, 0.0, 0.0]])

    @property
    def cap(self) -> float:
        return self.limit


def price_penalty_factor(case: Case) -> float:
    """An emission price in currency per kg, read off the units (Pamuk, Eqs. 4-8).

    Each unit's ratio of cost to emission is taken at full output. Units are added in rising
    order of that ratio until their capacity covers the demand, and the last one sets the price.
    """
    fleet = check_case(case).full_fleet
    cost, emission = fleet.cost(fleet.p_max), fleet.emission(fleet.p_max)
    ratio = np.divide(cost, emission, out=np.full(len(cost), np.inf), where=emission > 0)
    order = np.argsort(ratio)
    covered = np.cumsum(fleet.p_max[order]) >= case.demand_mw
    if not covered.any() or not np.isfinite(price := ratio[order][covered.argmax()]):
        raise CaseError(
            "The price penalty factor needs units with emission curves whose capacity covers "
            "the demand; give an emission price instead."
        )
    return float(price)


def for_case(objective: Objective | None, case: Case, peak_mw: float | None = None) -> Objective:
    """An objective that suits the case, with its emission price filled in; by default least cost.

    A price penalty factor is taken at `peak_mw`, or else at the case's demand.
    """
    objective = WeightedSum(1.0) if objective is None else objective
    if not isinstance(objective, Objective):
        raise CaseError(
            f"The objective is {objective!r}; give WeightedSum, Conic or EmissionCap, and name "
            "any other argument, as in method=."
        )
    w = objective.w if isinstance(objective, WeightedSum | Conic) else 0.5  # a cap needs both
    if w > 0 and not case.has_cost:
        raise CaseError("The case has no cost curves; add them, or use power_flow alone.")
    if w < 1 and not case.has_emission:
        raise CaseError("The case has no emission curves; add them, or minimise cost alone.")
    if not isinstance(objective, WeightedSum | Conic):
        return objective
    price = case.emission_price if objective.price is None else objective.price
    if price is None and w < 1:
        price = price_penalty_factor(case if peak_mw is None else case.with_demand(peak_mw))
    if price == 0 and w == 0:
        raise CaseError("With w = 0 and an emission price of 0 nothing counts; give a price.")
    return replace(objective, price=price) if w < 1 else objective
