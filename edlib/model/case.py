"""A case: the units, the demand, and what lies between them."""

import html
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.model.arrays import Floats, Indices, frozen
from edlib.model.checks import check_number
from edlib.model.curves import Fleet
from edlib.model.hours import checked_hours, warn_of_shares
from edlib.model.losses import LossFormula
from edlib.model.network import Network
from edlib.model.storage import Store
from edlib.model.units import Unit

SHOWN_ROWS = 60  # of the units, when a case shows itself in a notebook


@dataclass(frozen=True)
class Erratum:
    """One place where the numbers that we use differ from those that a paper prints."""

    where: str
    printed: str
    used: str
    evidence: str


class _FirstHour(float):
    """A demand that was not given, but read from the first of a case's hours."""


class _Demand:
    """`Case.demand_mw`. One that was left out follows the hours, even if those are changed."""

    def __get__(self, case: "Case | None", kind: object = None) -> float:
        if case is None:
            return None  # type: ignore[return-value]  # the field's default
        given = vars(case)["demand_mw"]
        if case.hours is not None and (given is None or isinstance(given, _FirstHour)):
            return _FirstHour(case._first_hour()[0])
        return given

    def __set__(self, case: "Case", demand_mw: float) -> None:
        vars(case)["demand_mw"] = demand_mw


