"""What every method is given and what it hands back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import pandas as pd

from edlib.methods.problem import Trace
from edlib.model.case import Case
from edlib.model.dispatch import Dispatch
from edlib.model.evaluation import TOLERANCE_MW
from edlib.objectives import Objective


@dataclass(frozen=True)
class Proposal:
    """A method's dispatch and its record of the search. `solve` has the dispatch judged.

    `tolerance_mw` never depends on a method's settings. A method that `stopped_short` was told to
    stop before it need meet that tolerance, so an infeasible dispatch is no surprise.
    """

    dispatch: Dispatch
    history: pd.DataFrame
    evaluations: int
    trace: Trace | None = None
    prices: "pd.Series[float] | None" = None
    lower_bound: float | None = None
    tolerance_mw: float = TOLERANCE_MW
    warning: str | None = None
    stopped_short: bool = False


class Method(ABC):
    """A method that draws no random numbers and either finds a feasible dispatch or raises."""

    @abstractmethod
    def propose(self, case: Case, objective: Objective) -> Proposal:
        """Search for the dispatch that minimises the objective."""

    def _check(self, case: Case, objective: Objective) -> None:  # noqa: B027
        """Refuse, without searching, a problem that `propose` would refuse."""
