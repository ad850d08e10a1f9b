"""Read a case folder."""

from difflib import get_close_matches
from pathlib import Path

from edlib.errors import CaseError
from edlib.io.columns import BRANCHES, BUSES, UNITS, Columns
from edlib.io.messages import located
from edlib.io.parts import loss_columns, read_losses, read_network, read_units
from edlib.io.printed import read_printed
from edlib.io.settings import TABLE_FILES, read_settings
from edlib.io.sizes import MAX_BYTES, check_size
from edlib.io.table import Table
from edlib.io.tablefile import read_table
from edlib.model.case import Case

FILES = ("case.toml", *TABLE_FILES)
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".toml")


def case_files(folder: Path) -> list[Path]:
    """The files in a folder that belong to its case, whatever their letter case."""
    own = [path for path in folder.iterdir() if path.name.lower() in FILES]
    results = [path for path in folder.glob("printed/[!.]*") if path.suffix.lower() == ".csv"]
    return sorted(own) + sorted(results)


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
            raise CaseError(
                f"{folder} has {path.name} but no {absent[near[0]]}; save it under that name, or "
                "move it away if it is not part of the case."
            )
    networked = {"buses.csv", "branches.csv"} & found.keys()
    for name in ["case.toml", "units.csv", *(["buses.csv", "branches.csv"] if networked else [])]:
        if name not in found:
            raise CaseError(
                f"{folder} has no {name}. A case folder needs case.toml and units.csv, and for a "
                "network both buses.csv and branches.csv."
            )
    return found, [path for path in paths if path.parent != folder]


def read_folder(
    folder: Path, demand_mw: float | None, as_printed: bool, encoding: str | None
) -> Case:
    """The case in a folder. `demand_mw` is used only if the folder states no demand."""
    files, results = _find(folder)
    settings = read_settings(files["case.toml"], encoding, as_printed)
    fixes = [entry for entry in settings.errata if as_printed and "file" in entry]
    needed = {fix["file"]: "an erratum" for fix in fixes}
    if settings.loss_const_mw or settings.loss_const_pu:
        needed["losses.csv"] = "the constant loss"
    for name in needed.keys() - files.keys():
        raise CaseError(f"{folder} has no {name}, which {needed[name]} in case.toml needs; add it.")

    def table(name: str, columns: Columns) -> Table:
        read = read_table(files[name], columns, encoding)
        for fix in fixes:
            if fix["file"] == name:
                read.restore(fix["row"], fix["restore"])
        return read

    units = read_units(table("units.csv", UNITS), settings)
    losses = network = None
    if "losses.csv" in files:
        losses = read_losses(table("losses.csv", loss_columns(units)), units, settings)
    if "buses.csv" in files:
        buses, branches = table("buses.csv", BUSES), table("branches.csv", BRANCHES)
        network = read_network(buses, branches, settings.base_mva)
        demand_mw = sum(bus.load_mw for bus in network.buses)
    demand_mw = demand_mw if settings.demand_mw is None else settings.demand_mw
    if demand_mw is None:
        raise CaseError(
            f"{files['case.toml']} gives no demand; add a line such as demand_mw = 850."
        )
    check_size(folder / "printed", sum(p.stat().st_size for p in results), MAX_BYTES, "bytes")
    names = [unit.name for unit in units]
    printed = {path.stem: read_printed(path, names, settings.base, encoding) for path in results}
    with located(folder):
        return Case(
            units,
            demand_mw,
            losses,
            network,
            title=settings.title,
            source=settings.source,
            currency=settings.currency,
            emission_price=settings.emission_price,
            errata=settings.notes(),
            printed=printed,
        )
