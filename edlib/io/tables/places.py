"""Which column stands where under a header. One refusal lists all the header's faults."""

import re
from collections import defaultdict

from edlib.errors import CaseError
from edlib.io.messages import located, quoted
from edlib.io.tables.cells import Cell, Grid, counts, filled, is_number, to_text
from edlib.io.tables.columns import Columns, fold, is_note
from edlib.io.tables.measures import is_measure, split_heading

MOST_FAULTS, MOST_ALIKE, LONGEST_OFFER = 12, 8, 1500  # so that a message stays a few lines long


class Places:
    """`found` is each column's place, and `measured` whether units of measure open the body."""

    def __init__(
        self, header: list[Cell], body: Grid, columns: Columns, where: str, axis: str
    ) -> None:
        self.columns, self.header = columns, header
        with located(where):
            self.headings = [re.sub(r"^Unnamed: \d+$", "", to_text(cell)) for cell in header]
        rows = [row + [""] * (len(header) - len(row)) for row in body.values()]
        self.below = [[row[place] for row in rows] for place in range(len(header))]
        self.found: dict[str, int] = {}
        self.faults = defaultdict[str, list[str]](list)  # each with the columns that have it
        self.offer = {old: new for old, new in columns.renamed.items() if old in self.headings}
        for heading in (heading for heading in columns.renamed if heading not in self.offer):
            self.faults["it is to be renamed, but is not here."].append(quoted(heading))
        unknown = self._match()
        self.measured = self._check_measures()
        lacking = self._explain(unknown)
        self._check_labels()
        if self.faults or lacking:
            raise CaseError(f"{where}, {self._summary(lacking, axis.title())}")

    def _fault(self, place: int, fault: str, offer: str | None = None) -> None:
        heading = self.headings[place]
        self.faults[fault].append(quoted(heading or place + 1))
        self.offer[heading] = offer

    def _match(self) -> list[int]:
        """Place the columns that their headings name, and return the places of the others."""
        columns, unknown = self.columns, []
        for place, (cell, heading) in enumerate(zip(self.header, self.headings, strict=True)):
            name = columns.match(cell) or (columns.free and str(cell)[:1] != "#" and heading)
            if not name:
                unknown.append(place)
            elif self.found.setdefault(name, place) != place:
                self._fault(place, f"{name} appears twice; keep one.")
        unknown = [place for place in unknown if self.headings[place] not in self.offer]
        for place in unknown:
            if self.headings[place] or not filled(cells := self.below[place]):
                continue
            leading = place < min(self.found.values(), default=0)
            if leading and columns.label and columns.label not in self.found:
                self.found[columns.label] = place
            elif not (leading and (counts(cells, 0) or counts(cells, 1))):
                self._fault(place, "its cells have no heading.")
        return [place for place in unknown if self.headings[place]]

    def _check_measures(self) -> bool:
        columns = self.columns
        numeric = {n: p for n, p in self.found.items() if n not in columns.text and self.below[p]}
        top = [self.below[place][0] for place in numeric.values()]
        numbers = any(is_number(cells[0]) for cells in self.below if cells)
        signs = any(is_measure(str(cell)) or cell in self.header for cell in top if filled([cell]))
        measured = not columns.free and signs and not numbers
        for (name, place), measure in zip(numeric.items(), top, strict=True):
            cells = self.below[place][measured:]
            heading = self.headings[place]
            stated = [measure] if measured and measure != self.header[place] else []
            if not columns.free and heading not in columns.measures:
                stated.append(split_heading(heading)[1])
            if wrong := [each for each in stated if not columns.fits(name, each)]:
                self._fault(place, columns.misfit(name, wrong[0]), name)
            elif name in columns.whole and filled(cells) and not any(map(is_number, cells)):
                self._fault(place, "it holds no numbers.")
        return measured

    def _explain(self, unknown: list[int]) -> list[str]:
        """Say what each unknown column may be, and return the columns that are then lacking.

        None is offered only for a column that cannot be a limit or a cost. With columns=, one that
        is not named is left out, unless its heading or its measure suggests that it is one.
        """
        columns = self.columns
        absent = [name for name in columns.measures if name not in self.found]
        guesses = [columns.guess(self.headings[place], absent) for place in unknown]
        needed = [name for name in absent if name in columns.required]
        for place, guess in zip(unknown, guesses, strict=True):
            heading, cells = self.headings[place], self.below[place]
            (words, measure), doubt = split_heading(heading), columns.doubt(heading)
            like, aside = columns.guess(words, absent), is_note(heading)
            numbers = any(map(is_number, cells))
            aside = aside and not (numbers and like and like.startswith("cost_"))  # else it is 0
            harmless = aside or re.fullmatch(columns.harmless, fold(words)) or not filled(cells)
            suspect = not harmless and bool(doubt or (numbers and (like or measure)))
            if (aside or columns.given is not None) and not suspect and (aside or not needed):
                continue
            if guess and guesses.count(guess) == 1 and (numbers or guess in columns.text):
                self._fault(place, f"{guess} is missing; did you mean {guess!r}?", guess)
            elif like and not guess:
                fault = columns.misfit(like, measure).replace(
                    "; convert it", f"; to be {like}, it must be converted"
                )
                self._fault(place, fault, "?")
            else:
                digits = any(re.search(r"^\W*\d", str(cell)) for cell in cells if filled([cell]))
                offer = "?" if suspect or (digits and not harmless) else None
                self._fault(place, doubt or "this table has no such column.", offer)
        return [name for name in needed if name not in self.offer.values()]

    def _check_labels(self) -> None:
        divider, place = self.columns.divider, self.found.get(self.columns.label or "")
        if divider and place is not None and divider not in [*self.found, *self.offer.values()]:
            labels = [cell for cell in self.below[place] if filled([cell])]
            if len(set(labels)) < len(labels):
                fault = f"its names repeat; add or name {divider}, or give None to number the rows."
                self._fault(place, fault, "?")

    def _summary(self, lacking: list[str], axis: str) -> str:
        parts = []
        for fault, (first, *more) in list(self.faults.items())[:MOST_FAULTS]:
            more[MOST_ALIKE:] = [f"{len(more) - MOST_ALIKE} more"] * (len(more) > MOST_ALIKE)
            also = f" (and {', '.join(more)})" if more else ""
            parts.append(f"{axis} {first}{also}: {fault}")
        parts += [f"{axis} {name} is missing; add it, or name it." for name in lacking[:MOST_ALIKE]]
        remedy = f"Mend the file, or complete this and add it to load_case. {self.columns.legend}"
        offer = f"{remedy}\ncolumns={self.offer}"
        offer = offer if len(offer) < LONGEST_OFFER else "Mend the file's header."
        parts.append(self.columns.hint or offer)
        return axis.lower() + " ".join(parts).removeprefix(axis)
