"""The columns of each table, and the ways in which people spell their headings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields

from edlib.io.cells import Cell, to_text
from edlib.model.network import Branch, Bus
from edlib.model.units import Segment, Unit


def fold(heading: str) -> str:
    """A heading without case, accents, spaces or punctuation: "P_MİN (MW)" gives "pminmw"."""
    letters = unicodedata.normalize("NFKD", heading[:200]).casefold().replace("ı", "i")
    return re.sub(r"[\W_]", "", letters)


class Columns:
    """The columns that a table may have.

    `required` ones must be there and filled in. `text` ones hold names, not numbers. `label`
    is the one that an unheaded first column stands for. A `free` table may have any others.
    `hint` ends a complaint about the header.
    """

    def __init__(
        self,
        names: Sequence[str],
        required: Sequence[str] = (),
        *,
        text: Sequence[str] = (),
        label: str | None = None,
        aliases: Mapping[str, str] | None = None,
        free: bool = False,
        hint: str = "",
    ) -> None:
        self.names, self.required, self.text = dict.fromkeys(names), required, text
        self.label, self.free, self.hint = label, free, hint
        counts = Counter(map(fold, self.names))
        self._folded = {fold(alias): name for alias, name in (aliases or {}).items()}
        self._folded |= {fold(name): name for name in self.names if counts[fold(name)] == 1}
        self._folded.pop("", None)

    def match(self, cell: Cell) -> str | None:
        """The column that a heading names, if any."""
        heading = to_text(cell) if isinstance(cell, str | float) else ""
        if heading in self.names:
            return heading
        return None if str(cell).startswith("#") else self._folded.get(fold(heading))

    def score(self, cells: Sequence[Cell]) -> int:
        """How many different columns a row names."""
        return len({self.match(cell) for cell in cells} - {None})


SEGMENT_FIELDS = [field.name for field in fields(Segment)]
UNIT_FIELDS = [field.name for field in fields(Unit)[2:]]
UNIT_ALIASES = dict.fromkeys(["name", "unit name", "generator", "gen"], "unit")
_MEASURES = {"p_min": "MW", "p_max": "MW", "q_min": "MVAr", "q_max": "MVAr"}
for _term, _per in {"const": "h", "linear": "MWh", "quadratic": "MW2h"}.items():
    _MEASURES |= {f"cost_{_term}": f"$/{_per}", f"emission_{_term}": f"kg/{_per}"}

UNITS = Columns(
    ["unit", *SEGMENT_FIELDS, *UNIT_FIELDS],
    ["unit", *SEGMENT_FIELDS[:5]],
    text=["unit"],
    label="unit",
    aliases=UNIT_ALIASES | {f"{name} ({measure})": name for name, measure in _MEASURES.items()},
)
BUSES = Columns(
    ["bus", *(field.name for field in fields(Bus)[1:])], ["bus"], text=["kind"], label="bus"
)
BRANCHES = Columns([field.name for field in fields(Branch)], ["from_bus", "to_bus", "r_pu", "x_pu"])
