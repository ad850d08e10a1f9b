"""A generating unit is a list of operating segments."""

import math
from dataclasses import dataclass, fields
from itertools import pairwise

from edlib.errors import CaseError
from edlib.model.checks import check_count, check_limits, check_number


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
    """

    name: str
    segments: tuple[Segment, ...]
    bus: int | None = None
    q_min: float = -math.inf
    q_max: float = math.inf
    p_set_mw: float | None = None
    q_set_mvar: float | None = None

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
        for name in ("p_set_mw", "q_set_mvar"):
            if getattr(self, name) is not None:
                check_number(where + name, getattr(self, name))

    @property
    def p_min(self) -> float:
        """The lowest output in MW."""
        return self.segments[0].p_min

    @property
    def p_max(self) -> float:
        """The highest output in MW."""
        return self.segments[-1].p_max
