"""Make sure that another process runs the method that the caller sees.

Pickle sends a class by its name. A worker that started before the class was edited has an older
class of that name, and would run it without a word. So each job carries a checksum of the code.
"""

import dis
import hashlib
import os
import pickle
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, ModuleType

import numpy as np

from edlib.errors import CaseError

# A worker's code does not change while it lives, so one look is enough. The process id is kept
# because a forked worker inherits this set.
_verified: set[tuple[int, str]] = set()


def check_sendable(named: Mapping[str, object], pool: ProcessPoolExecutor) -> None:
    """Have a worker rebuild each method. Sent directly, one that it cannot find breaks the pool."""
    for name, method in named.items():
        try:
            pool.submit(pickle.loads, pickle.dumps(method)).result()
        except (pickle.PicklingError, AttributeError, ImportError, TypeError) as error:
            raise CaseError(
                f"{name} cannot be sent to another process; define its class in a .py file and "
                "import it from there, or leave out the executor."
            ) from error


def checksum(method: object) -> str:
    """A digest of the user's own code behind a method, and of the values that this code reads."""
    parts = "\n".join(_describe([type(method), _code_among(vars(method))], {}))
    digest = hashlib.sha256(parts.encode(errors="replace")).hexdigest()
    _verified.add((os.getpid(), digest))
    return digest


def check_current(name: str, method: object, expected: str) -> None:
    """In a worker, refuse a method whose code is not the caller's."""
    if (os.getpid(), expected) not in _verified and checksum(method) != expected:
        raise CaseError(
            f"The executor's workers hold another version of {name}: its class, or something that "
            "it uses, has changed since they started. Start a new pool, or leave out the executor."
        )


def _code_among(attributes: Mapping[str, object]) -> list[object]:
    """Other settings travel by value, and cannot be stale."""
    return [value for value in attributes.values() if isinstance(value, type | FunctionType)]


def _is_users(module: str) -> bool:
    """Whether a module may have been edited: it is neither edlib nor installed."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if module in ("__main__", "__mp_main__"):
        return True
    installed = file.startswith((sys.prefix, sys.base_prefix)) or "site-packages" in file
    return not installed and module.partition(".")[0] not in {"edlib", *sys.stdlib_module_names}


def _describe(item: object, seen: dict[int, object]) -> Iterator[str]:
    """Text that is the same in two processes when their code is."""
    if isinstance(item, Number | str | bytes | None):
        yield repr(item)
    elif isinstance(item, np.ndarray) and item.dtype != object:
        yield f"{item.shape} {hashlib.sha256(item.tobytes()).hexdigest()}"
    elif isinstance(item, frozenset | set):
        yield from sorted(text for each in item for text in _describe(each, {}))
    elif isinstance(item, tuple) or id(item) not in seen:
        seen[id(item)] = item
        named = isinstance(item, type | FunctionType)
        yield getattr(item, "__name__", "") if named else type(item).__name__
        for part in _parts(item):
            yield from _describe(part, seen)


def _parts(item: object) -> list[object]:
    """What an object's behaviour rests on. Installed code is taken as it is."""
    match item:
        case list() | tuple():
            return list(item)
        case dict():
            return list(item.items())
        case staticmethod() | classmethod():
            return [item.__func__]
        case property():
            return [item.fget]
        case partial():
            return [item.func, item.args, item.keywords]
        case CodeType():
            return [item.co_code, item.co_names, item.co_consts]
        case FunctionType() if _is_users(item.__module__ or ""):
            closure = [cell.cell_contents for cell in item.__closure__ or ()]
            return [item.__code__, item.__defaults__, item.__kwdefaults__, closure, _globals(item)]
        case type() if _is_users(item.__module__):
            return [item.__bases__, _written_in(item)]
    return [item.__wrapped__] if hasattr(type(item), "cache_info") else []  # type: ignore[attr-defined]


def _written_in(kind: type) -> list[tuple[str, object]]:
    """A class's attributes, without those that Python and `dataclass` add."""

    def is_written(name: str, value: object) -> bool:
        if isinstance(value, FunctionType):
            return value.__code__.co_filename != "<string>" or not name.startswith("__")
        return not name.startswith(("__", "_abc"))

    return sorted((name, value) for name, value in vars(kind).items() if is_written(name, value))


def _globals(function: FunctionType) -> list[object]:
    """The global values that a function reads, and what it takes from the user's own modules."""
    codes, names, read = [function.__code__], set[str](), set[str]()
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names.update(code.co_names)
        read.update(i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
    values = [function.__globals__.get(name) for name in sorted(read)]
    modules = [each for each in values if isinstance(each, ModuleType) and _is_users(each.__name__)]
    return values + [vars(module).get(name) for module in modules for name in sorted(names)]
