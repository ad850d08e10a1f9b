"""Tell a reader whether an answer is right, without giving it away."""

import textwrap

import numpy as np
from numpy.typing import ArrayLike


def check(answer: object, expected: ArrayLike, hint: str, *, tolerance: float = 0.01) -> None:
    """Print whether the answer to an exercise is right, and a hint if it is not.

    Parameters
    ----------
    answer
        A number, or a list or array of numbers. ``None`` or ``...`` means not attempted.
    expected
        The right answer.
    hint
        What to think about after a wrong answer.
    tolerance
        How far each number may lie from the right one, in the answer's own unit.

    Examples
    --------
    >>> check(9.15, 9.148, "Set the incremental costs equal.")
    Correct.
    """
    right = np.atleast_1d(np.asarray(expected, dtype=float))
    if not np.isfinite(right).all():
        raise ValueError(f"The expected answer must be finite; got {expected!r}.")
    if not tolerance >= 0:
        raise ValueError(f"The tolerance must be zero or more; got {tolerance!r}.")
    print(textwrap.fill(_verdict(answer, right, hint, tolerance), width=76))


def _verdict(answer: object, right: np.ndarray, hint: str, tolerance: float) -> str:
    parts = answer if isinstance(answer, list | tuple) else [answer]
    if any(part is None or part is ... for part in parts):
        return "Not attempted yet."
    wanted = "one number" if right.size == 1 else f"{' x '.join(map(str, right.shape))} numbers"
    try:
        given = np.atleast_1d(np.asarray(answer, dtype=float))
    except (TypeError, ValueError):
        given = None
    if given is None or given.shape != right.shape:
        return f"Not yet: the answer should be {wanted}. Hint: {hint}"
    if np.allclose(given, right, rtol=1e-12, atol=tolerance):
        return "Correct."
    return f"Not yet. Hint: {hint}"
