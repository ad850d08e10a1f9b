"""What an assignment's notebook needs: each student's own numbers, and tests that nbgrader marks.

nbgrader gives a test cell its points unless the cell raises an error or writes a warning. So
every check here raises, and `graded` keeps warnings out.
"""

import hashlib
import inspect
import io
import json
import math
import os
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from edlib.teaching.code_exercises import (
    NOT_ATTEMPTED,
    Example,
    as_numbers,
    describe_error,
    difference,
    first_fault,
    shape_in_words,
)

__all__ = ["expect_close", "expect_examples", "expect_shape", "graded", "own_numbers"]

_PASSED_SO_FAR = "The visible checks pass. Only the hidden tests tell whether the answer is right."
SETUP_CELL = "setup"  # the grade_id of the cell that holds the imports and draws the data
# nbgrader runs a notebook in autograded/STUDENT/ASSIGNMENT. A student's code may leave that later.
_folder = Path.cwd()


class NotYet(AssertionError):
    """A test has failed. A notebook shows the message alone, as a traceback would show the test."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def own_numbers(course: str, assignment: str, student: object) -> Callable[..., Any]:
    """Return ``draw(name, low, high, size=None, decimals=0)``, which gives a student's numbers.

    They are spread evenly from `low` to `high`, which may be arrays, and are rounded to
    `decimals`. Each depends only on the course, the assignment, the student and `name`, through
    a hash, so it is the same on every computer and with every version of NumPy. An id's case and
    the spaces round it do not matter. During grading the id is that of the submission's folder,
    whatever `student` is.

    Examples
    --------
    >>> draw = own_numbers("Power systems", "hw1", "s1234")
    >>> 300 <= draw("demand", 300, 400) <= 400
    True
    """
    if _grading():
        student = _folder.parent.name
    if not isinstance(student, str) or not student.strip():
        raise NotYet(
            'Type your id between the quotation marks of STUDENT_ID = "", and run that cell '
            "and then this one."
        )
    key = [course, assignment, normal_id(student)]

    def draw(name: str, low: Any, high: Any, size: Any = None, decimals: int = 0) -> Any:
        low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
        shape = np.broadcast_shapes(low.shape, high.shape, () if size is None else size)
        digest = hashlib.shake_256(json.dumps([*key, name]).encode()).digest(4 * math.prod(shape))
        share = np.frombuffer(digest, dtype=">u4").reshape(shape) / 2**32
        numbers = np.round(low + share * (high - low), decimals) + 0.0  # -0.0 becomes 0.0
        return numbers if shape else float(numbers)

    return draw


def normal_id(student: str) -> str:
    """Return an id in the one spelling that decides the student's numbers."""
    return unicodedata.normalize("NFKC", student).strip().casefold()


def graded(test: FunctionType) -> None:
    """Run the decorated function at once, as the test of one problem.

    Its parameters name the student's variables and functions. During grading every other name
    comes from a fresh run of the set-up cell, so it does not matter what the student has done to
    the data or to a name such as ``sum``. The test's own variables stay out of the notebook.
    """
    notebook = test.__globals__
    names = list(inspect.signature(test).parameters)
    for name in names:
        if notebook.get(name) is None:
            raise NotYet(f"{NOT_ATTEMPTED} Give `{name}` a value, and run the cell that does so.")
    # A copy even outside grading, so that an error is traced to the student's line and not ours.
    namespace = _fresh_setup() if _grading() else dict(notebook)
    run = FunctionType(test.__code__, namespace, closure=test.__closure__)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            run(*(notebook[name] for name in names))
    except NotYet as error:
        message = str(error)
    except NotImplementedError:
        message = NOT_ATTEMPTED
    except AssertionError as error:
        message = textwrap.fill(f"Not yet. {error}", width=76)
    except (Exception, SystemExit) as error:
        message = textwrap.fill(f"Not yet. {describe_error(error, notebook)}", width=76)
    else:
        print("Passed." if _grading() else _PASSED_SO_FAR)
        return
    raise NotYet(message)


def expect_examples(
    function: Callable[..., Any], examples: Sequence[Example], *, tolerance: float = 1e-6
) -> None:
    """Fail, showing the example, unless `check_function` would pass. For a visible test."""
    if fault := first_fault(function, examples, tolerance):
        raise NotYet(fault)


def expect_shape(answer: object, shape: tuple[int, ...] = ()) -> None:
    """Fail unless the answer is one finite number, or an array of them of this shape."""
    given = as_numbers(answer)
    if given is None or given.shape != shape or not np.isfinite(given).all():
        raise NotYet(f"Not yet: the answer should be {shape_in_words(shape)}; it is {answer!r}.")


def expect_close(answer: object, expected: object, hint: str, *, tolerance: float = 1e-6) -> None:
    """Fail with the hint, and without the right answer, unless the two agree. For a hidden test."""
    if fault := difference(answer, expected, tolerance, "the answer"):
        raise NotYet(textwrap.fill(f"Not yet: {fault} Hint: {hint}", width=76))


def _grading() -> bool:
    return os.environ.get("NBGRADER_EXECUTION") == "autograde"


def _fresh_setup() -> dict[str, Any]:
    """Run the set-up cell again, from the copy in autograded/STUDENT/ASSIGNMENT."""
    for path in _folder.glob("*.ipynb"):
        for cell in json.loads(path.read_bytes())["cells"]:
            if cell["metadata"].get("nbgrader", {}).get("grade_id") == SETUP_CELL:
                namespace = {"STUDENT_ID": _folder.parent.name}
                with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                    exec("".join(cell["source"]), namespace)
                return namespace
    raise NotYet(f"The notebook has lost its set-up cell, whose id is {SETUP_CELL!r}.")
