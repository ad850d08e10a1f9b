"""Try a function that a reader has written on small examples, and say what is wrong with it."""

import copy
import io
import sys
import textwrap
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from types import FrameType
from typing import Any

import numpy as np

Example = tuple[Mapping[str, Any], Any, str]  # arguments by name, the right result, a hint

NOT_ATTEMPTED = "Not attempted yet."
MAX_STEPS = 3_000_000  # an example is tiny, so a function that takes more steps never ends
MAX_LINES_SHOWN = 12  # of what the function prints
_COPY_IT = "Work on a copy of it."


def check_function(
    function: Callable[..., Any], examples: Sequence[Example], *, tolerance: float = 1e-6
) -> bool:
    """Print whether a reader's function is right, or the first example on which it is not.

    The function gets copies of the arguments and must leave them as they are. An error in it
    is reported and not raised, and so is an endless loop. One that raises `NotImplementedError`
    has not been attempted.

    Parameters
    ----------
    function
        What the reader wrote.
    examples
        A list of ``(arguments, expected, hint)``, the simplest first. `arguments` is a
        dictionary, whose values are passed in order. `expected` is a number, an array, or a
        tuple of those. Where several results are right, it is a function that takes the result,
        and returns a sentence on what is wrong with it or ``None``.
    tolerance
        How far each number may lie from the right one.

    Returns
    -------
    bool
        True if the function passed every example.

    Examples
    --------
    >>> examples = [({"p": 3.0}, 9.0, "Multiply p by itself.")]
    >>> passed = check_function(lambda p: p * p, examples)
    Correct on the one example.
    """
    fault = first_fault(function, examples, tolerance)
    count = "the one example" if len(examples) == 1 else f"all {len(examples)} examples"
    print(fault or f"Correct on {count}.")
    return fault is None


def first_fault(
    function: Callable[..., Any], examples: Sequence[Example], tolerance: float
) -> str | None:
    """Describe the first example that the function gets wrong. None means that it passed."""
    if not examples:
        raise ValueError("Give at least one example: (arguments, expected, hint).")
    if not tolerance >= 0:
        raise ValueError(f"The tolerance must be zero or more; got {tolerance!r}.")
    if not callable(function):
        return f"Not yet: that name holds {function!r}. Run the cell with your function again."
    for number, (arguments, expected, hint) in enumerate(examples, start=1):
        printed = io.StringIO()
        try:
            with redirect_stdout(printed):
                fault, shown = _try(function, arguments, expected, tolerance)
        except NotImplementedError:
            return NOT_ATTEMPTED
        if fault is None:
            continue
        lines = [_paragraph(f"Not yet. On example {number} of {len(examples)}, {fault}")]
        lines += [_labelled(f"{name} =", value) for name, value in arguments.items()]
        lines += [_labelled(label, value) for label, value in shown.items()]
        if output := printed.getvalue().splitlines()[:MAX_LINES_SHOWN]:
            lines += ["It printed:", *(f"  {line}" for line in output)]
        if not fault.endswith(_COPY_IT):  # that says it all, and the hint is about something else
            lines.append(_paragraph(f"Hint: {hint}"))
        return "\n".join(lines)
    return None


def _try(
    function: Callable[..., Any], arguments: Mapping[str, Any], expected: Any, tolerance: float
) -> tuple[str | None, dict[str, Any]]:
    """Run one example. Return what is wrong, if anything, and the values that show it."""
    given = copy.deepcopy(dict(arguments))
    namespace = getattr(function, "__globals__", {})
    try:
        with warnings.catch_warnings(action="ignore"), _limited_steps(namespace):
            result = function(*given.values())
    except NotImplementedError:
        raise
    except _EndlessLoop:
        return "your function did not finish. Can its loop end?", {}
    except (Exception, SystemExit) as error:
        return f"your function raised {describe_error(error, namespace)}", {}

    for name, before in arguments.items():
        if _changed(before, given[name]):
            fault = f"your function changed its input `{name}`. {_COPY_IT}"
            return fault, {f"afterwards, {name} =": given[name]}
    if result is None:
        return "your function returned nothing. Does it end with `return`?", {}
    if callable(expected):
        try:
            return expected(result), {"returned": result}
        except (TypeError, ValueError, IndexError):
            return "the result has not the form that the docstring asks.", {"returned": result}
    return difference(result, expected, tolerance), {"returned": result, "expected": expected}


