"""Rank methods over several problems, and test the ranking as Friedman did."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.studies.comparison import Comparison, without_rounding
from edlib.studies.tables import PrintableTable


def rank_methods(studies: Mapping[str, Comparison]) -> pd.DataFrame:
    """Each method's rank by median gap on each problem, and its `mean_rank`. The best has rank 1.

    Medians that agree to nine digits of the reference are ties, which share their ranks. So are
    the medians of methods that are mostly infeasible, and those come last.

    Parameters
    ----------
    studies
        What `compare` returned for each problem, by the problem's name. All must hold the same
        methods.

    Returns
    -------
    pandas.DataFrame
        A row for each method, with `to_latex` as in `Comparison.statistics`. Its
        ``attrs["p_value"]`` is that of the Friedman test, whose hypothesis is that all the methods
        are alike, and ``attrs["statistic"]`` is the test's chi-squared, corrected for ties. The
        p-value is approximate with few problems, and NaN with one problem or one method.
    """
    if not isinstance(studies, Mapping) or not studies:
        raise CaseError('Give the studies in a dict, as in rank_methods({"valve13": study, ...}).')
    columns = {}
    for problem, study in studies.items():
        if not isinstance(study, Comparison):
            raise CaseError(f"{problem!r} is a {type(study).__name__}; give what compare returns.")
        if problem == "mean_rank":
            raise CaseError("A problem is named 'mean_rank', like the last column; rename it.")
        medians = study.summary["median"]
        ties = pd.Series(without_rounding(medians.to_numpy(), study.reference), medians.index)
        columns[problem] = ties.rank()
    ranks = pd.concat(columns, axis=1, sort=False)
    for problem in ranks.columns[ranks.isna().any()]:
        absent = ranks.index[ranks[problem].isna()][0]
        raise CaseError(
            f"The study of {problem!r} has no method {absent!r}; compare the same methods, under "
            "the same names, on every problem."
        )
    table = PrintableTable(ranks.assign(mean_rank=ranks.mean(axis=1)).rename_axis("method"))
    table.attrs["statistic"], table.attrs["p_value"] = _friedman(ranks)
    return table


def _friedman(ranks: pd.DataFrame) -> tuple[float, float]:
    """SciPy's `friedmanchisquare`, which refuses two methods and fails if all are tied."""
    from scipy.stats import chi2  # slow to import, and seldom needed

    methods, problems = ranks.shape
    if methods < 2 or problems < 2:
        return np.nan, np.nan
    lead = ranks.to_numpy() - (methods + 1) / 2
    if not lead.any():
        return 0.0, 1.0
    statistic = (methods - 1) * (lead.sum(axis=1) ** 2).sum() / (lead**2).sum()
    return float(statistic), float(chi2.sf(statistic, methods - 1))
