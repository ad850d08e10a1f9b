"""The outcome of a comparison, with the statistics that a referee would ask for."""

import itertools
import os
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.objectives import Objective
from edlib.studies.tables import PrintableTable

QUARTILES = {"q25": 0.25, "median": 0.5, "q75": 0.75}
TIE = 1e-9  # of the reference: gaps that agree so far differ by rounding alone


def gap_quantile(gaps: Floats, share: float) -> Floats:
    """A quantile over axis 0, infinite if an infeasible run has a part in it."""
    finite = np.quantile(np.nan_to_num(gaps, posinf=1e300), share, axis=0)
    return np.where(finite > 1e290, np.inf, finite)


def without_rounding(gaps: Floats, reference: float) -> Floats:
    """Numbers in the order of the gaps, and equal where those are ties."""
    return np.round(np.minimum(gaps, 1e200) / (TIE * (abs(reference) or 1.0)))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`. A gap is a run's objective minus `reference`.

    An infeasible run has an infinite gap, so it ranks last however cheap it looks.

    Attributes
    ----------
    runs
        One row for each run: method, seed, gap, objective, cost, emission, mismatch_mw,
        feasible, evaluations.
    convergence
        For each population method and number of evaluations, the quartiles of the best gap so
        far.
    without_randomness
        The methods whose runs are one run repeated, whatever the seed.
    power_mw
        The dispatch of each row of `runs`, with a column for each unit.
    seconds
        The wall-clock time of each row of `runs`. It is kept apart, since `runs` is repeatable.
    case, objective, seeds, evaluations
        What was compared on, with the objective's price filled in, and the budget of a run.
    settings
        For each method's name, its class and its settings as they were given. The budget took the
        place of `iterations`.
    versions
        Those of Python, edlib, NumPy, SciPy and pandas when the runs were made.
    """

    reference: float
    runs: pd.DataFrame
    convergence: pd.DataFrame
    without_randomness: tuple[str, ...] = ()
    _: KW_ONLY
    power_mw: pd.DataFrame = field(default_factory=pd.DataFrame)
    seconds: "pd.Series[float]" = field(default_factory=lambda: pd.Series(dtype=float))
    case: Case | None = None
    objective: Objective | None = None
    seeds: tuple[int, ...] = ()
    evaluations: int = 0
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)  # type: ignore[misc]  # an older pickle lacks the later fields

    def _gaps(self) -> dict[str, Floats]:
        groups = self.runs.groupby("method", sort=False)["gap"]
        return {str(name): gaps.to_numpy() for name, gaps in groups}

    @property
    def summary(self) -> pd.DataFrame:
        """Each method's feasible share, and its best, quartile and worst gaps."""
        shares = {"best": 0.0, **QUARTILES, "worst": 1.0}
        table = self.runs.groupby("method", sort=False)[["feasible"]].mean()
        for column, share in shares.items():
            table[column] = [float(gap_quantile(gaps, share)) for gaps in self._gaps().values()]
        return table

    @property
    def statistics(self) -> pd.DataFrame:
        """The table that papers print, with a row for each method.

        `feasible` is the share of runs that are. `best`, `mean`, `median`, `worst` and `std`, the
        sample standard deviation, are those of the objective over the feasible runs alone, and NaN
        if there are none. `seconds` is the mean time of a run. The objective is money, even with
        ``WeightedSum(0)``; for a table of emission in kg/h, compare on ``WeightedSum(0, price=1)``.

        ``statistics.to_latex()`` gives the table for LaTeX's booktabs package, with the numbers
        rounded and the names escaped. Names are text, never mathematics, but Greek letters will do.
        It takes a file, a `caption`, a `label`, a `position` and a `float_format`. A caption is
        escaped too, unless it has a backslash in it.
        """
        methods, feasible = self.runs["method"], self.runs["feasible"]
        values = self.runs["objective"].where(feasible).groupby(methods, sort=False)
        table = values.agg(best="min", mean="mean", median="median", worst="max", std="std")
        table.insert(0, "feasible", feasible.groupby(methods, sort=False).mean())
        table["seconds"] = self.seconds.reindex(methods.index).groupby(methods).mean()
        return PrintableTable(table)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the study as CSV and TOML files that `load_comparison` reads back equal.

        The folder is made if need be, and is never left half written. With `overwrite` a study
        that is already there is replaced; other files are never touched.
        """
        from edlib.studies.storage import save_comparison  # which imports this module

        save_comparison(self, folder, overwrite)

    @property
    def rank_tests(self) -> pd.DataFrame:
        """A two-sided Mann-Whitney test for each pair of methods.

        `first_wins` is the chance that a run of the first beats a run of the second, with ties
        counted half. `p_holm` is the p-value corrected for the number of pairs by Holm's rule.
        Gaps that agree to nine digits of the reference are ties, for the rest is rounding.
        The test needs independent runs, so a pair with a method without randomness has NaN for
        both p-values, and Holm's rule does not count it. Its `to_latex` is that of `statistics`.
        """
        from scipy.stats import mannwhitneyu  # slow to import, and seldom needed

        rows = []
        gaps = {name: without_rounding(g, self.reference) for name, g in self._gaps().items()}
        for (first, a), (second, b) in itertools.combinations(gaps.items(), 2):
            test = mannwhitneyu(b, a)
            p_value = float(np.nan_to_num(test.pvalue, nan=1.0))  # NaN if every run ties
            if first in self.without_randomness or second in self.without_randomness:
                p_value = np.nan
            rows.append((first, second, test.statistic / (len(a) * len(b)), p_value))
        table = pd.DataFrame(rows, columns=["first", "second", "first_wins", "p_value"])
        rising = table["p_value"].astype(float).dropna().sort_values()
        table["p_holm"] = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
        return PrintableTable(table)

    def __repr__(self) -> str:
        return self.summary.to_string(float_format="{:.3g}".format)

    def _repr_html_(self) -> str:
        classes = "tex2jax_ignore mathjax_ignore"
        return self.summary.to_html(float_format="{:.3g}".format, border=0, classes=classes)
