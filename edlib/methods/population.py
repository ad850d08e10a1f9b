"""The base class of the population methods, and of a reader's own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from edlib.errors import CaseError
from edlib.methods.base import Proposal
from edlib.methods.encoding import DispatchProblem
from edlib.methods.problem import BudgetSpent, Problem, Trace
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.model.checks import check_choice, check_count, check_positive
from edlib.objectives import Objective

MAX_POPULATION = 5000
MAX_RECORDED = 250_000_000  # numbers in one run's record of positions: 2 GB


@dataclass(frozen=True, kw_only=True)
class PopulationMethod(ABC):
    """A random search that moves many candidates at once. Subclass it and write `search`.

    Parameters
    ----------
    population, iterations
        How many members there are, and how often they move after the start.
    balance
        "slack": one unit closes the power balance exactly. "penalty": every unit is searched,
        and the mismatch is priced.
    penalty
        The price of a violation, in the objective's units per MW squared.
    slack_unit
        The name of the unit that closes the balance. By default it is the one whose range moves
        the most power to the load; on a network it is always the one on the slack bus.
    """

    population: int = 50
    iterations: int = 200
    balance: str = "slack"
    penalty: float = 100.0
    slack_unit: str | None = None

    def __post_init__(self) -> None:
        check_count("population", self.population, 2, MAX_POPULATION)
        check_count("iterations", self.iterations, 0)
        check_choice("balance", self.balance, ("slack", "penalty"))
        check_positive("penalty", self.penalty)

    @abstractmethod
    def search(self, problem: Problem, rng: np.random.Generator) -> None:
        """Evaluate members with ``problem(members)``, drawing random numbers only from `rng`.

        Nothing is returned, for the problem remembers the best member that it was shown.
        """

    @property
    def evaluations_per_iteration(self) -> int:
        """The fewest evaluations that an iteration makes; a budget sets `iterations` by it."""
        return self.population

    def minimize(
        self,
        function: Callable[[Floats], ArrayLike],
        lower: ArrayLike,
        upper: ArrayLike,
        seed: int | None = None,
    ) -> Trace:
        """Run on any function of shape (members, variables) -> (members,) in a box."""
        return self._run(Problem(function, lower, upper), seed, None)

    def propose(
        self, case: Case, objective: Objective, seed: int, evaluations: int | None = None
    ) -> Proposal:
        """Run on a case. `solve` calls this."""
        problem = DispatchProblem(case, objective, self.balance, self.penalty, self.slack_unit)
        trace = self._run(problem, seed, evaluations)
        return Proposal(problem.dispatch(trace.x), trace.history, trace.evaluations, trace)

    def _run(self, problem: Problem, seed: int | None, evaluations: int | None) -> Trace:
        method = self
        if seed is not None:
            check_count("seed", seed, 0)
        if evaluations is not None:
            check_count("evaluations", evaluations, self.population)
            # Schedules such as a decaying step must stretch over the budget, not be cut by it.
            rounds = math.ceil((evaluations - self.population) / self.evaluations_per_iteration)
            method, problem.budget = replace(self, iterations=rounds), evaluations
        if method.iterations * method.population * (len(problem.span) + 1) > MAX_RECORDED:
            raise CaseError(
                f"{method.iterations} iterations of {method.population} members would fill more "
                "than 2 GB with their history; use fewer of either."
            )
        if not len(problem.span):  # nothing is free, so there is only one member to look at
            problem(np.empty((1, 0)))
            return problem.trace()
        with suppress(BudgetSpent):
            method.search(problem, np.random.default_rng(seed))
        return problem.trace()
