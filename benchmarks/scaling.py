"""How time and memory grow with ten times the population, the units or the buses."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import edlib
from benchmarks.timing import Row, race

# Every agent or firefly looks at the others, so their work grows with the population squared.
METHODS = {edlib.RealGA: 10, edlib.BinaryGA: 10, edlib.GravitationalSearch: 100, edlib.Firefly: 100}
ALLOWANCE = 1.3  # for sorting's logarithm and for arrays that outgrow the processor's cache


def fleet(copies: int) -> edlib.Case:
    """Several copies of the 30-bus units, without losses."""
    case = edlib.load_case("ieee30_bloss")
    units = [replace(u, name=f"{u.name}.{k}") for k in range(copies) for u in case.units]
    return edlib.Case(tuple(units), case.demand_mw * copies)


def feeder(size: int, kind: str) -> edlib.Case:
    """A binary tree of buses that share 50 MW of load. The second unit is on a bus of `kind`."""
    loads = [edlib.Bus(i, "pq", 50 / (size - 2), 10 / (size - 2)) for i in range(3, size + 1)]
    lines = [edlib.Branch(i // 2, i, 0.002, 0.01) for i in range(2, size + 1)]
    network = edlib.Network((edlib.Bus(1, "slack"), edlib.Bus(2, kind), *loads), tuple(lines))
    first = edlib.Unit("A", (edlib.Segment(0, 100, 100, 10, 0.01),), bus=1)
    second = edlib.Unit("B", (edlib.Segment(0, 100, 100, 9, 0.01),), bus=2, q_min=-20, q_max=20)
    return edlib.Case((first, second), 50, network=network)


def peak_bytes(run: Callable[[int], object]) -> int:
    """The most memory that a run holds at once."""
    tracemalloc.start()
    run(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(
    work: str, runs: list[Callable[[int], object]], needed: int, allowance: float = ALLOWANCE
) -> Row:
    """Compare a small run with a large one."""
    seconds, memory = race(*runs, rounds=3), [peak_bytes(run) for run in runs]
    ratios = seconds[1] / seconds[0], memory[1] / memory[0]
    measured = f"time {ratios[0]:.1f}x, memory {ratios[1]:.1f}x"
    size = f"the larger takes {seconds[1] * 1e3:.0f} ms and {memory[1] / 1e6:.1f} MB"
    return Row(work, measured, size, f"about {needed}x at most", max(ratios) <= allowance * needed)


def rows() -> Iterator[Row]:
    """Measure everything in this file."""
    small, large = fleet(2), fleet(20)
    for kind, needed in METHODS.items():
        few, many = (kind(population=size, iterations=50) for size in (50, 500))
        runs: list[Callable[[int], object]]
        runs = [partial(edlib.solve, small, None, method) for method in (few, many)]
        yield growth(f"{kind.__name__}, 50 to 500 members", runs, needed)
        runs = [partial(edlib.solve, case, None, few) for case in (small, large)]
        yield growth(f"{kind.__name__}, 12 to 120 units", runs, 10)
    ga = edlib.RealGA(iterations=10)
    for bus in ("pq", "pv"):
        for size in (200, 1000):
            runs = [partial(edlib.solve, feeder(n, bus), None, ga) for n in (size, 10 * size)]
            work = f"RealGA, {size} to {10 * size} buses, with a unit on a {bus} bus"
            yield growth(work, runs, 20, allowance=1)
