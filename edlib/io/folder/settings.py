"""Read case.toml: the demand, the units of measure and the errata."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from edlib.errors import CaseError
from edlib.io.folder.schema import TERMS, UNITS
from edlib.io.messages import located, quoted, suggestion
from edlib.io.tables.columns import Columns, Given
from edlib.io.tables.text import decode, read_bytes
from edlib.model.case import Erratum
from edlib.model.checks import check_choice, check_count, check_number, check_positive

FORMAT_VERSION = 3
DAY_FILES = ("hours.csv", "storage.csv")  # no part of a case in format version 1
FILES = ("case.toml", "units.csv", "losses.csv", "buses.csv", "branches.csv", *DAY_FILES)
_PER_UNIT = ("limits", "cost", "emission", "losses")
_NUMBERS: tuple[str, ...] = ("demand_mw", "emission_price", "base_mva", "emission_polynomial_scale")
_NUMBERS += ("loss_const_mw", "loss_const_pu")
_KILOGRAMS = {"kg/h": Fraction(1), "t/h": Fraction(1000), "lb/h": Fraction("0.45359237")}
_LIMITS: tuple[str, ...] = (
    "p_min",
    "p_max",
    "q_min",
    "q_max",
    "ramp_up",
    "ramp_down",
    "p_previous",
)
_LIMITS += ("startup_ramp", "shutdown_ramp")
_ERRATUM = [field.name for field in fields(Erratum)]
_TEXT = ("title", "source", "currency", "emission_unit", *_ERRATUM, "file", "row")


@dataclass(frozen=True)
class Settings:
    """The keys of case.toml, with their defaults."""

    format_version: int = FORMAT_VERSION
    title: str = ""
    source: str = ""
    demand_mw: float | None = None
    currency: str = "$"
    emission_price: float | None = None
    loss_const_mw: float | None = None
    loss_const_pu: float | None = None
    base_mva: float = 100.0
    per_unit: Iterable[str] = ()
    emission_unit: str = "kg/h"
    emission_polynomial_scale: float = 1.0
    restorable: bool = True
    errata: Iterable[Mapping[str, Any]] = ()

    def __post_init__(self) -> None:
        check_positive("base_mva", self.base_mva)
        check_positive("emission_polynomial_scale", self.emission_polynomial_scale)
        check_choice("emission_unit", self.emission_unit, list(_KILOGRAMS))
        check_choice("restorable", self.restorable, (True, False))
        if not isinstance(self.per_unit, list | tuple):
            raise CaseError('per_unit must be a list, as in per_unit = ["cost", "losses"].')
        for group in self.per_unit:
            check_choice("an entry of per_unit", group, _PER_UNIT)
        if self.loss_const_mw is not None and self.loss_const_pu is not None:
            raise CaseError("both loss_const_mw and loss_const_pu are given; keep one.")

    @property
    def base(self) -> Fraction:
        """The MW in one per unit."""
        return Fraction(repr(self.base_mva))

    def power_unit(self, group: str) -> Fraction:
        """The MW in one unit of power, as the limits, cost, emission or losses are typed."""
        return self.base if group in self.per_unit else Fraction(1)

    def unit_factors(self) -> dict[str, Fraction]:
        """What turns each column of units.csv into MW and kg/h."""
        limits, cost, emission = map(self.power_unit, ("limits", "cost", "emission"))
        mass = _KILOGRAMS[self.emission_unit]
        polynomial = mass * Fraction(repr(self.emission_polynomial_scale))
        factors = dict.fromkeys(_LIMITS, limits)
        for power, term in enumerate(TERMS):
            factors[f"cost_{term}"] = 1 / cost**power
            factors[f"emission_{term}"] = polynomial / emission**power
        factors |= {"valve_frequency": 1 / cost, "emission_exp_rate": 1 / emission}
        return factors | {"emission_exp_scale": mass}

    def unit_columns(self, given: Given | None) -> Columns:
        """The columns of units.csv, in the units of measure that these settings announce."""
        measures = {k: x.replace("kg", self.emission_unit[:-2]) for k, x in UNITS.measures.items()}
        for name in self.unit_factors():
            group = "limits" if name in _LIMITS else name.split("_")[0].replace("valve", "cost")
            if group in self.per_unit:
                measures[name] = measures[name].replace("MVAr", "pu").replace("MW", "pu")
        return replace(UNITS, measures=measures, given=given)

    def notes(self) -> tuple[Erratum, ...]:
        """The errata as a case holds them."""
        return tuple(Erratum(*(entry[key] for key in _ERRATUM)) for entry in self.errata)


def read_settings(path: Path, encoding: str | None, as_printed: bool) -> Settings:
    """Read and check case.toml. With `as_printed`, its own errata are undone."""
    text = decode(read_bytes(path), path, encoding)
    try:
        given = tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r")))
    except (ValueError, RecursionError) as error:
        raise CaseError(
            f'{path} is not valid TOML: {error}. Write text in straight quotes, title = "Mine", '
            "and numbers with a decimal point, demand_mw = 283.4."
        ) from None
    with located(path):
        check_count("format_version", version := given.get("format_version", 1), 1)
        if version > FORMAT_VERSION:
            raise CaseError(f"format_version is {version}; install a newer edlib to read it.")
        given = _checked(given, [field.name for field in fields(Settings)])
        errata = given.get("errata", [])
        if not isinstance(errata, list) or not all(isinstance(entry, dict) for entry in errata):
            raise CaseError("begin each erratum with a line [[errata]].")
        for number, entry in enumerate(errata, 1):
            with located(f"erratum {number}"):
                _check_erratum(entry)
            if as_printed and entry.get("file") == "case.toml":
                given |= _checked(entry["restore"], _NUMBERS)
        settings = Settings(**given)
        if as_printed and not settings.restorable:
            raise CaseError(
                "this case was saved with its corrections made, and as_printed cannot undo them; "
                "load the original case with as_printed=True."
            )
    return settings


def _checked(given: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """Keys that are all known, with text where text belongs and their numbers as floats."""
    for key, value in given.items():
        if key not in known:
            raise CaseError(f"the key {quoted(key)} is unknown. {suggestion(key, known)}")
        if key in _TEXT and not isinstance(value, str):
            raise CaseError(f"{key} is {quoted(value)}; give text in quotes.")
    return {key: _number(key, x) if key in _NUMBERS else x for key, x in given.items()}


def _number(key: str, value: Any) -> float:
    if isinstance(value, int) and abs(value) > 1e300:
        raise CaseError(f"{key} is too large; check its digits.")
    check_number(key, value)
    return float(value)


def _check_erratum(entry: Mapping[str, Any]) -> None:
    if misplaced := [field.name for field in fields(Settings) if field.name in entry]:
        raise CaseError(f"{misplaced[0]} comes too late; move it above the first [[errata]].")
    _checked(entry, [*_ERRATUM, "file", "row", "restore"])
    needed = list(_ERRATUM)
    if entry.keys() - needed:
        needed += ["file", "restore"] + ["row"] * (entry.get("file") != "case.toml")
    if missing := [key for key in needed if key not in entry]:
        raise CaseError(f"the key {missing[0]} is missing; add it.")
    if "file" in entry:
        check_choice("file", entry["file"], FILES)
        if not isinstance(entry["restore"], dict):
            raise CaseError("restore must name what it restores, as in restore.x_pu = 0.1852.")
        for key, value in entry["restore"].items():
            _number(f"restore.{key}", value)
        if entry["file"] == "case.toml":
            _checked(entry["restore"], _NUMBERS)
