"""Two yardsticks for a comparison: blind sampling, and a standard optimiser from SciPy."""

from dataclasses import dataclass

from numpy.random import Generator
from scipy.optimize import Bounds, OptimizeResult, differential_evolution

from edlib.methods.population import PopulationMethod
from edlib.methods.problem import Problem
from edlib.model.arrays import Floats
from edlib.model.checks import check_count


@dataclass(frozen=True, kw_only=True)
class RandomSearch(PopulationMethod):
    """Draw a new population in every iteration and learn nothing from the last."""

    def search(self, problem: Problem, rng: Generator) -> None:
        for _ in range(self.iterations + 1):
            members = problem.sample(rng, self.population)
            problem.record(members, problem(members))


@dataclass(frozen=True, kw_only=True)
class DifferentialEvolution(PopulationMethod):
    """SciPy's differential evolution with its default operators, and no final polishing."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("population", self.population, 5)

    def search(self, problem: Problem, rng: Generator) -> None:
        start = problem.sample(rng, self.population)

        def record(intermediate_result: OptimizeResult) -> None:
            problem.record(intermediate_result.population, intermediate_result.population_energies)

        def evaluate(columns: Floats) -> Floats:
            values = problem(columns.T)
            if problem.evaluations == self.population:
                problem.record(columns.T, values)
            return values

        differential_evolution(
            evaluate,
            Bounds(problem.lower, problem.upper),
            maxiter=self.iterations,
            init=start,
            rng=rng,
            callback=record,
            tol=0,
            atol=-1,  # never stop early, so that the whole budget is used
            polish=False,
            vectorized=True,
            updating="deferred",
        )
