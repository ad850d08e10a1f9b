"""Read a case folder."""

import math
from difflib import get_close_matches
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from edlib.errors import CaseError, warn
from edlib.io.folder.parts import read_parts
from edlib.io.folder.schema import BRANCHES, BUSES
from edlib.io.folder.settings import DAY_FILES, FILES, read_settings
from edlib.io.folder.units import read_units
from edlib.io.messages import check_size, located
from edlib.io.tables.cells import is_blank, scaled
from edlib.io.tables.columns import Columns, Given
from edlib.io.tables.rows import Rows, file_rows
from edlib.io.tables.table import Table
from edlib.model.case import Case
from edlib.model.network import Branch, Bus, Network

BACKUP = ".before-saving"  # holds a copy of the old case while a save is under way
_AS_THEY_ARE = ("title", "source", "currency", "emission_price")
_NETWORK = ("buses.csv", "branches.csv")
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".toml")


def case_files(folder: Path) -> list[Path]:
    """The files in a folder that belong to its case, in any letter case, case.toml first."""
    own = [path for path in folder.iterdir() if path.name.lower() in FILES]
    results = [path for path in folder.glob("printed/[!.]*") if path.suffix.lower() == ".csv"]
    return sorted(own + results, key=lambda path: (path.name.lower() != "case.toml", path))


def _find(folder: Path) -> tuple[dict[str, Path], list[Path]]:
    found: dict[str, Path] = {}
    paths = case_files(folder)
    for path in paths:
        if path.parent == folder and found.setdefault(path.name.lower(), path) != path:
            raise CaseError(f"{folder} has {path.name} twice, in different letter case; keep one.")
    # A misnamed file would otherwise leave the case without its losses or its network.
    absent = {Path(name).stem: name for name in FILES if name not in found}
    for path in sorted(folder.iterdir()):
        stem = path.name.lower().split(".")[0]
        near = get_close_matches(stem, absent, 1, 0.7)
        if near and path.suffix.lower() in _DATA_SUFFIXES and path not in paths:
            complaint = (
                f"{folder} has {path.name} but no {absent[near[0]]}; save it under that name, or "
                "move it away if it is not part of the case."
            )
            if absent[near[0]] not in DAY_FILES:
                raise CaseError(complaint)
            warn(complaint)
    for name in (name for name in ("case.toml", "units.csv") if name not in found):
        raise CaseError(f"{folder} has no {name}; a case folder needs case.toml and units.csv.")
    return found, [path for path in paths if path.parent != folder]


def read_folder(
    folder: Path,
    demand_mw: float | None = None,
    as_printed: bool = False,
    encoding: str | None = None,
    given: Given | None = None,
) -> Case:
    """The case in a folder. `demand_mw` is used only if the folder states no demand."""
    if (folder / BACKUP).is_dir() and case_files(folder / BACKUP):
        warn(f"A save in {folder} did not finish. This is the old case, from {BACKUP}; save again.")
        folder = folder / BACKUP
    files, results = _find(folder)
    settings = read_settings(files["case.toml"], encoding, as_printed)
    for name in files.keys() & DAY_FILES if settings.format_version == 1 else ():
        warn(f"{files.pop(name)} was not read; if it is part of the case, set format_version = 2.")
    fixes = [entry for entry in settings.errata if as_printed and "file" in entry]
    needed = {fix["file"]: "an erratum in case.toml" for fix in fixes}
    if settings.loss_const_mw or settings.loss_const_pu:
        needed["losses.csv"] = "the constant loss in case.toml"
    if networked := bool(files.keys() & _NETWORK):
        needed |= dict.fromkeys(_NETWORK, "a network")
    for name in needed.keys() - files.keys():
        raise CaseError(f"{folder} has no {name}, which {needed[name]} needs; add it.")

    def rows(name: str, columns: Columns) -> Rows:
        return file_rows(files[f"{name}.csv"], columns, encoding)

    def restore(name: str, read: Table) -> None:
        for fix in fixes:
            if fix["file"] == f"{name}.csv":
                _restore(read, fix["row"], fix["restore"])

    def table(name: str, columns: Columns) -> Table:
        restore(name, read := Table(rows(name, columns), columns))
        return read

    units = read_units(table("units", settings.unit_columns(given)), settings, networked)
    there = {Path(name).stem for name in files}
    parts = read_parts(there, rows, units, settings, settings.demand_mw or demand_mw, restore)
    parts |= {key: getattr(settings, key) for key in _AS_THEY_ARE}
    if networked:
        tables = table("buses", BUSES), table("branches", BRANCHES)
        parts["network"] = _network(*tables, settings.base_mva)
        demand_mw = sum(bus.load_mw for bus in parts["network"].buses)
    parts["demand_mw"] = demand_mw if settings.demand_mw is None else settings.demand_mw
    if parts["demand_mw"] is None and "hours" not in parts:
        raise CaseError(f"{files['case.toml']} gives no demand; add a line like demand_mw = 850.")
    check_size(folder / "printed", sum(path.stat().st_size for path in results), "bytes")
    names = [unit.name for unit in units]
    printed = {path.stem: _printed(path, names, settings.base, encoding) for path in results}
    with located(folder):
        return Case(units, errata=settings.notes(), printed=printed, **parts)


