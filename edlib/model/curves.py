"""Cost and emission curves as arrays, so that a whole population is priced at once."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from edlib.model.arrays import Flags, Floats, Indices, frozen
from edlib.model.units import Segment, Unit

ALL = slice(None)


class Curves:
    """The curves of several segments side by side; the last axis of `power` runs over them.

    `origins` holds the lowest output of each segment's unit, where its valve ripple starts.
    """

    def __init__(self, segments: Sequence[Segment], origins: Sequence[float]) -> None:
        def column(name: str) -> Floats:
            return frozen([getattr(segment, name) for segment in segments])

        self.p_min, self.p_max = column("p_min"), column("p_max")
        self.a, self.b, self.c = map(column, ("cost_const", "cost_linear", "cost_quadratic"))
        self.amplitude, self.frequency = column("valve_amplitude"), column("valve_frequency")
        self.d, self.e = column("emission_const"), column("emission_linear")
        self.f = column("emission_quadratic")
        self.g, self.h = column("emission_exp_scale"), column("emission_exp_rate")
        self.origin = frozen(np.where(np.isfinite(origins), origins, 0.0))
        self.rippled = bool(np.any(self.amplitude * self.frequency))

    def take(self, chosen: Indices) -> "Curves":
        """The curves of some of the segments, in the order given."""
        other = copy(self)
        for name, column in vars(self).items():
            if isinstance(column, np.ndarray):
                setattr(other, name, column[chosen])
        return other

    @cached_property
    def has_ripple(self) -> Flags:
        """Which segments have valve points."""
        return self.amplitude * self.frequency != 0

    @cached_property
    def valve_period(self) -> Floats:
        """The MW from one valve point to the next; NaN where there are none."""
        return np.pi / np.abs(np.where(self.has_ripple, self.frequency, np.nan))

    def arches(self, power: Floats) -> Floats:
        """How many valve periods an output lies above `origin`: whole at a valve point."""
        return (power - self.origin) / self.valve_period

    def valve_point(self, arches: Floats) -> Floats:
        """The output at so many valve periods above `origin`."""
        return self.origin + arches * self.valve_period

    def nearest_valve_point(self, power: Floats, of: Indices | slice = ALL) -> Floats:
        """The valve point nearest to each output, for all segments or those named in `of`."""
        origin, period = self.origin[of], self.valve_period[of]
        return origin + period * np.round((power - origin) / period)

    def ripple(self, power: Floats, of: Indices | slice = ALL) -> Floats:
        """The valve-point term of the cost, likewise."""
        return np.abs(self.amplitude[of] * np.sin(self.frequency[of] * (self.origin[of] - power)))

    def cost(self, power: Floats) -> Floats:
        """F = a + bP + cP^2, plus the valve ripple."""
        cost = self.a + (self.b + self.c * power) * power
        if self.rippled:
            cost += self.ripple(power)
        return cost

    def emission(self, power: Floats) -> Floats:
        """E = d + eP + fP^2 + g exp(hP)."""
        return self.d + (self.e + self.f * power) * power + self._exponential(power)

    def cost_slope(self, power: Floats, side: Floats | None = None) -> Floats:
        """dF/dP. At a valve point, take the slope of the arch on which the output `side` lies."""
        slope = self.b + 2 * self.c * power
        if self.rippled:
            arch = np.sin(self.frequency * ((power if side is None else side) - self.origin))
            swing = np.abs(self.amplitude) * self.frequency * np.sign(arch)
            slope += swing * np.cos(self.frequency * (power - self.origin))
        return slope

    def cost_curvature(self, power: Floats) -> Floats:
        """d^2F/dP^2, between valve points."""
        return 2 * self.c - self.frequency**2 * self.ripple(power)

    def emission_slope(self, power: Floats) -> Floats:
        """dE/dP."""
        return self.e + 2 * self.f * power + self.h * self._exponential(power)

    def emission_curvature(self, power: Floats) -> Floats:
        """d^2E/dP^2."""
        return 2 * self.f + self.h**2 * self._exponential(power)

    def _exponential(self, power: Floats) -> Floats:
        # The ceiling is reached only far outside a unit's limits, and keeps the value finite.
        return self.g * np.exp(np.minimum(self.h * power, 200.0))


class Fleet:
    """All the units of a case. Every method takes outputs in MW of shape (..., units).

    `curves` lists the segments of all units in order, and `owner` gives each one's unit.
    Outside its segments a unit is priced by extending the nearest one.

    If `ramped`, then `segments`, `curves`, `p_min` and `p_max` hold only what the ramps can reach
    from each unit's previous output, and nothing above `available_mw` but a unit's least output.
    `origin` is always the unit's own lowest output.
    """

    def __init__(
        self, units: Sequence[Unit], ramped: bool = True, available_mw: Floats | None = None
    ) -> None:
        self.names = tuple(unit.name for unit in units)
        self.segments = tuple(u.reachable_segments if ramped else u.segments for u in units)
        if available_mw is not None:
            self.segments = tuple(map(_up_to, self.segments, available_mw.tolist()))
        self.origin = frozen([unit.p_min for unit in units])
        self.p_min = frozen([own[0].p_min for own in self.segments])
        self.p_max = frozen([own[-1].p_max for own in self.segments])
        self.q_min = frozen([unit.q_min for unit in units])
        self.q_max = frozen([unit.q_max for unit in units])
        counts = np.array([len(own) for own in self.segments])
        self.owner = np.repeat(np.arange(len(units)), counts)
        segments = [segment for own in self.segments for segment in own]
        self.curves = Curves(segments, list(self.origin[self.owner]))
        self.segmented = len(segments) > len(units)
        # Row i lists unit i's segments, repeating the last to fill the row.
        self._first = np.cumsum(counts) - counts
        self._rows = self._first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self._distinct = np.diff(self._rows) > 0

    def segment(self, power: Floats) -> Indices:
        """The segment that applies to each output: the nearest, and of two the cheaper."""
        spread = power[..., self.owner]
        outside = np.maximum(self.curves.p_min - spread, spread - self.curves.p_max)
        distance = np.maximum(outside, 0)[..., self._rows]
        nearest = distance == distance.min(axis=-1, keepdims=True)
        if not (nearest[..., 1:] & nearest[..., :-1] & self._distinct).any():  # no tie to break
            return self._first + nearest.argmax(axis=-1)
        cost = np.where(nearest, self.curves.cost(spread)[..., self._rows], np.inf)
        return self._first + cost.argmin(axis=-1)

    def cost(self, power: Floats) -> Floats:
        """Each unit's cost per hour."""
        if not self.segmented:
            return self.curves.cost(power)
        return np.take_along_axis(self.curves.cost(power[..., self.owner]), self.segment(power), -1)

    def emission(self, power: Floats) -> Floats:
        """Each unit's emission in kg/h."""
        if not self.segmented:
            return self.curves.emission(power)
        emission = self.curves.emission(power[..., self.owner])
        return np.take_along_axis(emission, self.segment(power), -1)

    def nearest_allowed(self, power: Floats) -> Floats:
        """Move each output to the nearest one inside its unit's limits and outside its zones."""
        if not self.segmented:
            return np.minimum(np.maximum(power, self.p_min), self.p_max)
        segment = self.segment(power)
        return np.clip(power, self.curves.p_min[segment], self.curves.p_max[segment])


def _up_to(segments: tuple[Segment, ...], most: float) -> tuple[Segment, ...]:
    most = max(most, segments[0].p_min)
    return tuple(replace(s, p_max=min(s.p_max, most)) for s in segments if s.p_min <= most)
