"""Set each number of a paper's result table beside its recomputed value and the optimum."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from edlib.errors import CaseError, InfeasibleError
from edlib.methods.fmsg.outer import search_bound
from edlib.model.case import Case
from edlib.model.evaluation import Evaluation, evaluate
from edlib.objectives import Conic, WeightedSum
from edlib.studies.solve import solve

Numbers = dict[str, float]

#: The printed columns that are results. The others are settings, labels and running times.
RESULTS = ("cost", "emission", "loss", "total", "G1_mvar", "flow_1_2", "H", "delta", "p", "q")

#: Rows that quote a dispatch from another table, as (case, table, method): that table.
QUOTED = {
    ("ieee30_bloss", "table3", "GSA"): "table1",
    ("ieee30_bloss", "table3", "OGSA"): "table2",
    ("ieee30_ac", "table6", "GA-CSM"): "table4",
    ("pamuk7", "table3", None): "table2",
}


def table_numbers(name: str, table: str, case: Case, original: Case) -> pd.DataFrame:
    """One line for each result in `case.printed[table]`.

    `recomputed` uses the corrected `case`, and `uncorrected` uses `original`. Both are NaN where
    the paper gives nothing to compute from. A listed dispatch also claims, without printing it,
    that its mismatch and its excess over the units' limits are zero.
    """
    printed = case.printed[table]
    if "H" in printed:  # row 0 is the search's input, and the costs of its steps have no dispatch
        replayed = _replay_bounds(printed)
        printed = printed.iloc[1:].drop(columns="cost")
    lines = []
    for place, (_, row) in enumerate(printed.iterrows()):
        claims = {key: row[key] for key in RESULTS if key in row and pd.notna(row[key])}
        if case.fleet.names[0] in row:
            claims |= {"mismatch": 0.0, "excess": 0.0}
        if not claims:
            raise CaseError(
                f"{name}, {table}, row {place + 1} has no result that the scorecard knows; "
                f"give it one of the columns {', '.join(RESULTS)}, or the units' outputs."
            )
        source = QUOTED.get((name, table, row.get("method")))
        if "H" in row:
            ours = theirs = replayed.get(row["n"], {})
        elif row.get("method") == "MATPOWER":
            ours, theirs = _optimum(_with_matpower_limits(case)), _optimum(original)
        else:
            outputs = case.printed[source].set_index("w").loc[row["w"]] if source else row
            ours, theirs = _recompute(case, outputs), _recompute(original, outputs)
        # Two objectives whose weights the paper does not give count equally.
        w = np.nan_to_num(row.get("w", 1.0), nan=0.5)
        best = _optimum(case, float(w), row.get("beta", 0.0))
        for key, claim in claims.items():
            values = [numbers.get(key, math.nan) for numbers in (theirs, ours, best)]
            lines.append((_label(printed, row), key, claim, *values))
    columns = ["row", "quantity", "printed", "uncorrected", "recomputed", "optimum"]
    return pd.DataFrame(lines, columns=columns)


def _label(table: pd.DataFrame, row: "pd.Series[float]") -> str:
    """The method's name, with the first setting that tells the table's rows apart."""
    settings = [key for key in ("w", "beta", "n") if key in row and table[key].nunique() > 1]
    words = [str(row["method"])] if "method" in row else []
    return ", ".join(words + [f"{key}={row[key]:g}" for key in settings[:1]])


def _figures(result: Evaluation) -> Numbers:
    return {"cost": result.cost, "emission": result.emission, "loss": result.loss_mw}


def _recompute(case: Case, row: "pd.Series[float]") -> Numbers:
    """Put the row's dispatch, if it has one, back into the model."""
    names = case.fleet.names
    if not all(name in row for name in names):
        return {}
    power = np.array([row[name] for name in names])
    reactive = [row[f"{name}_mvar"] for name in names if f"{name}_mvar" in row]
    result = evaluate(case, power, reactive if len(reactive) == len(names) else None)
    numbers = _figures(result) | {
        "total": power.sum(),
        # A dispatch for which the network has no power flow is wrong, and not just unknown.
        "mismatch": math.inf if math.isnan(result.mismatch_mw) else result.mismatch_mw,
        "excess": np.abs(power - case.fleet.nearest_allowed(power)).max(),
    }
    if result.flow:
        flows = result.flow.branch_flows.set_index(["from_bus", "to_bus"])["p_from_mw"]
        numbers["G1_mvar"] = result.flow.reactive_mvar[0]
        numbers["flow_1_2"] = flows.get((1, 2), math.nan)
    return numbers


@lru_cache(maxsize=128)
def _optimum(case: Case, w: float = 1.0, beta: float = 0.0) -> Numbers:
    try:
        return _figures(solve(case, Conic(w, beta) if beta else WeightedSum(w)))
    except InfeasibleError:
        return {}


def _with_matpower_limits(case: Case) -> Case:
    """The limits of MATPOWER's own 14-bus file: 0.94 to 1.06 pu, Q1 from 0, flows in MVA."""
    network = case.require_network()
    buses = tuple(replace(bus, vm_min_pu=0.94, vm_max_pu=1.06) for bus in network.buses)
    branches = tuple(replace(b, limit_mva=b.limit_mw, limit_mw=math.inf) for b in network.branches)
    units = (replace(case.units[0], q_min=0.0), *case.units[1:])
    return replace(case, units=units, network=replace(network, buses=buses, branches=branches))


def _replay_bounds(log: pd.DataFrame) -> dict[int, Numbers]:
    """Feed the printed outcome of each step to F-MSG's outer loop, with the paper's epsilon 2."""
    steps = log.iloc[1:]
    outcomes = (
        c if v == "F" else None for v, c in zip(steps["verdict"], steps["cost"], strict=True)
    )
    start, delta = log["H"].iloc[0], log["delta"].iloc[0]
    replayed = search_bound(lambda _: next(outcomes, None), start, delta, epsilon2=0.05)
    return {n: dict(replayed.loc[n].items()) for n in replayed.index}
