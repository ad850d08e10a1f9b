"""A generating unit is a list of operating segments."""

import math
from dataclasses import dataclass, fields, replace
from itertools import pairwise

from edlib.errors import CaseError
from edlib.model.checks import check_choice, check_count, check_limits, check_number, whole_hours


@dataclass(frozen=True)
class Segment:
    """A range of output, in MW, with one cost curve and one emission curve.

    The cost per hour is ``cost_const + cost_linear*P + cost_quadratic*P**2`` plus the ripple
    ``abs(valve_amplitude * sin(valve_frequency * (P0 - P)))``, where P0 is the unit's lowest
    output. The emission in kg/h is a quadratic of the same form plus
    ``emission_exp_scale * exp(emission_exp_rate * P)``.
    """

    p_min: float
    p_max: float
    cost_const: float = 0.0
    cost_linear: float = 0.0
    cost_quadratic: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    emission_const: float = 0.0
    emission_linear: float = 0.0
    emission_quadratic: float = 0.0
    emission_exp_scale: float = 0.0
    emission_exp_rate: float = 0.0

    def __post_init__(self) -> None:
        check_limits(self, "p_min", "p_max")
        for coefficient in fields(self)[2:]:
            check_number(coefficient.name, getattr(self, coefficient.name))
        if self.emission_exp_rate and self.emission_exp_rate * self.p_max > 100:
            raise CaseError(
                f"emission_exp_rate is {self.emission_exp_rate:g} per MW, which makes the emission "
                f"at {self.p_max:g} MW astronomical; if it is per unit, divide it by the base MVA."
            )


