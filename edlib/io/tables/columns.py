"""The columns that a table may have, and the ways in which people spell their headings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from edlib.errors import CaseError
from edlib.io.messages import quoted
from edlib.io.tables.cells import Cell, is_blank, is_number, to_text
from edlib.io.tables.measures import same_measure, split_heading

Given = Mapping[str, str | None] | Sequence[str | None]  # the user's columns=
_NOTES = ("note", "remark", "comment", "carrier")


def fold(heading: str) -> str:
    """A heading without case, accents, spaces or punctuation: "P_MİN (MW)" gives "pminmw"."""
    letters = unicodedata.normalize("NFKD", heading[:200]).casefold().replace("ı", "i")
    return re.sub(r"[\W_]", "", letters)


def is_note(heading: str) -> bool:
    """Whether a heading marks a column that is only for people to read."""
    return heading[:1] == "#" or fold(heading).removesuffix("s") in _NOTES


@dataclass(frozen=True)
class Columns:
    """What a table may hold. Patterns are matched against folded headings."""

    measures: Mapping[str, str]  # every column, with its unit of measure or ""
    required: Sequence[str] = ()  # must be there and filled in
    filled: Sequence[str] = ()  # may be absent, but has no gaps if it is there
    text: Sequence[str] = ()  # holds names, not numbers
    whole: Sequence[str] = ()  # holds whole numbers
    flags: Sequence[str] = ()  # holds true or false
    label: str | None = None  # what a first column without a heading stands for
    divider: str | None = None  # the column without which two rows cannot share a label
    aliases: Mapping[str, str] = field(default_factory=dict)  # other headings that leave no doubt
    together: Mapping[str, str] = field(default_factory=dict)  # aliases only as a whole set
    guesses: Mapping[str, str] = field(default_factory=dict)  # a pattern of its likely headings
    doubts: Mapping[str, str] = field(default_factory=dict)  # what to say about a pattern
    harmless: str = " "  # a pattern of the headings whose numbers are neither limits nor costs
    free: bool = False  # whether any other column is welcome too
    hint: str = ""  # ends a complaint about the header; without one, columns= is offered
    reminder: str = ""  # goes with that offer
    given: Given | None = None

    def __post_init__(self) -> None:
        given = self.given
        if not isinstance(given, Mapping | list | tuple | None):
            raise CaseError(f"columns is {quoted(given)}; give a list of names, or a dict.")
        for name in given.values() if isinstance(given, Mapping) else given or ():
            if name not in (None, *self.measures):
                raise CaseError(f"columns= holds {quoted(name)}, which is no name. {self.legend}")

    @property
    def legend(self) -> str:
        """How to fill in columns=."""
        return (
            f"Replace each '?' by {', '.join([*self.measures][:11])} or another column of the case "
            f"format; None is only for what is neither a limit nor a cost.{self.reminder}"
        )

    @cached_property
    def renamed(self) -> Mapping[str, str | None]:
        """The user's columns=, if it is a dict."""
        return self.given if isinstance(self.given, Mapping) else {}

    @cached_property
    def _folded(self) -> dict[str, str]:
        counts = Counter(map(fold, self.measures))
        own = {fold(name): name for name in self.measures if counts[fold(name)] == 1}
        return {fold(alias): name for alias, name in self.aliases.items()} | own

    def match(self, cell: Cell) -> str | None:
        """The column that a heading names, if any."""
        heading = to_text(cell) if isinstance(cell, str | float) else ""
        if heading in self.renamed or heading in self.measures:
            return self.renamed.get(heading, heading)
        words, measure = (heading, "") if self.free else split_heading(heading)
        name = self._folded.get(fold(heading) or " ") or self._folded.get(fold(words) or " ")
        if not name or str(cell).startswith("#") or not self.fits(name, measure):
            return None
        return None if name in self.text and name in self.renamed.values() else name

    def likely(self, cell: Cell) -> str | None:
        """The column that a heading names or probably means."""
        return None if is_number(cell) else self.match(cell) or self.guess(str(cell), self.guesses)

    def score(self, cells: Iterable[Cell]) -> int:
        """How many different columns a row names."""
        return len({self.match(cell) for cell in cells} - {None})

    def fits(self, name: str, measure: Cell, multiplied_out: bool = False) -> bool:
        """Whether a unit of measure is the column's own.

        A cell that shows 90 % holds 0.9, so if it is `multiplied_out` per cent fits any share.
        """
        wanted = self.measures.get(name)
        if wanted is None or name in self.text or is_blank(measure):
            return True
        share = wanted in ("", "pu") and measure == "%" and multiplied_out
        return share or same_measure(str(measure), wanted)

    def misfit(self, name: str, measure: Cell) -> str:
        """What to say of a column in another unit of measure."""
        wanted = self.measures[name] or "plain numbers"
        is_share = wanted.startswith("MW") and re.search(
            r"%|p\.? ?u|pct|cent|share|fraction", str(measure).lower()
        )
        advice = " A share of a capacity has to be multiplied out." if is_share else ""
        return f"it is in {quoted(measure)}; convert it to {wanted}.{advice}"

    def doubt(self, heading: str) -> str:
        """What there is to say about a heading that cannot be read as it is."""
        word = fold(heading.split("(")[0].split("[")[0])
        if re.fullmatch(self.harmless, word):
            return ""
        return next((x for pattern, x in self.doubts.items() if re.fullmatch(pattern, word)), "")

    def guess(self, heading: str, among: Iterable[str]) -> str | None:
        """The column that an unknown heading probably means, unless its measure says otherwise."""
        words, measure = split_heading(heading)
        word, open_ = fold(words), {fold(name): name for name in among if self.fits(name, measure)}
        for name in open_.values():
            if re.fullmatch(self.guesses.get(name, " "), word) or self.match(words) == name:
                return name
        # A slip drops, adds or swaps letters. Changing one may change the meaning, as in kW.
        for near in get_close_matches(word, open_, cutoff=0.8):
            if (Counter(word) - Counter(near) + (Counter(near) - Counter(word))).total() <= 1:
                return open_[near]
        return None
