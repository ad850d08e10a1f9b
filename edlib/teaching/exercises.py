"""Tell a reader whether an answer is right, without giving it away."""

import json
import os
import textwrap
from collections.abc import Sequence
from html import escape
from importlib.resources import files

import numpy as np
from IPython import get_ipython
from IPython.display import display
from numpy.typing import ArrayLike

from edlib.teaching.code_exercises import NOT_ATTEMPTED

# A number this close, as a share of the right one, has probably been rounded on the way.
_NEAR_SHARE = 0.005
_NEAR_MISS = (
    "Not yet, but close. Keep more digits along the way: the answer must be right to within {:g}."
)
_near_misses: set[str] = set()  # by hint. A wrong method can land near too, so a second gets it.


def check(
    answer: object,
    expected: ArrayLike,
    hint: str,
    *,
    tolerance: float = 0.01,
    labels: str | Sequence[str] | None = None,
) -> None:
    """Print whether the answer to an exercise is right, and a hint if it is not.

    On the book's pages, which have no kernel, an exercise not yet attempted becomes a form.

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
    labels
        Plain text for each box of the form, with its unit, such as ``"Cost ($/h)"``. A table of
        numbers is labelled row by row.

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
    if labels is None:
        labels = [f"Number {n + 1}" for n in range(right.size)] if right.size > 1 else "Answer"
    labels = [labels] if isinstance(labels, str) else list(labels)
    if len(labels) != right.size:
        raise ValueError(f"Give one label for each of the {right.size} numbers; got {labels!r}.")

    verdict = _verdict(answer, right, hint, tolerance)
    on_a_page = os.environ.get("EDLIB_SLIDERS") == "static" and get_ipython() is not None
    if on_a_page and verdict == NOT_ATTEMPTED:
        form = form_html(right, hint, tolerance, labels)
        display({"text/html": form, "text/plain": verdict}, raw=True)
    else:
        print(textwrap.fill(verdict, width=76))


def form_html(right: np.ndarray, hint: str, tolerance: float, labels: Sequence[str]) -> str:
    """Return a form that needs no other file, and judges an answer as `check` does."""
    near = _near(right, tolerance).ravel().tolist()
    key = json.dumps(
        {"expected": right.ravel().tolist(), "tolerance": float(tolerance), "near": near}
    )
    boxes = "".join(
        f'<label><span>{escape(label)}</span><input type="text" spellcheck="false"></label>'
        for label in labels
    )
    assets = files("edlib.teaching")
    return f"""\
<form class="edlib-check tex2jax_ignore mathjax_ignore" autocomplete="off"
 data-key="{escape(key)}" data-hint="{escape(hint)}"
 data-near-miss="{_NEAR_MISS.format(tolerance)}">
<style>{assets.joinpath("form.css").read_text("utf-8")}</style>
<div class="edlib-boxes">{boxes}<button type="submit">Check</button></div>
<div class="edlib-verdict" role="status"></div>
<script>{assets.joinpath("form.js").read_text("utf-8")}</script>
</form>"""


def _verdict(answer: object, right: np.ndarray, hint: str, tolerance: float) -> str:
    parts = answer if isinstance(answer, list | tuple) else [answer]
    if any(part is None or part is ... for part in parts):
        return NOT_ATTEMPTED
    wanted = "one number" if right.size == 1 else f"{' x '.join(map(str, right.shape))} numbers"
    try:
        given = np.atleast_1d(np.asarray(answer, dtype=complex))  # float would drop 5j from 1+5j
    except (TypeError, ValueError):
        given = None
    if given is None or given.shape != right.shape:
        return f"Not yet: the answer should be {wanted}. Hint: {hint}"
    if np.allclose(given, right, rtol=1e-12, atol=tolerance):
        return "Correct."
    if (np.abs(given - right) <= _near(right, tolerance)).all():
        again = f" Hint: {hint}" if hint in _near_misses else ""
        _near_misses.add(hint)
        return _NEAR_MISS.format(tolerance) + again
    return f"Not yet. Hint: {hint}"


def _near(right: np.ndarray, tolerance: float) -> np.ndarray:
    return tolerance + _NEAR_SHARE * np.abs(right)