@dataclass(frozen=True)
class Unit:
    """A generating unit.

    Parameters
    ----------
    name
        What tables and messages call it.
    segments
        One segment is an ordinary unit. Adjoining segments are a piecewise or multi-fuel cost,
        and where two meet the cheaper applies. A gap between segments is a prohibited zone.
    bus
        On a network, the number of the bus that the unit feeds.
    q_min, q_max
        On a network, its reactive limits in MVAr.
    p_set_mw, q_set_mvar
        On a network, the outputs that a power flow assumes when it is given none.
    ramp_up, ramp_down
        The most MW by which the output may rise or fall between two hours in which it runs.
    p_previous
        Its output in the hour before. With it the ramps bind the first hour of a schedule,
        and the single hour of `solve` and `evaluate`.
    start_cost, cold_start_cost, cold_after_h
        What a start costs, and what it costs instead after more than `cold_after_h` hours off.
    min_up_h, min_down_h
        The fewest hours that it runs once started, and rests once stopped.
    hours_on
        How long it has run before the first hour; negative if it has been off. By default it
        has run for a long time, unless `p_previous` is 0 and below its `p_min`.
    startup_ramp, shutdown_ramp
        In a schedule, the most MW in its first hour after a start, and in its last before a stop.
        `p_previous` counts as the hour before the first.
    committable
        Whether it may be off in a schedule with ``commit=True``. False means that it must run. For
        the default, see `may_stop`.
    """

    name: str
    segments: tuple[Segment, ...]
    bus: int | None = None
    q_min: float = -math.inf
    q_max: float = math.inf
    p_set_mw: float | None = None
    q_set_mvar: float | None = None
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    p_previous: float | None = None
    start_cost: float = 0.0
    cold_start_cost: float | None = None
    cold_after_h: int | None = None
    min_up_h: int = 1
    min_down_h: int = 1
    hours_on: int | None = None
    startup_ramp: float = math.inf
    shutdown_ramp: float = math.inf
    committable: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise CaseError(f"A unit is named {self.name!r}; give it a name such as 'G1'.")
        where = f"Unit {self.name}: "
        if not isinstance(self.segments, tuple | list) or not self.segments:
            raise CaseError(f"{where}give a list of one or more segments.")
        ordered = tuple(sorted(self.segments, key=lambda part: (part.p_min, part.p_max)))
        object.__setattr__(self, "segments", ordered)
        for first, second in pairwise(ordered):
            if second.p_min < first.p_max:
                raise CaseError(
                    f"{where}the segments {first.p_min:g}-{first.p_max:g} MW and "
                    f"{second.p_min:g}-{second.p_max:g} MW overlap; end one where the next "
                    "begins, or give different units different names."
                )
        check_limits(self, "q_min", "q_max", where)
        if self.bus is not None:
            check_count(f"{where}bus", self.bus, 0)
        for name in ("p_set_mw", "q_set_mvar", "p_previous"):
            if getattr(self, name) is not None:
                check_number(where + name, getattr(self, name))
        self._check_commitment(where)
        self._check_ramps(where)

    def _check_commitment(self, where: str) -> None:
        for name in ("min_up_h", "min_down_h", "cold_after_h", "hours_on"):
            if (value := getattr(self, name)) is not None or name.startswith("min"):
                least = -math.inf if name == "hours_on" else 0
                object.__setattr__(self, name, whole_hours(where + name, value, least))
        if self.hours_on == 0:
            raise CaseError(
                f"{where}hours_on is 0; give the hours that it has run, or minus the hours that "
                "it has been off."
            )
        check_choice(where + "committable", self.committable, (True, False, None))
        if self.committable is not None:
            object.__setattr__(self, "committable", bool(self.committable))
        check_number(where + "start_cost", self.start_cost, 0)
        if self.cold_start_cost is not None:
            check_number(where + "cold_start_cost", self.cold_start_cost)
            if self.cold_start_cost < self.start_cost:
                raise CaseError(
                    f"{where}cold_start_cost ({self.cold_start_cost:g}) is below start_cost "
                    f"({self.start_cost:g}); give the whole cost of a cold start, or none."
                )
            if self.cold_after_h is None:
                raise CaseError(
                    f"{where}cold_start_cost needs cold_after_h; give the hours off after which "
                    "a start is cold."
                )

    def _check_ramps(self, where: str) -> None:
        for name in ("ramp_up", "ramp_down", "startup_ramp", "shutdown_ramp"):
            check_number(where + name, getattr(self, name), 0, infinite=True)
        if self.p_previous and not self.was_running:
            raise CaseError(
                f"{where}hours_on says that it was off, but p_previous is {self.p_previous:g} "
                "MW; correct one of them."
            )
        if not self.reachable_segments:
            raise CaseError(
                f"{where}its ramps reach no allowed output from a p_previous of "
                f"{self.p_previous:g} MW; correct them, or give a negative hours_on if it was off."
            )

    @property
    def was_running(self) -> bool:
        """Whether it ran in the hour before."""
        if self.hours_on is None:
            return not self.p_previous == 0 < self.p_min
        return self.hours_on > 0

    @property
    def may_stop(self) -> bool:
        """Whether it may be off in a schedule with ``commit=True``.

        Unless `committable` says, it may if it has a `p_min` above zero, a start cost or a minimum
        time, or if it was off.
        """
        if self.committable is not None:
            return self.committable
        timed = max(self.min_up_h, self.min_down_h) > 1 or not self.was_running
        return self.p_min > 0 or timed or bool(self.start_cost or self.cold_start_cost)

    @property
    def ramps_from_previous(self) -> bool:
        """Whether its ramps bind the first hour."""
        return self.p_previous is not None and (self.hours_on or 1) > 0

    @property
    def ramp_window(self) -> tuple[float, float]:
        """The least and the most MW that its ramps allow after `p_previous`."""
        if self.p_previous is None or not self.ramps_from_previous:
            return -math.inf, math.inf
        return self.p_previous - self.ramp_down, self.p_previous + self.ramp_up

    @property
    def reachable_segments(self) -> tuple[Segment, ...]:
        """Its segments, cut to `ramp_window`. A valve ripple still starts at the unit's `p_min`."""
        low, high = self.ramp_window
        if low <= self.p_min and self.p_max <= high:
            return self.segments
        return tuple(
            replace(part, p_min=max(part.p_min, low), p_max=min(part.p_max, high))
            for part in self.segments
            if low <= part.p_max and part.p_min <= high
        )

    @property
    def p_min(self) -> float:
        """The lowest output in MW."""
        return self.segments[0].p_min

    @property
    def p_max(self) -> float:
        """The highest output in MW."""
        return self.segments[-1].p_max
