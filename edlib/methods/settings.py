"""A search's settings, whether its class is a dataclass or a plain one."""

import copy
import inspect
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import partialmethod
from typing import Any, Self

from edlib.errors import CaseError

MAX_HISTORY_BYTES = 2e9
ITERATION_BYTES = 1000  # of bookkeeping in an iteration's record, however few members there are


class Settings:
    """Lets a plain subclass of a frozen dataclass behave as plain classes do.

    It may assign ``self.population`` in its ``__init__``, or change a default by writing
    ``population = 20`` in its body. A dataclass would refuse the first and ignore the second.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # Not in __init_subclass__, which runs before a @dataclass decorator does.
        for kind in reversed(cls.__mro__):
            if is_dataclass(kind) and _is_plain(kind) and "__setattr__" not in vars(kind):
                _unfreeze(kind)
        return super().__new__(cls)


def _is_plain(kind: type) -> bool:
    return "__dataclass_fields__" not in vars(kind)


def _unfreeze(kind: Any) -> None:
    kind.__setattr__ = object.__setattr__
    written = {each.name: vars(kind)[each.name] for each in fields(kind) if each.name in vars(kind)}
    if written and "__init__" not in vars(kind):
        kind.__init__ = partialmethod(kind.__init__, **written)


def with_iterations(method: Any, iterations: int) -> Any:
    """A fresh copy of a method, with every setting kept but `iterations`."""
    if not _is_plain(type(method)):
        return replace(method, iterations=iterations)
    twin = copy.copy(method)
    for name, value in vars(method).items():  # what one run changes must not reach the next
        with suppress(TypeError):  # such as a module or an open file, which is shared
            vars(twin)[name] = copy.deepcopy(value)
    vars(twin)["iterations"] = iterations
    twin.__post_init__()
    return twin


def settings_of(method: Any) -> dict[str, Any]:
    """A method's fields, and the public attributes of a plain class."""
    names = [each.name for each in fields(method)] if is_dataclass(method) else []
    if _is_plain(type(method)):
        names += [name for name in vars(method) if not name.startswith("_")]
    return {name: getattr(method, name) for name in names}


def defaults_of(method: Any) -> dict[str, Any]:
    """The default of each setting that the method's class takes as an argument."""
    defaults = {each.name: each.default for each in fields(method)} if is_dataclass(method) else {}
    if _is_plain(type(method)):
        arguments = inspect.signature(method.__init__).parameters
        defaults |= {name: argument.default for name, argument in arguments.items()}
    return defaults


def check_history(iterations: int, population: int, numbers: int) -> None:
    """Refuse a run whose record, of so many `numbers` for each member, would not fit."""
    if iterations * (8 * population * numbers + ITERATION_BYTES) > MAX_HISTORY_BYTES:
        raise CaseError(
            f"{iterations} iterations of {population} members would fill more than 2 GB with "
            "their history; use fewer of either."
        )
