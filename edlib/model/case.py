"""A case: the units, the demand, and what lies between them."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.model.arrays import Indices
from edlib.model.checks import check_number
from edlib.model.curves import Fleet
from edlib.model.losses import LossFormula
from edlib.model.network import Network
from edlib.model.units import Unit


@dataclass(frozen=True)
class Erratum:
    """One place where the numbers that we use differ from those that a paper prints."""

    where: str
    printed: str
    used: str
    evidence: str


@dataclass(frozen=True, repr=False)
class Case:
    """A dispatch problem. It is immutable: make variants with `dataclasses.replace`.

    Parameters
    ----------
    units
        The generating units. Every array of outputs follows their order.
    demand_mw
        The load to be met; on a network, the sum of the bus loads.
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
    """

    units: tuple[Unit, ...]
    demand_mw: float
    losses: LossFormula | None = None
    network: Network | None = None
    title: str = ""
    source: str = ""
    currency: str = "$"
    emission_price: float | None = None
    errata: tuple[Erratum, ...] = ()
    printed: Mapping[str, pd.DataFrame] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "errata", tuple(self.errata))
        if not self.units:
            raise CaseError("The case has no units; give at least one.")
        for name, count in Counter(unit.name for unit in self.units).items():
            if count > 1:
                raise CaseError(f"{count} units are named {name}; give each its own name.")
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

    def _check_network(self, network: Network) -> None:
        if self.losses:
            raise CaseError("The case has both a loss formula and a network; keep one of them.")
        for unit in self.units:
            if unit.bus not in network.position:
                raise CaseError(
                    f"Unit {unit.name} is on bus {unit.bus}, which the network does not have; "
                    "give each unit the number of its bus."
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

    def __repr__(self) -> str:
        return f"<Case {self.title!r}: {len(self.units)} units, {self.demand_mw:g} MW>"

    @cached_property
    def fleet(self) -> Fleet:
        """The units as arrays, with `names`, `p_min`, `p_max`, `cost(P)` and `emission(P)`."""
        return Fleet(self.units)

    @cached_property
    def has_cost(self) -> bool:
        """Whether any unit has a cost curve."""
        curves = self.fleet.curves
        return bool(np.any([curves.a, curves.b, curves.c])) or curves.rippled

    @cached_property
    def has_emission(self) -> bool:
        """Whether any unit has an emission curve."""
        curves = self.fleet.curves
        return bool(np.any([curves.d, curves.e, curves.f, curves.g]))

    @cached_property
    def unit_places(self) -> Indices:
        """Where each unit's bus stands in the network's arrays."""
        position = self.require_network().position
        return np.array([position[unit.bus] for unit in self.units if unit.bus is not None])

    @cached_property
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
