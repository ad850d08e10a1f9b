"""A look inside `Reference` on a network, for the appendix on proofs."""

import math

import numpy as np
import pandas as pd

from edlib.methods.reference import solve_on_network
from edlib.model.arrays import Floats
from edlib.model.case import Case
from edlib.objectives import Objective
from edlib.optimize.acopf.dual_bound import hermitian_form


def path_and_eigenvalues(case: Case, objective: Objective) -> tuple[pd.DataFrame, Floats]:
    """How `Reference` reaches and tests its answer on a small network.

    Returns
    -------
    path
        One row for each Newton step of the best run: `barrier` and `objective` in the objective's
        units, `violation_pu` (the worst equation's error), and each unit's MW under its name.
    eigenvalues
        Those of the Lagrangian's Hermitian form, rising. One is zero; the answer is proven for its
        own segments if none is negative. The objective needs its price, if it weighs emission.
    """
    program, path = solve_on_network(case, objective, 1, math.inf).point
    rows = [
        [s.barrier * program.scale, program.value(s.x), s.violation, *program.dispatch(s.x)[0]]
        for s in path
    ]
    columns = ["barrier", "objective", "violation_pu", *case.fleet.names]
    prices = program.multipliers(path[-1])
    form, _ = hermitian_form(program.network, prices, program.regions.reach)
    eigenvalues = np.linalg.eigvalsh(form.toarray()) / program.base
    return pd.DataFrame(rows, columns=columns).rename_axis("step"), eigenvalues
