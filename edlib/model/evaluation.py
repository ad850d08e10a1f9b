"""The one judge of every dispatch, whoever produced it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from edlib.errors import CaseError, ConvergenceError
from edlib.model.arrays import Floats, frozen
from edlib.model.case import Case, check_case
from edlib.model.checks import check_number
from edlib.model.dispatch import Values, read_values
from edlib.model.limits import network_limits
from edlib.model.powerflow import PowerFlow, power_flow
from edlib.model.units import Unit

TOLERANCE_MW = 1e-6


class Report:
    """A verdict that shows itself as a table of names, values and units."""

    def _rows(self) -> list[tuple[str, str, str]]:
        raise NotImplementedError

    def _heading(self) -> str:
        """What a reader must know before the numbers."""
        return ""

    def _table(self) -> pd.DataFrame:
        names, values, units = zip(*self._rows(), strict=True)
        return pd.DataFrame({"value": values, "unit": units}, index=list(names))

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._table().to_string()}".lstrip("\n")

    def _repr_html_(self) -> str:
        heading = f"<p>{self._heading()}</p>" if self._heading() else ""
        return heading + self._table().to_html(border=0, classes="tex2jax_ignore mathjax_ignore")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Report):
    """What a dispatch costs and emits, and whether it is allowed.

    Attributes
    ----------
    power_mw
        Each unit's output, in the order of the case's units.
    cost, emission
        In currency per hour and kg/h; NaN if the case has no such curves.
    loss_mw, mismatch_mw
        The mismatch is generation minus demand minus loss. On a network that is the slack
        unit's given output minus what the power flow needs.
    violations
        One sentence for each broken limit, the balance included.
    tolerance_mw
        How far the balance or a limit may be missed.
    flow
        On a network, the power flow behind these figures.
    """

    case: Case = field(repr=False)
    power_mw: Floats
    cost: float
    emission: float
    loss_mw: float
    mismatch_mw: float
    violations: tuple[str, ...]
    tolerance_mw: float
    flow: PowerFlow | None

    @property
    def feasible(self) -> bool:
        """Whether every limit holds and the balance closes, within `tolerance_mw`."""
        return not self.violations

    def to_frame(self) -> pd.DataFrame:
        """A row for each unit: `power_mw`, and its `cost` and `emission` if it has such curves.

        On a network the unit's `bus` and `reactive_mvar` follow.
        """
        case, fleet = self.case, self.case.full_fleet
        table = pd.DataFrame({"power_mw": self.power_mw}, pd.Index(fleet.names, name="unit"))
        if case.has_cost:
            table["cost"] = fleet.cost(self.power_mw)
        if case.has_emission:
            table["emission"] = fleet.emission(self.power_mw)
        if case.network:
            table["bus"] = np.array([unit.bus for unit in case.units])
            table["reactive_mvar"] = self.flow.reactive_mvar if self.flow else math.nan
        return table

    def _heading(self) -> str:
        hours = 1 if self.case.hours is None else len(self.case.hours)
        alone = f"This is hour 1 of {hours} alone, without reserve, stores or minimum times."
        return alone if hours > 1 else ""

    def _rows(self) -> list[tuple[str, str, str]]:
        case = self.case
        figures = [(n, p, "MW") for n, p in zip(case.fleet.names, self.power_mw, strict=True)]
        figures += [("loss", self.loss_mw, "MW"), ("mismatch", self.mismatch_mw, "MW")]
        figures += [("cost", self.cost, f"{case.currency}/h"), ("emission", self.emission, "kg/h")]
        rows = [(name, f"{x:z.3f}", unit) for name, x, unit in figures if not math.isnan(x)]
        rows.append(("feasible", "yes" if self.feasible else "NO", ""))
        return rows + [("violation", sentence, "") for sentence in self.violations]


def evaluate(
    case: Case,
    power_mw: Values,
    reactive_mvar: Values | None = None,
    vm_pu: Values | None = None,
    *,
    tolerance_mw: float = TOLERANCE_MW,
) -> Evaluation:
    """Price a dispatch and check it against the balance and every limit, ramps included.

    Parameters
    ----------
    case
        The system.
    power_mw
        One output for each unit: a list in the case's order, or a dict or Series by name.
    reactive_mvar, vm_pu
        On a network, the other settings of `power_flow`.
    tolerance_mw
        How far the balance or a limit may be missed. It also counts in MVAr and MVA, and
        for voltages after division by the base MVA. Widen it to judge a rounded table.
    """
    check_number("tolerance_mw", tolerance_mw, 0)
    fleet, flow = check_case(case).full_fleet, None
    power = read_values("power_mw", power_mw, fleet.names)
    violations = [text for _, text in limit_violations(case, power, tolerance_mw)]
    for unit, output in zip(case.units, power, strict=True):
        if unit.p_previous is not None and unit.ramps_from_previous:
            violations += ramp_violations(unit, unit.p_previous, output, tolerance_mw)
    if (available := case.available_mw) is not None:
        violations += [
            f"{fleet.names[i]} gives {power[i]:g} MW, but only {available[i]:g} MW is available."
            for i in np.flatnonzero(power > available + tolerance_mw)
        ]
    if case.network:
        try:
            flow = power_flow(case, power, reactive_mvar, vm_pu)
            loss = flow.loss_mw
            violations += _network_violations(case, flow, tolerance_mw)
        except ConvergenceError as error:
            loss = math.nan
            violations.append(str(error))
    elif reactive_mvar is not None or vm_pu is not None:
        raise CaseError("This case has no network; leave out reactive_mvar and vm_pu.")
    else:
        loss = float(case.losses.loss(power)) if case.losses else 0.0
    mismatch = float(power.sum() - case.demand_mw - loss)
    if abs(mismatch) > tolerance_mw:
        side = "exceeds" if mismatch > 0 else "falls short of"
        violations.append(f"Generation {side} demand plus loss by {abs(mismatch):.3g} MW.")
    cost = float(fleet.cost(power).sum()) if case.has_cost else math.nan
    emission = float(fleet.emission(power).sum()) if case.has_emission else math.nan
    return Evaluation(
        case, frozen(power), cost, emission, loss, mismatch, tuple(violations), tolerance_mw, flow
    )


def limit_violations(case: Case, power: Floats, tolerance_mw: float) -> Iterator[tuple[int, str]]:
    """The place of each unit that is outside its segments, and a sentence about it."""
    distance = np.abs(power - case.full_fleet.nearest_allowed(power))
    for i in np.flatnonzero(distance > tolerance_mw):
        unit = case.units[i]
        if power[i] < unit.p_min:
            place = f"below its p_min of {unit.p_min:g} MW"
        elif power[i] > unit.p_max:
            place = f"above its p_max of {unit.p_max:g} MW"
        else:
            place = "inside a prohibited zone"
        yield int(i), f"{unit.name} is {distance[i]:.4g} MW {place}."


def ramp_violations(unit: Unit, before: float, after: float, tolerance_mw: float) -> Iterator[str]:
    """A sentence if the step from one hour's output to the next is too large for the unit."""
    verb, ramp = ("rises", "ramp_up") if after > before else ("falls", "ramp_down")
    limit = getattr(unit, ramp)
    if (excess := abs(after - before) - limit) > tolerance_mw:
        yield (
            f"{unit.name} {verb} from {before:g} to {after:g} MW, {excess:.4g} MW more than its "
            f"{ramp} of {limit:g} MW allows."
        )


def _network_violations(case: Case, flow: PowerFlow, tolerance_mw: float) -> Iterator[str]:
    for limit in network_limits(case, flow.voltage_pu, flow.reactive_mvar):
        for i in np.flatnonzero(limit.excess() > tolerance_mw):
            bound = np.clip(limit.value[i], limit.low[i], limit.high[i])
            yield (
                f"{limit.label} {limit.names[int(i)]} is {abs(limit.value[i] - bound):.4g} "
                f"{limit.unit} beyond its limit of {bound:g} {limit.unit}."
            )