def difference(
    result: Any, expected: Any, tolerance: float, what: str = "the result"
) -> str | None:
    """Say how a result differs from the right one, without stating the right one."""
    if isinstance(expected, tuple):
        is_array = isinstance(result, np.ndarray) and result.ndim > 0
        if not (is_array or isinstance(result, tuple | list)) or len(result) != len(expected):
            return f"{what} should have {len(expected)} parts."
        for number, (part, right) in enumerate(zip(result, expected, strict=True), start=1):
            if fault := difference(part, right, tolerance, f"part {number} of {what}"):
                return fault
        return None

    right, given = np.asarray(expected), as_numbers(result)
    if given is None:
        return f"{what} should be {shape_in_words(right.shape)}."
    if given.shape != right.shape:
        found, wanted = shape_in_words(given.shape), shape_in_words(right.shape)
        return f"{what} has the wrong shape: it is {found}, and should be {wanted}."

    def matches(candidate: np.ndarray) -> bool:
        return bool(np.allclose(candidate, right, rtol=1e-12, atol=tolerance))

    if matches(given):
        return None
    if np.isnan(given).any():
        return f"{what} holds NaN, which comes of 0/0 or of infinity less infinity."
    if matches(-given):
        return f"{what} has the wrong sign."
    if right.dtype.kind in "iu" and (matches(given + 1) or matches(given - 1)):
        return f"{what} is off by one."
    return f"{what} is not the right one."


def as_numbers(value: Any) -> np.ndarray | None:
    """Return a number, list, array or Series as an array, or None if it holds anything else."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):  # rows of different lengths
        return None
    return array * 1.0 if array.dtype.kind in "biufc" else None


def shape_in_words(shape: tuple[int, ...]) -> str:
    """Name a shape as a reader would: one number, or an array of shape (2, 3)."""
    return f"an array of shape {shape}" if shape else "one number"


def describe_error(error: BaseException, namespace: Mapping[str, Any]) -> str:
    """Give an error's message, and the last line that ran of the code defined in `namespace`."""
    message = f"{type(error).__name__}: {error}".rstrip(" .:") + "."
    own = [
        step for step in traceback.walk_tb(error.__traceback__) if step[0].f_globals is namespace
    ]
    line = traceback.StackSummary.extract(iter(own))[-1].line if own else None
    return f"{message} The line is `{line}`." if line else message


def _changed(before: Any, after: Any) -> bool:
    if not isinstance(before, np.ndarray | list | dict):
        return False
    try:
        np.testing.assert_equal(after, before)
    except AssertionError:
        return True
    return False


class _EndlessLoop(BaseException):
    """Not an Exception, so that the reader's own `except` does not catch it."""


@contextmanager
def _limited_steps(namespace: Mapping[str, Any]) -> Iterator[None]:
    """Count the steps of the reader's code. A browser has no timer that could stop a loop."""
    count = 0

    def trace(frame: FrameType, event: str, argument: Any) -> Any:
        nonlocal count
        count += 1
        if count > MAX_STEPS:
            raise _EndlessLoop
        if frame.f_globals is not namespace:
            return None
        frame.f_trace_opcodes = True  # lines alone would miss a loop within one line
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(before)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, width=76)


def _labelled(label: str, value: Any) -> str:
    """Put a value after its label, with the rows of a table one below another."""
    first, *rest = _shown(value).splitlines() or [""]
    return "\n".join([f"  {label} {first}", *(" " * (len(label) + 3) + line for line in rest)])


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        parts = [_shown(part) for part in value]
        is_short = all("\n" not in part for part in parts)
        return "(" + (", " if is_short else ",\n").join(parts).replace("\n", "\n ") + ")"
    if as_numbers(value) is not None:
        return np.array2string(np.asarray(value), precision=7, separator=", ", threshold=100)
    if callable(value):
        return f"<a function> {value.__doc__ or ''}".splitlines()[0]
    return textwrap.shorten(repr(value), width=300)
