"""Economic and emission dispatch: the models and algorithms of the book."""

from edlib.errors import CaseError, ConvergenceError, EdlibError, InfeasibleError
from edlib.io import list_cases, load_case
from edlib.model.case import Case
from edlib.model.evaluation import Evaluation, evaluate
from edlib.model.losses import LossFormula
from edlib.model.network import Branch, Bus, Network
from edlib.model.powerflow import PowerFlow, power_flow
from edlib.model.units import Segment, Unit
from edlib.objectives import Conic, EmissionCap, WeightedSum, price_penalty_factor
