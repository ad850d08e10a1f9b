"""The errors that edlib raises, and the way in which it warns."""

import inspect
import traceback
import warnings


class EdlibError(Exception):
    """Base class of every edlib error."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows. The message has the cause, and edlib's own lines add nothing."""
        return (
            "".join(traceback.format_exception_only(self))
            .removeprefix("edlib.errors.")
            .splitlines()
        )


class CaseError(EdlibError, ValueError):
    """Bad data or a bad setting. The message names the cause and the remedy."""


class InfeasibleError(EdlibError):
    """No dispatch can meet the demand within the limits."""


class ConvergenceError(EdlibError):
    """An iteration ended without an answer that can be trusted."""


class NoDispatchFoundError(ConvergenceError, InfeasibleError):
    """A search found no feasible dispatch, and no reason why none can exist.

    It is both kinds of error, so catch it first to tell a failed search from a proof.
    """


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("edlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
