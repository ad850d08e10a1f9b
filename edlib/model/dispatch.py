"""The settings that an operator chooses, and the checks on those that a user passes in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from edlib.errors import CaseError
from edlib.model.arrays import Floats
from edlib.model.case import Case

Values = ArrayLike | Mapping[Any, float]


class Dispatch(NamedTuple):
    """Each unit's MW and, on a network, each unit's MVAr and each bus's voltage set point."""

    power_mw: Floats
    reactive_mvar: Floats | None = None
    vm_pu: Floats | None = None


def read_values(name: str, values: Values, labels: Sequence[object]) -> Floats:
    """Turn a list in the order of `labels`, or a dict or Series by label, into an array."""
    by_place = isinstance(values, pd.Series) and isinstance(values.index, pd.RangeIndex)
    if isinstance(values, Mapping | pd.Series) and not by_place:
        given = dict(values.items())
        if set(given) != set(labels):
            raise CaseError(f"{name} is labelled {list(given)}; label it {list(labels)}.")
        values = [given[label] for label in labels]
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise CaseError(f"{name} must be a list of {len(labels)} numbers.") from error
    if array.shape != (len(labels),):
        raise CaseError(f"{name} has shape {array.shape}; give a list of {len(labels)} numbers.")
    if not np.isfinite(array).all():
        label = labels[int(np.argmin(np.isfinite(array)))]
        raise CaseError(f"{name} is NaN or infinite for {label}; give finite numbers.")
    return array


def even_share(case: Case) -> Floats:
    """Outputs that cover the demand, with every unit at the same fraction of its range."""
    low = np.nan_to_num(case.fleet.p_min, neginf=0.0)
    span = np.nan_to_num(case.fleet.p_max - low, posinf=case.demand_mw)
    fraction = (case.demand_mw - low.sum()) / span.sum() if span.any() else 0.0
    return low + min(max(fraction, 0.0), 1.0) * span


def network_settings(
    case: Case,
    power_mw: Values | None = None,
    reactive_mvar: Values | None = None,
    vm_pu: Values | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Check the settings that are given, and take the others from the case."""
    network, fleet = case.require_network(), case.fleet
    if power_mw is None:
        pairs = zip(case.units, even_share(case), strict=True)
        power_mw = [share if u.p_set_mw is None else u.p_set_mw for u, share in pairs]
    if reactive_mvar is None:
        pairs = zip(case.units, np.clip(0.0, fleet.q_min, fleet.q_max), strict=True)
        reactive_mvar = [least if u.q_set_mvar is None else u.q_set_mvar for u, least in pairs]
    if vm_pu is None:
        vm_pu = [bus.vm_pu for bus in network.buses]
    voltage = read_values("vm_pu", vm_pu, list(network.position))
    if voltage.min() <= 0:
        raise CaseError("vm_pu holds a value of 0 or less; give voltages near 1 pu.")
    power = read_values("power_mw", power_mw, fleet.names)
    return power, read_values("reactive_mvar", reactive_mvar, fleet.names), voltage
