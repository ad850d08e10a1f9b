"""Choose one point of a front."""

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.studies.hypervolume import read_points


def compromise(front: pd.DataFrame) -> "pd.Series[float]":
    """The row of a front that the usual fuzzy rule picks: the best compromise solution.

    Each row scores from 0 to 1 on cost, and likewise on emission: 1 at the front's least value, 0
    at its greatest, and linearly between. The row with the highest sum of its two scores is
    returned, or the first of several. Its `name` is its label in the front.

    Parameters
    ----------
    front
        A table with the columns `cost` and `emission`, such as `pareto_front` returns.
    """
    if not isinstance(front, pd.DataFrame) or front.empty:
        raise CaseError("Give front as a table with the columns cost and emission, and some rows.")
    points = read_points("front", front)
    extent = np.ptp(points, axis=0)
    scores = (points.max(axis=0) - points) / np.where(extent > 0, extent, 1.0)
    return front.iloc[int(scores.sum(axis=1).argmax())]
