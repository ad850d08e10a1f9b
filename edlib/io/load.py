"""Find a case by name or path, and hand it to the right reader."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from edlib.errors import CaseError, warn
from edlib.io.folder.parts import read_parts
from edlib.io.folder.read import read_folder
from edlib.io.folder.schema import UNITS
from edlib.io.folder.settings import Settings
from edlib.io.folder.units import check_letter_case, read_units
from edlib.io.foreign import refuse_foreign
from edlib.io.matpower.case import is_matpower, read_matpower
from edlib.io.matpower.mfile import read_statements
from edlib.io.matpower.script import matrix_rows, script_rows
from edlib.io.messages import located, quoted, suggestion
from edlib.io.tables.columns import Columns, Given
from edlib.io.tables.measures import split_heading
from edlib.io.tables.rows import Rows, file_rows, frame_rows, sheet_names, to_rows
from edlib.io.tables.table import Table
from edlib.io.tables.text import read_bytes
from edlib.model.case import Case
from edlib.model.checks import check_number
from edlib.model.losses import LossFormula
from edlib.model.times import is_time
from edlib.model.units import Unit

# A wheel holds the cases inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm")
_DAY_SHEETS = ("hours", "storage", "losses")
_BOOKS = (".m", ".xlsx", ".xlsm")  # files that hold several tables by name


def list_cases() -> list[str]:
    """The names of the cases that come with edlib, in alphabetical order."""
    return sorted(path.parent.name for path in SHIPPED.glob("*/case.toml"))


def load_case(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    demand_mw: float | None = None,
    as_printed: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Given | None = None,
    matrix: str | Sequence[str] | None = None,
    losses: LossFormula | ArrayLike | str | os.PathLike[str] | None = None,
    hours: ArrayLike | str | os.PathLike[str] | None = None,
    storage: pd.DataFrame | str | os.PathLike[str] | None = None,
) -> Case:
    """Read a case.

    Parameters
    ----------
    source
        A name from `list_cases`, a case folder, a MATPOWER case or MATLAB script (which is
        never executed), or a table of units: a text or .xlsx file, or a DataFrame.
    demand_mw
        Replaces the case's demand; on a network all loads scale together. A table of units
        needs it, or `hours`.
    as_printed
        Undo the corrections that `case.errata` makes to the source's numbers.
    encoding
        The code page of files that are not Unicode, such as "cp1250". Turkish and Western
        European files need none.
    sheet
        The sheet to read from a workbook that has several.
    columns
        A dict renames the headings of the units and leaves out the other unknown ones, unless
        they may be limits or costs. A list names every column in order. In both, None leaves a
        column out.
    matrix
        The matrix of units in a MATLAB script, or several to be set side by side.
    losses
        A `LossFormula`, or a B matrix in 1/MW: an array, a file, or the name of a matrix or sheet
        in the source.
    hours, storage
        The tables of a day, given likewise or as DataFrames; a bare list of hours is the demand.
        Hours may come with times, one hour apart, as a column or as an index.
        Without `demand_mw`, a workbook's sheets named hours, storage and losses are read unasked.

    Raises
    ------
    CaseError
        If anything is missing, ambiguous or not supported. The message says where.
    """
    if demand_mw is not None:
        check_number("demand_mw", demand_mw, 0)
    origin = source if isinstance(source, pd.DataFrame) else _find(source)
    reminder = " Give demand_mw= too." if demand_mw is None and hours is None else ""
    wanted = replace(UNITS, given=columns, reminder=reminder)
    tables: dict[str, Any] = {"losses": losses, "hours": hours, "storage": storage}
    tables = {key: given for key, given in tables.items() if given is not None}
    try:
        if isinstance(origin, pd.DataFrame):
            if (
                origin.index.has_duplicates
                and origin.index.dtype.kind in "iuf"
                and not origin.index.name
            ):
                raise CaseError(
                    "The DataFrame's index repeats a number, which is ambiguous. If it names the "
                    'units, use rename_axis("unit"); if not, reset_index(drop=True).'
                )
            read: Case | Rows = frame_rows(origin)
        elif origin.is_dir():
            _refuse_unused(origin, sheet=sheet, matrix=matrix)
            read = read_folder(origin, demand_mw, as_printed, encoding, columns)
        elif origin.suffix.lower() == ".m":
            _refuse_unused(origin, sheet=sheet)
            code = read_statements(origin)
            if is_matpower(code) and matrix is None:
                _refuse_unused(origin, columns=columns)
                read = read_matpower(origin, code)
            else:
                if matrix is None:
                    refuse_foreign(origin, ".m", "\n".join(statement.text for statement in code))
                read = script_rows(origin, code, matrix, wanted)
        elif origin.suffix.lower() in _TABLES:
            _refuse_unused(origin, matrix=matrix)
            if demand_mw is None:  # then a workbook may be a whole day, sheet by sheet
                named = {name.strip().lower(): name for name in sheet_names(origin)}
                tables = {key: named[key] for key in _DAY_SHEETS if key in named} | tables
            taken = [given for given in tables.values() if isinstance(given, str)]
            read = file_rows(origin, wanted, encoding, sheet, taken)
        else:
            start = read_bytes(origin).decode("latin-1") if origin.stat().st_size < 1e7 else ""
            refuse_foreign(origin, origin.suffix, start)
            kinds = ", ".join([*_TABLES, ".m"])
            raise CaseError(f"{origin} is not a kind of file that edlib reads; use {kinds}.")
        if isinstance(read, Case):
            units = read.units
        else:
            units = read_units(Table(read, wanted), Settings())
            check_letter_case(read.where, units)
        formula = {"losses": tables.pop("losses")} if isinstance(losses, LossFormula) else {}

        def rows(part: str, expected: Columns) -> Rows:
            return _rows(part, _labelled(part, tables[part], units), origin, expected, encoding)

        demand = read.demand_mw if isinstance(read, Case) and demand_mw is None else demand_mw
        parts = read_parts(tables, rows, units, Settings(), demand) | formula
    except OSError as error:
        raise CaseError(f"A file cannot be read ({error}); check its permissions.") from None
    if isinstance(read, Case):
        case = replace(read, **parts) if parts else read
        return case if demand_mw is None else case.with_demand(demand_mw)
    if demand_mw is None and "hours" not in parts:
        raise CaseError(f"{read.where} gives no demand; add demand_mw=850, or a table as hours=.")
    parts |= {"demand_mw": demand_mw, "title": origin.stem if isinstance(origin, Path) else ""}
    with located(read.where):
        return Case(units, **parts)


def _refuse_unused(path: Path, **options: object) -> None:
    for name in (name for name, value in options.items() if value is not None):
        raise CaseError(f"{name}= does not apply to {path}; leave out {name}=.")


def _labelled(part: str, given: Any, units: Sequence[Unit]) -> Any:
    """A Series or a DataFrame, with its index kept where that holds times or the units' names."""
    if isinstance(given, pd.Series) and part == "hours":
        measure = split_heading(str(given.name))[1]
        given = given if any(map(is_time, given.index[:1])) else given.reset_index(drop=True)
        return given.to_frame(f"demand ({measure})" if measure else "demand")
    if isinstance(given, pd.DataFrame) and part == "losses":
        names = {unit.name for unit in units}
        if isinstance(given.columns, pd.RangeIndex) and given.columns.start == 0:
            return given.to_numpy() if isinstance(given.index, pd.RangeIndex) else given
        if set(given.index.map(str)) == names:
            return given.rename_axis("unit")
    return given


