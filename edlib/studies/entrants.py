"""The methods of a comparison: their names, and their settings as plain values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from edlib.errors import CaseError
from edlib.methods.settings import defaults_of, settings_of
from edlib.studies.runs import AnyMethod
from edlib.studies.solve import check_method


def name_methods(methods: Sequence[AnyMethod] | Mapping[str, AnyMethod]) -> dict[str, AnyMethod]:
    """The methods by name. In a list, each is named for its class and what was changed in it."""
    if not isinstance(methods, Sequence | Mapping) or not methods:
        raise CaseError("Give a list of one or more methods, or a dict that names them.")
    listed = list(methods.values() if isinstance(methods, Mapping) else methods)
    for method in listed:
        check_method(method)
    names = list(map(str, methods) if isinstance(methods, Mapping) else map(_name, listed))
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise CaseError(f"{name} is listed {count} times; name the methods in a dict.")
    return dict(zip(names, listed, strict=True))


def recorded_settings(item: object) -> dict[str, Any]:
    """The class and the settings of a method or an objective, leaving out those that are None."""
    settings = {name: _plain(x) for name, x in settings_of(item).items() if x is not None}
    return {"class": type(item).__name__, **settings}


def _name(method: AnyMethod) -> str:
    defaults = defaults_of(method)
    changed = [
        name if value is True else f"{name}={_shown(value)}"
        for name, value in settings_of(method).items()
        if name in defaults and _plain(value) != _plain(defaults[name])
    ]
    return type(method).__name__ + (f" ({', '.join(changed)})" if changed else "")


def _shown(value: object) -> str:
    """One line, without the address that a function's own text has."""
    if isinstance(value, str):
        return value
    return getattr(value, "__name__", None) or " ".join(str(value).split())


def _plain(value: Any) -> Any:
    """A number, text or list that TOML can hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return _shown(value)
