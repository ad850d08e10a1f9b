"""Verdicts on the papers' result tables, computed from stated tolerances."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.io import list_cases, load_case
from edlib.model.case import Case
from edlib.studies.scorecard_numbers import table_numbers

UNCHECKED = "cannot be checked"
REPRODUCES = "reproduces"
CORRECTED = "reproduces after a stated correction"
FAILS = "does not reproduce"
#: A row takes the last of these that any of its numbers has.
VERDICTS = (UNCHECKED, REPRODUCES, CORRECTED, FAILS)

#: The paper whose tables each case holds, by its first author.
PAPERS = {
    "demiroren6": "Demirören",
    "ieee30_bloss": "Özyön",
    "pamuk7": "Pamuk",
    "gaing6": "Pamuk",
    "ieee30_ac": "Yaşar",
    "tenbus_ac": "Yaşar",
    "ieee14_opf": "Fadıl",
    "ieee14_opf_tight": "Fadıl",
}

RELATIVE_TOLERANCE = 1e-4  # for costs and emissions
POWER_TOLERANCE = 0.05  # MW or MVAr: several outputs, each rounded to 0.01, add up to nearly this
LOG_TOLERANCE = 0.002  # for F-MSG's log, which is printed to three decimals
COARSE_EMISSION = 0.1  # kg/h: the last digit of the two tables that print four decimals of t/h
COARSE_TABLES = (("ieee30_bloss", "table3"), ("ieee30_ac", "table6"))


def systems(name: str) -> tuple[Case, Case]:
    """A case with its corrections, and the system that its paper describes."""
    # Pamuk presents Table 4 as results for the seven units. The demand of the shipped pamuk7 is
    # our choice and no correction, so Tables 2 and 3 are judged at the printed demand.
    original = load_case("pamuk7" if name == "gaing6" else name, as_printed=True)
    return original if name == "pamuk7" else load_case(name), original


def scorecard(cases: Mapping[str, tuple[Case, Case]] | None = None) -> pd.DataFrame:
    """Every printed result, recomputed and judged: one line for each number.

    Parameters
    ----------
    cases
        By name, pairs like those of `systems`. By default every shipped case.
    """
    if cases is None:
        names = dict.fromkeys([*PAPERS, *list_cases()])
        cases = {name: systems(name) for name in names}
    parts = {}
    for name, (case, original) in cases.items():
        for table in case.printed:
            if name not in PAPERS:
                raise CaseError(f"{name} has printed tables but no paper; add it to PAPERS.")
            parts[PAPERS[name], name, table] = table_numbers(name, table, case, original)
    keys = ["paper", "case", "table"]
    return judge(pd.concat(parts, names=keys).reset_index(keys).reset_index(drop=True))


def judge(numbers: pd.DataFrame, scale: float = 1.0) -> pd.DataFrame:
    """Add each number's tolerance, multiplied by `scale`, and its verdict."""
    quantity, printed = numbers["quantity"], numbers["printed"]
    coarse = pd.MultiIndex.from_frame(numbers[["case", "table"]]).isin(COARSE_TABLES)
    tolerance = scale * np.select(
        [
            (quantity == "emission") & coarse,
            quantity.isin(["cost", "emission"]),
            quantity.isin(["H", "delta", "p", "q"]),
        ],
        [COARSE_EMISSION, RELATIVE_TOLERANCE * printed.abs(), LOG_TOLERANCE],
        POWER_TOLERANCE,
    )

    def agrees(column: str) -> "pd.Series[bool]":
        return (numbers[column] - printed).abs() <= tolerance

    verdict = np.select(
        [numbers["recomputed"].isna(), ~agrees("recomputed"), ~agrees("uncorrected")],
        [UNCHECKED, FAILS, CORRECTED],
        REPRODUCES,
    )
    ranked = pd.Categorical(verdict, VERDICTS, ordered=True)
    return numbers.assign(tolerance=tolerance, verdict=ranked)


def row_verdicts(card: pd.DataFrame) -> "pd.Series[str]":
    """The verdict on each printed row: the worst among the numbers that could be checked."""
    return card.groupby(["paper", "case", "table", "row"], sort=False)["verdict"].max()
