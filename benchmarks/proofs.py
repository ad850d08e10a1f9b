"""How long `Reference` takes to prove an optimum with valve points."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import edlib
from benchmarks.timing import Row


def with_losses(forty: edlib.Case) -> edlib.Case:
    """Forty units with a made-up loss matrix, which loses about two per cent."""
    root = np.random.default_rng(0).normal(size=(40, 40))
    losses = edlib.LossFormula(3e-5 * (root @ root.T / 40 + np.eye(40) / 2))
    return replace(forty, losses=losses)


def rows() -> Iterator[Row]:
    """Solve each system once."""
    forty = edlib.load_case("valve40")
    cases = {
        "13 units": edlib.load_case("valve13"),
        "40 units": forty,
        "40 units with losses": with_losses(forty),
    }
    for name, case in cases.items():
        start = time.perf_counter()
        result = edlib.solve(case)
        seconds = time.perf_counter() - start
        quality = f"{result.cost:.2f} $/h, {'proven' if result.proven_global else 'not proven'}"
        met = result.proven_global and seconds <= 60
        yield Row(f"Reference with valve points, {name}", f"{seconds:.0f} s", quality, "60 s", met)
