"""Find a case by name or path, and hand it to the right reader."""

import glob
import os
from pathlib import Path

import pandas as pd

from edlib.errors import CaseError
from edlib.io.columns import UNITS
from edlib.io.folder import read_folder
from edlib.io.grids import frame_grid
from edlib.io.matpower import read_matpower
from edlib.io.messages import located, quoted, suggestion, warn
from edlib.io.parts import read_units
from edlib.io.settings import Settings
from edlib.io.table import Table
from edlib.io.tablefile import read_table
from edlib.model.case import Case
from edlib.model.checks import check_number

# A wheel holds the cases inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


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
) -> Case:
    """Read a case.

    Parameters
    ----------
    source
        A name from `list_cases`, a case folder, a MATPOWER .m file (which is never executed),
        or a table of units: a .csv or .xlsx file, or a DataFrame.
    demand_mw
        Replaces the case's demand; on a network all loads scale together. A table of units
        needs it.
    as_printed
        Undo the corrections that `case.errata` makes to the source's numbers.
    encoding
        The code page of files that are not Unicode, such as "cp1250". Turkish and Western
        European files need none.
    sheet
        The sheet to read from a workbook that has several.

    Raises
    ------
    CaseError
        If anything is missing, ambiguous or not supported. The message says where.
    """
    if demand_mw is not None:
        check_number("demand_mw", demand_mw, 0)
    if isinstance(source, pd.DataFrame):
        where = "The DataFrame"
        return _from_table(Table(frame_grid(source, where), where, UNITS), "", demand_mw)
    path = _find(source)
    try:
        if path.suffix.lower() in _TABLES and not path.is_dir():
            return _from_table(read_table(path, UNITS, encoding, sheet), path.stem, demand_mw)
        if sheet is not None:
            raise CaseError(f"{path} is not a workbook; leave out sheet=.")
        if path.is_dir():
            case = read_folder(path, demand_mw, as_printed, encoding)
        elif path.suffix.lower() == ".m":
            case = read_matpower(path)
        else:
            raise CaseError(
                f"{path} is not a kind of file that edlib reads; save it as .csv or .xlsx, or "
                "give a case folder or a MATPOWER .m file."
            )
    except OSError as error:
        raise CaseError(f"{path} cannot be read ({error}); check its permissions.") from None
    return case if demand_mw is None else case.with_demand(demand_mw)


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


def _from_table(table: Table, title: str, demand_mw: float | None) -> Case:
    units = read_units(table, Settings())
    if demand_mw is None:
        raise CaseError(
            f"{table.where} gives units but no demand; add it, as in load_case(..., demand_mw=850)."
        )
    with located(table.where):
        return Case(units, demand_mw, title=title)
