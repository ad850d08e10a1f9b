"""Economic and emission dispatch: the models and algorithms of the book.

>>> import edlib
>>> best = edlib.solve(edlib.load_case("wood3"))
>>> round(best.cost, 2), best.proven_global
(8194.36, True)

To follow the five papers, read these 25 files and no others:

    model/        units, curves, losses, case, evaluation; network, newton, powerflow, batchflow
    objectives    the weighted sum, the cone and the cap
    methods/      problem, population, encoding, balance: what a population method sees
                  roulette, real_ga, gravitational, firefly, binary_ga: the four searches
                  fmsg/: formulation, lagrangian, inner, outer, search
    studies/      solve

The rest serves them. `optimize` finds and proves the reference optimum and schedules a day,
`studies` compares methods and traces fronts, `io` reads files, and `teaching` draws.

The names in `__all__` and in `edlib.teaching` are the public interface.
"""

from edlib import scheduling  # noqa: F401  (an earlier home of Schedule)
from edlib.errors import (
    CaseError,
    ConvergenceError,
    EdlibError,
    InfeasibleError,
    NoDispatchFoundError,
)
from edlib.io import list_cases, load_case, save_case
from edlib.methods.baselines import DifferentialEvolution, RandomSearch
from edlib.methods.binary_ga import BinaryGA
from edlib.methods.firefly import Firefly
from edlib.methods.fmsg import FMSG
from edlib.methods.front_method import FrontMethod
from edlib.methods.front_problem import FrontProblem, FrontTrace
from edlib.methods.gravitational import GravitationalSearch
from edlib.methods.lambda_iteration import LambdaIteration
from edlib.methods.nsga2 import NSGA2
from edlib.methods.particle_swarm import ParticleSwarm
from edlib.methods.population import PopulationMethod
from edlib.methods.problem import Problem, Trace
from edlib.methods.real_ga import RealGA
from edlib.methods.reference import Reference
from edlib.model.case import Case
from edlib.model.day_evaluation import evaluate_schedule
from edlib.model.evaluation import Evaluation, evaluate
from edlib.model.losses import LossFormula
from edlib.model.network import Branch, Bus, Network
from edlib.model.powerflow import PowerFlow, power_flow
from edlib.model.storage import Store
from edlib.model.units import Segment, Unit
from edlib.objectives import Conic, EmissionCap, WeightedSum, price_penalty_factor
from edlib.studies.compare import compare
from edlib.studies.comparison import Comparison
from edlib.studies.compromise import compromise
from edlib.studies.front import pareto_front
from edlib.studies.hypervolume import hypervolume
from edlib.studies.ranks import rank_methods
from edlib.studies.result import Result
from edlib.studies.schedule import Schedule, schedule
from edlib.studies.solve import solve
from edlib.studies.storage import load_comparison

__all__ = [
    "FMSG",
    "NSGA2",
    "BinaryGA",
    "Branch",
    "Bus",
    "Case",
    "CaseError",
    "Comparison",
    "Conic",
    "ConvergenceError",
    "DifferentialEvolution",
    "EdlibError",
    "EmissionCap",
    "Evaluation",
    "Firefly",
    "FrontMethod",
    "FrontProblem",
    "FrontTrace",
    "GravitationalSearch",
    "InfeasibleError",
    "LambdaIteration",
    "LossFormula",
    "Network",
    "NoDispatchFoundError",
    "ParticleSwarm",
    "PopulationMethod",
    "PowerFlow",
    "Problem",
    "RandomSearch",
    "RealGA",
    "Reference",
    "Result",
    "Schedule",
    "Segment",
    "Store",
    "Trace",
    "Unit",
    "WeightedSum",
    "compare",
    "compromise",
    "evaluate",
    "evaluate_schedule",
    "hypervolume",
    "list_cases",
    "load_case",
    "load_comparison",
    "pareto_front",
    "power_flow",
    "price_penalty_factor",
    "rank_methods",
    "save_case",
    "schedule",
    "solve",
]
