"""Outer approximation for a mixed-integer nonlinear program: relax, solve locally, cut, repeat.

    1. Solve a mixed-integer linear relaxation. Its optimum is a lower bound.
    2. Fix its integer choices and solve the smooth problem that is left, for an incumbent.
    3. Add cuts that make the relaxation exact at both points, and go back to step 1.

It ends when the bound meets the incumbent, the relaxation stops changing, or the time is up. The
reference needs convex curves; here `relaxation` puts chords under the concave parts, so the bound
holds without.

References
----------
Duran and Grossmann (1986), An outer-approximation algorithm for a class of mixed-integer nonlinear
programs. Mathematical Programming 36, 307-339.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from edlib.optimize.incumbent import TARGET_GAP, Incumbent

ROUGH_GAP = 1e-4  # asked of the solver while the relaxation is still coarse
FINEST_GAP = TARGET_GAP / 2  # asked of it afterwards, which leaves half the gap to the cuts

Relaxed = TypeVar("Relaxed")


def outer_approximation(
    incumbent: Incumbent[Any],
    relax: Callable[[float], Relaxed | None],
    solve_locally_and_cut: Callable[[Relaxed], bool],
    gap: float = ROUGH_GAP,
) -> None:
    """Run the loop, leaving its outcome in the incumbent.

    Parameters
    ----------
    relax
        Step 1, to a relative gap. It notes its bound, and returns None if it has no solution.
    solve_locally_and_cut
        Steps 2 and 3. It says whether the next relaxation will differ.
    gap
        That of the first relaxation.
    """
    with suppress(TimeoutError):
        while not incumbent.proven and (relaxed := relax(gap)) is not None:
            changed = incumbent.proven or solve_locally_and_cut(relaxed)
            incumbent.record()
            if not changed and gap <= FINEST_GAP:
                return
            gap = FINEST_GAP
