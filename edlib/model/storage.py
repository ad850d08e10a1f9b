"""A store moves energy from one hour to a later one."""

from dataclasses import dataclass

from edlib.errors import CaseError
from edlib.model.checks import check_count, check_number, check_positive


@dataclass(frozen=True)
class Store:
    """A battery or another store of energy, for `schedule`.

    It never charges and discharges in one hour, and ends with at least its initial energy.

    Parameters
    ----------
    name
        What tables and messages call it.
    power_mw
        The most that it can draw from the system, or deliver to it.
    energy_mwh
        The most that it can hold.
    charge_efficiency, discharge_efficiency
        The share of what it draws that is stored, and of what it releases that is delivered.
    initial_mwh
        What it holds before the first hour.
    bus
        On a network, the number of its bus.
    """

    name: str
    power_mw: float
    energy_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    initial_mwh: float = 0.0
    bus: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise CaseError(f"A store is named {self.name!r}; give it a name such as 'Battery'.")
        where = f"Store {self.name}: "
        for name in ("power_mw", "energy_mwh", "initial_mwh"):
            check_number(where + name, getattr(self, name), 0)
        for name in ("charge_efficiency", "discharge_efficiency"):
            check_positive(where + name, share := getattr(self, name))
            if share > 1:
                raise CaseError(f"{where}{name} is {share:g}; give a share, such as 0.9 for 90 %.")
        if self.bus is not None:
            check_count(where + "bus", self.bus, 0)
        if self.initial_mwh > self.energy_mwh:
            raise CaseError(
                f"{where}initial_mwh ({self.initial_mwh:g}) is above energy_mwh "
                f"({self.energy_mwh:g}); correct one of them."
            )
