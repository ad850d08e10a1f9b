"""Buses, branches and the admittance matrices built from them."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from edlib.errors import CaseError
from edlib.model.arrays import Floats, Indices, Phasors, frozen
from edlib.model.checks import check_choice, check_count, check_limits, check_number, check_positive


@dataclass(frozen=True)
class Bus:
    """A node of the network.

    Parameters
    ----------
    number
        The bus's own number; numbers need not be consecutive.
    kind
        "slack" holds voltage and angle, "pv" holds voltage, and "pq" holds neither.
    load_mw, load_mvar
        What the load draws.
    shunt_mw, shunt_mvar
        What a shunt draws in MW, and injects in MVAr, at 1 pu.
    vm_pu, va_deg
        The voltage that is held, or else where a power flow starts.
    vm_min_pu, vm_max_pu
        Voltage limits. A slack or PV bus without an upper one stays at `vm_pu` in a dispatch.
    x, y
        Where a one-line diagram draws the bus.
    """

    number: int
    kind: str = "pq"
    load_mw: float = 0.0
    load_mvar: float = 0.0
    shunt_mw: float = 0.0
    shunt_mvar: float = 0.0
    vm_pu: float = 1.0
    va_deg: float = 0.0
    vm_min_pu: float = 0.0
    vm_max_pu: float = math.inf
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        check_count("A bus number", self.number, 0)
        where = f"Bus {self.number}: "
        check_choice(where + "kind", self.kind, ("slack", "pv", "pq"))
        for name in ("load_mw", "load_mvar", "shunt_mw", "shunt_mvar", "va_deg"):
            check_number(where + name, getattr(self, name))
        check_positive(where + "vm_pu", self.vm_pu)
        check_limits(self, "vm_min_pu", "vm_max_pu", where)

    @property
    def vm_range_pu(self) -> tuple[float, float]:
        """The voltages that a dispatch may choose or cause at this bus."""
        if self.kind != "pq" and self.vm_max_pu == math.inf:
            held = max(self.vm_pu, self.vm_min_pu)
            return held, held
        return self.vm_min_pu, self.vm_max_pu


@dataclass(frozen=True)
class Branch:
    """A line or transformer: a pi circuit behind an ideal transformer on the from side.

    Parameters
    ----------
    from_bus, to_bus
        The numbers of its two buses.
    r_pu, x_pu, b_total_pu
        Series resistance and reactance, and the charging susceptance of both ends together.
    tap, shift_deg
        The transformer's ratio and phase shift.
    limit_mw, limit_mva
        Limits on the active and the apparent power at either end.
    angle_min_deg, angle_max_deg
        Limits on the from bus's angle minus the to bus's.
    """

    from_bus: int
    to_bus: int
    r_pu: float
    x_pu: float
    b_total_pu: float = 0.0
    tap: float = 1.0
    shift_deg: float = 0.0
    limit_mw: float = math.inf
    limit_mva: float = math.inf
    angle_min_deg: float = -math.inf
    angle_max_deg: float = math.inf

    def __post_init__(self) -> None:
        where = f"Branch {self.name}: "
        for name in ("from_bus", "to_bus"):
            check_count(where + name, getattr(self, name), 0)
        for name in ("r_pu", "x_pu", "b_total_pu", "shift_deg"):
            check_number(where + name, getattr(self, name))
        for name in ("limit_mw", "limit_mva"):
            check_number(where + name, getattr(self, name), 0, infinite=True)
        check_positive(where + "tap", self.tap)
        check_limits(self, "angle_min_deg", "angle_max_deg", where)
        if self.from_bus == self.to_bus:
            raise CaseError(f"{where}both ends are on one bus; correct from_bus or to_bus.")
        if self.r_pu == 0 and self.x_pu == 0:
            raise CaseError(f"{where}r_pu and x_pu are both 0; give it an impedance.")

    @property
    def name(self) -> str:
        """Such as "1-2"."""
        return f"{self.from_bus}-{self.to_bus}"


@dataclass(frozen=True, repr=False)
class Network:
    """A connected network with one slack bus. Arrays follow the order of `buses` and `branches`."""

    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    base_mva: float = 100.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "buses", tuple(self.buses))
        object.__setattr__(self, "branches", tuple(self.branches))
        check_positive("base_mva", self.base_mva)
        for number, count in Counter(bus.number for bus in self.buses).items():
            if count > 1:
                raise CaseError(f"Bus {number} is listed {count} times; list each bus once.")
        slack = [bus.number for bus in self.buses if bus.kind == "slack"]
        if len(slack) != 1:
            raise CaseError(f"The network has {len(slack)} slack buses {slack}; mark exactly one.")
        if not self.branches:
            raise CaseError("The network has no branches; add them, or leave the network out.")
        for branch in self.branches:
            for number in (branch.from_bus, branch.to_bus):
                if number not in self.position:
                    raise CaseError(
                        f"Branch {branch.name} ends at bus {number}, which is not among the "
                        "buses; add the bus or remove the branch."
                    )
        self._check_connected()

    def _check_connected(self) -> None:
        size = len(self.buses)
        graph = sparse.coo_array((np.ones(len(self.branches)), tuple(self.ends)), (size, size))
        _, island = connected_components(graph, directed=False)
        cut_off = [self.buses[i].number for i in np.flatnonzero(island != island[self.slack])]
        if cut_off:
            raise CaseError(
                f"The network is islanded: no path leads from the slack bus to {len(cut_off)} "
                f"of its buses, among them {cut_off[:10]}. Connect them or remove them."
            )

    def __repr__(self) -> str:
        return f"<Network of {len(self.buses)} buses and {len(self.branches)} branches>"

    def _bus_column(self, name: str) -> Floats:
        return frozen([getattr(bus, name) for bus in self.buses])

    def _branch_column(self, name: str) -> Floats:
        return frozen([getattr(branch, name) for branch in self.branches])

    def _of_kind(self, kind: str) -> Indices:
        return np.flatnonzero([bus.kind == kind for bus in self.buses])

    @cached_property
    def position(self) -> dict[int, int]:
        """Each bus number's place in the arrays."""
        return {bus.number: place for place, bus in enumerate(self.buses)}

    @cached_property
    def branch_names(self) -> tuple[str, ...]:
        """Each branch's name."""
        return tuple(branch.name for branch in self.branches)

    @cached_property
    def slack(self) -> int:
        """The place of the slack bus."""
        return int(self._of_kind("slack")[0])

    @cached_property
    def pv(self) -> Indices:
        """The places of the PV buses."""
        return self._of_kind("pv")

    @cached_property
    def pq(self) -> Indices:
        """The places of the PQ buses."""
        return self._of_kind("pq")

    @cached_property
    def ends(self) -> Indices:
        """The places of each branch's from bus (row 0) and to bus (row 1)."""
        place = self.position
        return np.array([(place[b.from_bus], place[b.to_bus]) for b in self.branches]).T

    @cached_property
    def load_pu(self) -> Phasors:
        """The complex load at each bus."""
        return np.array([complex(b.load_mw, b.load_mvar) for b in self.buses]) / self.base_mva

    @cached_property
    def start_pu(self) -> Phasors:
        """The complex voltages that the buses state; an angle at the slack alone turns all."""
        angle = np.radians(self._bus_column("va_deg"))
        if not np.delete(angle, self.slack).any():
            angle[:] = angle[self.slack]
        return np.asarray(self._bus_column("vm_pu") * np.exp(1j * angle), complex)

    @cached_property
    def dc_start(self) -> Floats:
        """The angles, in radians from the slack's, at which the phase shifters drive least flow."""
        size, shift = len(self.buses), np.radians(self._branch_column("shift_deg"))
        if not shift.any():
            return frozen(np.zeros(size))
        one = sparse.eye_array(size, format="csr")
        across = one[self.ends[0]] - one[self.ends[1]]
        pull = across.T * np.abs(self.end_admittance_pu[1, : len(shift)])
        anchor = one[[self.slack]].T @ one[[self.slack]]
        return frozen(spsolve((pull @ across + anchor).tocsc(), pull @ shift))

    @cached_property
    def vm_range_pu(self) -> Floats:
        """Each bus's lowest (row 0) and highest (row 1) voltage in a dispatch."""
        return self._bus_column("vm_range_pu").T

    @cached_property
    def branch_limits(self) -> dict[str, Floats]:
        """Each of the four limits of `Branch` as an array."""
        names = ("limit_mw", "limit_mva", "angle_min_deg", "angle_max_deg")
        return {name: self._branch_column(name) for name in names}

    @cached_property
    def shunt_pu(self) -> Phasors:
        """The admittance from each bus to the ground."""
        shunt = self._bus_column("shunt_mw") + 1j * self._bus_column("shunt_mvar")
        return np.asarray(shunt / self.base_mva, complex)

    @cached_property
    def end_admittance_pu(self) -> Phasors:
        """Rows `own` and `mutual`: each from end, then each to end, takes own V + mutual V_far."""
        column = self._branch_column
        series = 1 / (column("r_pu") + 1j * column("x_pu"))
        ratio = column("tap") * np.exp(1j * np.radians(column("shift_deg")))
        own = series + 0.5j * column("b_total_pu")
        # I_from = own/|ratio|^2 V_from - series/conj(ratio) V_to
        # I_to   = own           V_to   - series/ratio       V_from
        at_from = [own / np.abs(ratio) ** 2, -series / ratio.conj()]
        at_to = [own, -series / ratio]
        return np.hstack([at_from, at_to])

    @cached_property
    def branch_admittance_pu(self) -> sparse.csr_array:
        """Times the voltages, the current into every from end and then into every to end."""
        rows = np.tile(np.arange(self.ends.size), 2)
        columns = np.append(self.ends, self.ends[::-1])
        shape = (self.ends.size, len(self.buses))
        return sparse.csr_array((self.end_admittance_pu.ravel(), (rows, columns)), shape)

    @cached_property
    def admittance_pu(self) -> sparse.csr_array:
        """The bus admittance matrix Y, which turns the voltages into the injected currents."""
        branch = self.branch_admittance_pu.tocoo()
        # A bus feeds its shunt and the branch ends that meet there; repeated entries add up.
        places = np.arange(len(self.buses))
        rows = np.concatenate([self.ends.ravel()[branch.row], places])
        columns = np.concatenate([branch.col, places])
        return sparse.csr_array((np.append(branch.data, self.shunt_pu), (rows, columns)))

    def injection_pu(self, voltage: Phasors) -> Phasors:
        """S = V conj(Y V) at every bus, for voltages of shape (buses,) or (members, buses)."""
        return voltage * np.conj(self.admittance_pu @ voltage.T).T

    def flow_pu(self, voltage: Phasors) -> Phasors:
        """The complex power into every from end and then into every to end."""
        return voltage[..., self.ends.ravel()] * np.conj(self.branch_admittance_pu @ voltage.T).T
