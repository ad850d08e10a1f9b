"""What `solve` returns."""

from dataclasses import dataclass, field

import pandas as pd

from edlib.methods.base import Method
from edlib.methods.population import PopulationMethod
from edlib.methods.problem import Trace
from edlib.methods.reference import Reference
from edlib.model.evaluation import Evaluation
from edlib.optimize.incumbent import is_proven


@dataclass(frozen=True, eq=False, repr=False)
class Result(Evaluation):
    """An `Evaluation` of the dispatch that a method found, with the record of the search.

    Check `feasible` before using a population method's answer.

    Attributes
    ----------
    objective
        The objective's value, without any penalty.
    history
        One row for each iteration; each method describes its columns.
    evaluations
        How many times the objective was computed.
    seed
        The seed that repeats this run; None for a method without randomness.
    trace
        For a population method, every population that it visited.
    prices
        What one more MW of load would add to the objective: at each bus, or for the whole
        "system". Population methods give none. Where the supply curve jumps at the demand, a
        network's price may be anything from what one less MW saves to what one more costs.
    lower_bound
        A value that no dispatch can beat, where `Reference` can prove one.
    """

    method: Method | PopulationMethod
    objective: float
    history: pd.DataFrame
    evaluations: int
    seed: int | None
    trace: Trace | None
    prices: "pd.Series[float] | None"
    lower_bound: float | None
    _turnover: float = field(default=0.0, kw_only=True)  # the objective's scale; pickles name it
    _warning: str | None = field(default=None, kw_only=True)

    @property
    def proven_global(self) -> bool:
        """Whether `lower_bound` shows, to a millionth, that no dispatch is better."""
        return self.feasible and is_proven(self.objective, self.lower_bound, scale=self._turnover)

    def to_frame(self) -> pd.DataFrame:
        """The table of `Evaluation.to_frame`, with the `price` at each unit if there are prices."""
        table = super().to_frame()
        if self.prices is not None:
            places = table["bus"] if self.case.network else ["system"] * len(table)
            table["price"] = self.prices.loc[places].to_numpy()
        return table

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = super()._rows()
        if self.prices is not None:
            span = dict.fromkeys(f"{x:z.3f}" for x in (self.prices.min(), self.prices.max()))
            rows.append(("price", " to ".join(span), f"{self.case.currency}/MWh"))
        rows.append(("method", type(self.method).__name__, ""))
        if isinstance(self.method, Reference):
            rows.append(("optimum", "proven global" if self.proven_global else "best found", ""))
        if self.lower_bound is not None and not self.proven_global:
            rows.append(("lower bound", f"{self.lower_bound:.3f}", ""))
        if self.seed is not None:
            rows.append(("seed", str(self.seed), ""))
        return rows
