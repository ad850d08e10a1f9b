"""The stretches of output on which a unit's curves are smooth."""

import math
from itertools import pairwise
from typing import NamedTuple

from edlib.errors import CaseError
from edlib.model.units import Segment, Unit

MAX_ARCHES = 200


class Piece(NamedTuple):
    """A segment, or the arch of one between two valve points, from `low` to `high` MW."""

    segment: Segment
    low: float
    high: float


def smooth_pieces(unit: Unit) -> list[Piece]:
    """Cut a unit's segments at their valve points."""
    pieces = []
    for segment in unit.segments:
        cuts = []
        if segment.valve_amplitude and segment.valve_frequency:
            period = math.pi / abs(segment.valve_frequency)
            arches = (segment.p_max - unit.p_min) / period
            if arches > MAX_ARCHES:
                raise CaseError(
                    f"Unit {unit.name} has more than {MAX_ARCHES} valve points; check that its "
                    "valve_frequency is in radians per MW."
                )
            points = (unit.p_min + k * period for k in range(1, math.ceil(arches)))
            cuts = [point for point in points if segment.p_min < point < segment.p_max]
        edges = [segment.p_min, *cuts, segment.p_max]
        pieces += [Piece(segment, low, high) for low, high in pairwise(edges)]
    return pieces
