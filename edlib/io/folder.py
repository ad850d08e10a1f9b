"""Read a case folder."""

import csv
import tomllib
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd

from edlib.model.case import Case, Erratum
from edlib.model.losses import LossFormula
from edlib.model.network import Branch, Bus, Network
from edlib.model.units import Segment, Unit


def read_folder(folder: Path, as_printed: bool) -> Case:
    """The case in a folder, with or without the corrections of its errata."""
    settings = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    errata = settings.get("errata", [])
    fixes = [erratum for erratum in errata if as_printed and "file" in erratum]
    for fix in fixes:
        if fix["file"] == "case.toml":
            settings |= fix["restore"]
    base, per_unit = Fraction(settings.get("base_mva", 100)), settings.get("per_unit", [])
    cost, emission, limits, loss = (
        base if name in per_unit else 1 for name in ("cost", "emission", "limits", "losses")
    )
    mass = Fraction(1000 if settings.get("emission_unit") == "t/h" else 1)
    polynomial = mass * Fraction(str(settings.get("emission_polynomial_scale", 1)))
    factors = {"p_min": limits, "p_max": limits, "emission_exp_scale": mass}
    factors["emission_exp_rate"] = Fraction(1) / emission
    for power, term in enumerate(("const", "linear", "quadratic")):
        factors[f"cost_{term}"] = Fraction(1) / cost**power
        factors[f"emission_{term}"] = polynomial / emission**power

    def value(column: str, cell: Any) -> Any:
        if column in ("unit", "kind"):
            return cell
        if column.endswith("bus"):
            return int(cell)
        return float(Fraction(str(cell)) * factors.get(column, 1))

    def read(name: str) -> list[dict[str, Any]]:
        rows = list(csv.DictReader((folder / name).read_text("utf-8").splitlines()))
        for row in rows:
            label = row.get("unit") or f"{row.get('from_bus')}-{row.get('to_bus')}"
            for fix in fixes:
                if (fix["file"], fix.get("row")) == (name, label):
                    row |= fix["restore"]
        return [{k: value(k, cell) for k, cell in row.items() if cell != ""} for row in rows]

    parts: dict[str, Any] = {}
    for row in read("units.csv"):
        name = row.pop("unit")
        own = {k: row.pop(k) for k in Unit.__annotations__ if k in row}
        parts.setdefault(name, (own, []))[1].append(Segment(**row))
    units = tuple(Unit(name, segments, **own) for name, (own, segments) in parts.items())
    losses = network = None
    if (folder / "losses.csv").exists():
        rows = read("losses.csv")
        matrix = [[float(Fraction(str(row[name])) / loss) for name in parts] for row in rows]
        const = settings.get("loss_const_mw", settings.get("loss_const_pu", 0) * float(base))
        losses = LossFormula(matrix, [row.get("linear", 0) for row in rows], const)
    if (folder / "buses.csv").exists():
        buses = tuple(Bus(row.pop("bus"), **row) for row in read("buses.csv"))
        network = Network(buses, tuple(Branch(**row) for row in read("branches.csv")), float(base))
    printed = {path.stem: pd.read_csv(path) for path in sorted(folder.glob("printed/*.csv"))}
    for key, table in printed.items():
        for suffix, factor in (("_pu", float(base)), ("_t_h", 1000)):
            for column in [name for name in table.columns if name.endswith(suffix)]:
                table[column] = (table[column] * factor).round(10)
                printed[key] = table = table.rename(columns={column: column.removesuffix(suffix)})
    notes = tuple(Erratum(*(e[key] for key in Erratum.__annotations__)) for e in errata)
    text = {
        k: settings[k] for k in ("title", "source", "currency", "emission_price") if k in settings
    }
    demand = float(settings["demand_mw"])
    return Case(units, demand, losses, network, errata=notes, printed=printed, **text)