def _restore(table: Table, label: str, values: dict[str, Any]) -> None:
    """Put an erratum's printed values into the rows of one unit, bus, branch, hour or store."""
    keys = [table.columns.label] if table.columns.label else table.columns.whole
    rows = [row for row in table.rows if "-".join(str(row.values.get(k)) for k in keys) == label]
    if not rows or not values.keys() <= set(table.names):
        raise CaseError(
            f"{table.where} has no row {label!r} with {', '.join(values)} for an erratum to "
            "restore; correct the erratum in case.toml."
        )
    for row in rows:
        row.values |= {k: x if k in table.columns.whole else float(x) for k, x in values.items()}


def _network(bus_table: Table, branch_table: Table, base_mva: float) -> Network:
    numbers = set()
    for row in bus_table.rows:
        row.values["kind"] = row.values.get("kind", "").strip("-–—−").lower() or "pq"
        if (number := row.values["bus"]) in numbers:
            raise CaseError(f"{bus_table.at(row)}: Bus {number} is listed twice; list it once.")
        numbers.add(number)
    for row, end in product(branch_table.rows, ("from_bus", "to_bus")):
        if row.values[end] not in numbers:
            place = branch_table.at(row, end)
            raise CaseError(f"{place}: bus {row.values[end]} is not in buses.csv; add it.")
    buses, branches = bus_table.build(Bus), branch_table.build(Branch)
    with located(bus_table.where):
        return Network(buses, branches, base_mva)


def _printed(path: Path, units: list[str], base: Fraction, encoding: str | None) -> pd.DataFrame:
    """A paper's results, with `G1_pu`, `loss_pu` and `emission_t_h` in MW and kg/h."""
    converted = {f"{name}_pu": (name, base) for name in [*units, "loss"]}
    converted["emission_t_h"] = ("emission", Fraction(1000))
    names = ["method", "label", "w", "beta", "cost", "emission", "loss", *units, *converted]
    columns = Columns(dict.fromkeys(names, ""), text=names[:2], free=True, hint="Correct it.")
    table = Table(file_rows(path, columns, encoding), columns)
    frame: dict[str, list[Any]] = {}
    for column in table.names:
        name, factor = converted.get(column, (column, Fraction(1)))
        if name in frame:
            raise CaseError(f"{path}, column {column}: {name} appears twice; keep one.")
        frame[name] = [
            math.nan if is_blank(row.cells[column]) else scaled(row.values[column], factor)
            for row in table.rows
        ]
    return pd.DataFrame(frame)
