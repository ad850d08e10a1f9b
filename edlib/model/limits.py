"""The limits of a network, measured the same way for one dispatch or for a population."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edlib.model.arrays import Floats, Phasors
from edlib.model.case import Case


class Limit(NamedTuple):
    """One kind of quantity with its bounds. `weight` turns an excess into comparable MW."""

    label: str
    names: Sequence[object]
    value: Floats
    low: Floats
    high: Floats
    unit: str
    weight: float = 1.0

    def excess(self) -> Floats:
        """How far each value lies outside its bounds, weighted; zero inside them."""
        outside = np.maximum(self.low - self.value, self.value - self.high)
        return self.weight * np.maximum(outside, 0)


def network_limits(case: Case, voltage: Phasors, reactive_mvar: Floats) -> Iterator[Limit]:
    """Yield the reactive, voltage and branch quantities that this case limits."""
    network, fleet = case.require_network(), case.fleet
    base, limits = network.base_mva, network.branch_limits
    if np.isfinite([fleet.q_min, fleet.q_max]).any():
        units = list(fleet.names)
        yield Limit("Reactive output of", units, reactive_mvar, fleet.q_min, fleet.q_max, "MVAr")
    low, high = network.vm_range_pu
    yield Limit("Voltage at bus", list(network.position), np.abs(voltage), low, high, "pu", base)
    limited = {key for key, limit in limits.items() if np.isfinite(limit).any()}
    if limited & {"limit_mw", "limit_mva"}:
        flow = base * network.flow_pu(voltage).reshape(*voltage.shape[:-1], 2, -1)
        for value, key, unit in ((flow.real, "limit_mw", "MW"), (flow, "limit_mva", "MVA")):
            if key in limited:
                worse_end, most = np.abs(value).max(axis=-2), limits[key]
                yield Limit("Flow on branch", network.branch_names, worse_end, -most, most, unit)
    if limited & {"angle_min_deg", "angle_max_deg"}:
        angle = np.angle(voltage[..., network.ends[0]] / voltage[..., network.ends[1]], deg=True)
        low, high = limits["angle_min_deg"], limits["angle_max_deg"]
        yield Limit("Angle across branch", network.branch_names, angle, low, high, "degrees")
