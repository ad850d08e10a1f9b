"""Seeded fleets like those that readers bring: most of their units end at a limit."""

import numpy as np

from edlib import Case, LossFormula, Segment, Unit


def ordinary_fleet(seed: int, currency: float | None = None) -> Case:
    """5 to 40 units. The seed's last three bits choose quadratic costs, losses and zones."""
    rng = np.random.default_rng(seed)
    curved, lossy, zoned = seed & 1, seed & 2, seed & 4
    count = int(rng.integers(5, 41))
    drawn = 10.0 ** rng.choice([-3, 0, 0, 2, 4])
    rate = drawn if currency is None else currency
    units = []
    for i in range(count):
        high = rng.uniform(50, 500)
        edges = [high * rng.uniform(0, 0.4), high]
        if zoned and rng.random() < 0.4:
            start = rng.uniform(0.45, 0.8) * high
            edges[1:1] = [start, start + rng.uniform(0.03, 0.15) * high]
        price = rng.uniform(10, 80)
        curvature = curved * rng.uniform(0.02, 0.2) * price / high
        cost = (rate * rng.uniform(0, 300), rate * price, rate * curvature)
        emission = rng.uniform(100, 1000)
        ranges = zip(edges[::2], edges[1::2], strict=True)
        segments = tuple(Segment(a, b, *cost, emission_linear=emission) for a, b in ranges)
        units.append(Unit(f"G{i + 1}", segments))
    least, most = sum(unit.p_min for unit in units), sum(unit.p_max for unit in units)
    losses = None
    if lossy:  # about three per cent of the demand
        root = rng.normal(size=(count, count))
        losses = LossFormula(root @ root.T * 0.04 / most)
    return Case(tuple(units), least + rng.uniform(0.3, 0.8) * (most - least), losses)