def _rows(part: str, given: Any, origin: object, columns: Columns, encoding: str | None) -> Rows:
    """A table in memory, in a file, or under its name in the units' own workbook or script."""
    if isinstance(given, pd.DataFrame):
        return frame_rows(given)
    if not isinstance(given, str | os.PathLike):
        return to_rows(np.atleast_2d(np.array(given, dtype=object)).tolist(), "The array")._replace(
            in_memory=True
        )
    path, name = Path(os.path.expanduser(given)), None
    own = isinstance(origin, Path) and origin.suffix.lower() in _BOOKS
    if own and path.suffix.lower() not in (*_TABLES, ".m"):
        path, name = Path(str(origin)), str(given)
    if path.suffix.lower() == ".m":
        return matrix_rows(path, read_statements(path), name or ("B" if part == "losses" else part))
    return file_rows(path, columns, encoding, name)


def _find(source: object) -> Path:
    if not isinstance(source, str | os.PathLike) or source == "":
        raise CaseError(f"The source is {quoted(source)}; give a case name, a path or a DataFrame.")
    path = Path(os.path.expanduser(source))
    if isinstance(source, str) and source in list_cases():
        if os.path.exists(path / "case.toml") and not path.samefile(SHIPPED / source):
            warn(f"Loading the shipped case {source}. For your own folder, write './{source}'.")
        return SHIPPED / source
    if not os.path.exists(path):
        if path.suffix or len(path.parts) > 1:
            nearby = glob.glob("*", root_dir=path.parent) if os.path.isdir(path.parent) else []
            hint = suggestion(path.name, nearby, "Check the path.")
            raise CaseError(f"There is no file or folder {path.absolute()}. {hint}")
        raise CaseError(
            f"There is no case or folder named {quoted(str(source))}. "
            + suggestion(path.name, list_cases())
        )
    return path.parent if path.name.lower() == "case.toml" else path