@dataclass(frozen=True, repr=False)
class Case:
    """A dispatch problem. Make variants with `dataclasses.replace`; only `hours` can be edited.

    Parameters
    ----------
    units
        The generating units. Every array of outputs follows their order.
    demand_mw
        The load that `solve` and `evaluate` meet; on a network, the sum of the bus loads. With
        `hours` it may be left out, and is then the first hour's.
    losses, network
        At most one of the two. With neither, nothing is lost in transmission.
    title, source, currency
        Text for tables and plots.
    emission_price
        In currency per kg. Without it, a weighted objective uses the price penalty factor.
    errata
        The corrections to the source's data.
    printed
        The source's result tables by name. No solver reads them.
    hours
        For `schedule`, a table with a row for each hour: ``demand_mw``, optionally
        ``reserve_mw``, and the available MW under the name of each unit whose capacity varies.
        Its index is ``hour``, which counts from 1 unless given. A single hour's dispatch has the
        capacities of the first row.
    stores
        For `schedule`, the batteries and other stores. A single hour's dispatch leaves them idle.
    times
        The time of each hour, as a Series by ``hour``, or None. It is taken from `hours`, if that
        comes with a DatetimeIndex or a column of times, which must be one hour apart.
    """

    units: tuple[Unit, ...]
    demand_mw: _Demand = _Demand()
    losses: LossFormula | None = None
    network: Network | None = None
    title: str = ""
    source: str = ""
    currency: str = "$"
    emission_price: float | None = None
    errata: tuple[Erratum, ...] = ()
    printed: Mapping[str, pd.DataFrame] = field(default_factory=dict, compare=False)
    hours: pd.DataFrame | None = field(default=None, hash=False)
    stores: tuple[Store, ...] = ()
    times: "pd.Series[Any] | None" = field(default=None, hash=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "errata", tuple(self.errata))
        if not self.units:
            raise CaseError("The case has no units; give at least one.")
        for name, count in Counter(unit.name for unit in self.units).items():
            if count > 1:
                raise CaseError(f"{count} units are named {name}; give each its own name.")
        self._check_day()
        check_number("demand_mw", self.demand_mw, 0)
        if self.emission_price is not None:
            check_number("emission_price", self.emission_price, 0)
        if self.losses and len(self.losses.matrix) != len(self.units):
            size = len(self.losses.matrix)
            raise CaseError(
                f"The B matrix is {size} by {size} but there are {len(self.units)} units; give "
                "it one row and one column for each unit."
            )
        if self.network:
            self._check_network(self.network)
        elif endless := [u.name for u in self.units if math.isinf(u.p_max - u.p_min)]:
            raise CaseError(f"Unit {endless[0]} has an infinite p_min or p_max; give finite ones.")

    def _check_day(self) -> None:
        if not isinstance(self.stores, tuple | list) or not all(
            isinstance(store, Store) for store in self.stores
        ):
            raise CaseError(f"stores is {self.stores!r}; give a list of Store objects.")
        object.__setattr__(self, "stores", tuple(self.stores))
        names = [unit.name for unit in self.units]
        for name, count in Counter(names + [store.name for store in self.stores]).items():
            if count > 1:
                raise CaseError(f"The name {name} is used twice; give each store its own name.")
        times = None
        if self.hours is not None:
            hours, times = checked_hours(self.hours, names)
            warn_of_shares(hours, {unit.name: unit.p_max for unit in self.units})
            # A table that was made from this case's own hours keeps their times.
            numbered = getattr(getattr(self.hours, "index", None), "name", None) == "hour"
            if times is None and numbered and isinstance(self.times, pd.Series):
                covered = hours.index.isin(self.times.index).all()
                times = self.times.reindex(hours.index) if covered else None
            object.__setattr__(self, "hours", hours)
            vars(self)["demand_mw"] = self.demand_mw
        object.__setattr__(self, "times", times)

    def _check_network(self, network: Network) -> None:
        if self.losses:
            raise CaseError("The case has both a loss formula and a network; keep one of them.")
        for unit in self.units:
            if unit.bus not in network.position:
                raise CaseError(
                    f"Unit {unit.name} is on bus {unit.bus}, which the network does not have; "
                    "give each unit the number of its bus."
                )
        for store in self.stores:
            if store.bus is not None and store.bus not in network.position:
                raise CaseError(
                    f"Store {store.name} is on bus {store.bus}, which the network does not have; "
                    "give it the number of its bus."
                )
        fed = {unit.bus for unit in self.units}
        for bus in network.buses:
            if bus.kind != "pq" and bus.number not in fed:
                raise CaseError(
                    f"Bus {bus.number} is a {bus.kind} bus but has no unit to hold its voltage; "
                    "put a unit there or make it a pq bus."
                )
        load = sum(bus.load_mw for bus in network.buses)
        if not math.isclose(load, self.demand_mw, rel_tol=1e-9, abs_tol=1e-9):
            raise CaseError(
                f"demand_mw is {self.demand_mw:g} but the bus loads add up to {load:g} MW; make "
                "them agree, or scale the loads with case.with_demand(...)."
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        return self._compared() == other._compared()

    def _compared(self) -> list[object]:
        values = [getattr(self, each.name) for each in fields(self) if each.compare]
        values[-1] = None if self.times is None else [time.isoformat() for time in self.times]
        return [x.to_dict() if isinstance(x, pd.DataFrame) else x for x in values]

    def __repr__(self) -> str:
        load = f"{self.demand_mw:g} MW" if self.hours is None else f"{len(self.hours)} hours"
        return f"<Case {self.title!r}: {len(self.units)} units, {load}>"

    def _repr_html_(self) -> str:
        facts = [repr(self).rpartition(": ")[2].removesuffix(">")]
        facts += [repr(self.network)[1:-1].lower()] if self.network else []
        facts += ["a loss formula"] if self.losses else []
        facts += [f"the store {store.name}" for store in self.stores]
        title, summary = html.escape(self.title or "Case"), html.escape(", ".join(facts))
        units = self.unit_table().to_html(border=0, max_rows=SHOWN_ROWS, float_format="{:g}".format)
        text = f"<p><b>{title}</b>: {summary}</p>{units}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{text}</div>'

    def _first_hour(self) -> tuple[float, Floats | None, Fleet]:
        """The first hour's demand, available MW and fleet, worked out anew after an edit."""
        assert self.hours is not None
        key = self.hours.columns.tolist(), self.hours.to_numpy()[:1].tolist()
        if vars(self).get("_first_hour_key") != key:
            first = checked_hours(self.hours[:1], [unit.name for unit in self.units])[0].iloc[0]
            available = frozen([first.get(unit.name, math.inf) for unit in self.units])
            found = first["demand_mw"], available, Fleet(self.units, available_mw=available)
            vars(self).update(_first_hour_key=key, _first_hour_found=found)
        return vars(self)["_first_hour_found"]

    @cached_property
    def _ramped_fleet(self) -> Fleet:
        return Fleet(self.units)

    @property
    def fleet(self) -> Fleet:
        """The units as arrays, with `names`, `p_min`, `p_max`, `cost(P)` and `emission(P)`.

        The limits are those of the coming hour: ramps from `p_previous` narrow them, and so does
        what is available in the first of the `hours`.
        """
        return self._ramped_fleet if self.hours is None else self._first_hour()[2]

    @property
    def available_mw(self) -> Floats | None:
        """What each unit can give in the first of the `hours`; infinite if it does not vary."""
        return None if self.hours is None else self._first_hour()[1]

    @cached_property
    def full_fleet(self) -> Fleet:
        """Like `fleet`, over each unit's whole range whatever the hour."""
        narrowed = self.hours is not None or any(u.p_previous is not None for u in self.units)
        return Fleet(self.units, ramped=False) if narrowed else self.fleet

    @cached_property
    def has_cost(self) -> bool:
        """Whether any unit has a cost curve."""
        curves = self.full_fleet.curves
        return bool(np.any([curves.a, curves.b, curves.c])) or curves.rippled

    @cached_property
    def has_emission(self) -> bool:
        """Whether any unit has an emission curve."""
        curves = self.full_fleet.curves
        return bool(np.any([curves.d, curves.e, curves.f, curves.g]))

    @cached_property
    def unit_places(self) -> Indices:
        """Where each unit's bus stands in the network's arrays."""
        position = self.require_network().position
        return np.array([position[unit.bus] for unit in self.units if unit.bus is not None])

    @property
    def slack_unit(self) -> int:
        """The place of the unit that closes the balance.

        On a network it is the first unit on the slack bus. Otherwise it is the unit whose range
        moves the most power to the load, after the losses at mid-range.
        """
        if self.network:
            return int(np.argmax(self.unit_places == self.network.slack))
        low, high = self.fleet.p_min, self.fleet.p_max
        lost = self.losses.incremental_loss((low + high) / 2) if self.losses else 0.0
        return int(np.argmax((high - low) * (1 - lost)))

    def require_network(self) -> Network:
        """The network, or an error if the case has none."""
        if self.network is None:
            raise CaseError(
                "This case has no network; use one with buses and branches, such as 'ieee30_ac'."
            )
        return self.network

    def with_demand(self, demand_mw: float) -> "Case":
        """The same system at another demand. On a network all loads scale together."""
        check_number("demand_mw", demand_mw, 0)
        demand_mw = float(demand_mw) if isinstance(demand_mw, _FirstHour) else demand_mw
        if self.network is None:
            return replace(self, demand_mw=demand_mw)
        if self.demand_mw == 0:
            raise CaseError("The network has no load to scale; give its buses loads first.")
        scale = demand_mw / self.demand_mw
        buses = tuple(
            replace(bus, load_mw=bus.load_mw * scale, load_mvar=bus.load_mvar * scale)
            for bus in self.network.buses
        )
        return replace(self, demand_mw=demand_mw, network=replace(self.network, buses=buses))

    def with_line_limit(self, from_bus: int, to_bus: int, limit_mw: float) -> "Case":
        """The same system with another active power limit on each branch between two buses."""
        network, pair = self.require_network(), {from_bus, to_bus}
        if not any({b.from_bus, b.to_bus} == pair for b in network.branches):
            raise CaseError(f"No branch joins buses {from_bus} and {to_bus}; check the numbers.")
        branches = tuple(
            replace(b, limit_mw=limit_mw) if {b.from_bus, b.to_bus} == pair else b
            for b in network.branches
        )
        return replace(self, network=replace(network, branches=branches))

    def unit_table(self) -> pd.DataFrame:
        """One row for each segment, in MW and kg/h, without coefficients that are all zero."""
        rows = [{"unit": u.name, **asdict(part)} for u in self.units for part in u.segments]
        table = pd.DataFrame(rows).set_index("unit")
        return table.loc[:, table.any() | table.columns.isin(["p_min", "p_max"])]


def check_case(case: object) -> Case:
    """Require a `Case`, and not its name or its file."""
    if not isinstance(case, Case):
        raise CaseError(f"The case is a {type(case).__name__}; read it with load_case first.")
    return case
