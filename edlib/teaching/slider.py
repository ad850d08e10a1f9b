"""The values that one slider can take."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

Value = float | str
PLAY_STEP_MS = 600


@dataclass(frozen=True, init=False)
class Slider:
    """One slider of an explorer: a few discrete values, in the order they are shown.

    Parameters
    ----------
    values
        At least two different numbers or strings.
    start
        The value shown first. The default is the first of `values`.
    label
        Plain text beside the slider, with its unit. The default is the name of the view's
        parameter.
    play
        True adds a button that steps through the values, for a slider over iterations or hours.

    Examples
    --------
    >>> Slider(range(300, 1201, 100), start=800, label="Demand (MW)").start
    800
    """

    values: tuple[Value, ...]
    start: Value
    label: str
    play: bool

    def __init__(
        self,
        values: Iterable[Value],
        start: Value | None = None,
        label: str = "",
        *,
        play: bool = False,
    ):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"A slider needs a list of values, such as [0, 1]; got {values!r}.")
        stops = tuple(_plain(value) for value in values)
        if len(stops) < 2 or len(set(stops)) < len(stops):
            raise ValueError(f"A slider needs two or more values, all different; got {stops}.")
        object.__setattr__(self, "values", stops)
        object.__setattr__(self, "start", stops[0] if start is None else _find(start, stops))
        object.__setattr__(self, "label", label)
        object.__setattr__(self, "play", play)


def value_texts(values: tuple[Value, ...]) -> dict[Value, str]:
    """Return each value as the reader sees it: to six digits, or as many as tell them apart."""
    for digits in range(6, 18):
        texts = {v: f"{v + 0:.{digits}g}" if isinstance(v, float) else str(v) for v in values}
        if len(set(texts.values())) == len(values):
            break
    return texts


def _plain(value: object) -> Value:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, int | float | str):
        raise TypeError(
            f"A slider's values are numbers or strings; got {value!r}. "
            "Give each choice a name, and look the name up inside the view."
        )
    if isinstance(value, float) and math.isnan(value):
        raise ValueError("A slider's values include NaN. Remove it.")
    return value


def _find(start: Value, stops: tuple[Value, ...]) -> Value:
    """Return the stop equal to `start`, forgiving the rounding of ``np.linspace``."""
    for stop in stops:
        if stop == start:
            return stop
    for stop in stops:
        if isinstance(stop, float) and not isinstance(start, str) and math.isclose(stop, start):
            return stop
    choices = ", ".join(value_texts(stops).values())
    raise ValueError(f"start={start!r} is not one of the slider's values: {choices}.")
