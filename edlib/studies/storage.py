"""A comparison as a folder of CSV and TOML files. Loading one runs no code from it."""

import os
import shutil
import tempfile
import tomllib
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edlib.errors import CaseError
from edlib.io.folder.read import read_folder
from edlib.io.folder.save import DRAFT, save_case
from edlib.io.messages import located, quoted
from edlib.io.tables.cells import as_text, to_cell, to_text
from edlib.io.tables.columns import Columns
from edlib.io.tables.rows import file_rows
from edlib.io.tables.table import Table
from edlib.io.tables.text import decode, read_bytes
from edlib.io.writing import csv_text, toml_text
from edlib.model.case import Case
from edlib.model.checks import check_count, check_number
from edlib.objectives import Conic, EmissionCap, Objective, WeightedSum
from edlib.studies.comparison import QUARTILES, Comparison
from edlib.studies.entrants import recorded_settings
from edlib.studies.runs import Figures, budget_marks

FORMAT_VERSION = 1
FILES = ("runs.csv", "power_mw.csv", "convergence.csv", "study.toml")
PENDING = ".new-study"  # a whole study that a save has not finished moving into place
OBJECTIVES = {kind.__name__: kind for kind in (WeightedSum, Conic, EmissionCap)}


def save_comparison(study: Comparison, folder: str | os.PathLike[str], overwrite: bool) -> None:
    """Write and check a draft, rename it to PENDING, then copy its files over the old ones.

    `load_comparison` looks in PENDING first, so even a kill leaves the old study or the new one.
    """
    if study.case is None:
        raise CaseError("This Comparison has no case to save; save one that compare returned.")
    target = _path(folder)
    made = [path for path in (target, *target.parents) if not os.path.lexists(path)]
    try:
        _check_replaceable(target, overwrite)
        target.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=DRAFT, dir=target))
        try:
            _write(study, draft / "new")
            _move_into_place(target, draft / "earlier")
            (draft / "new").rename(target / PENDING)
            _move_into_place(target, draft / "done")
        finally:
            for leftover in target.glob(f"{DRAFT}*"):
                shutil.rmtree(leftover, ignore_errors=True)
    except (OSError, UnicodeError) as error:
        raise CaseError(
            f"Saving the study in {target} did not finish ({error}); close any program that holds "
            "its files and save again, or choose another folder."
        ) from None
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()  # succeeds only if it is empty


def _path(folder: object) -> Path:
    if not isinstance(folder, str | os.PathLike) or folder == "":
        raise CaseError(f"The folder is {quoted(folder)}; give its path, such as 'my_study'.")
    return Path(os.path.expanduser(folder))


def _check_replaceable(target: Path, overwrite: bool) -> None:
    if target.exists() and not target.is_dir():
        raise CaseError(f"{target} is a file; give the name of a folder.")
    taken = [target / name for name in (*FILES, "case", PENDING) if os.path.lexists(target / name)]
    if taken and not {"study.toml", PENDING} & {path.name for path in taken}:
        raise CaseError(f"{taken[0]} is no part of a study; move it, or choose another folder.")
    if taken and not overwrite:
        raise CaseError(
            f"{target} already holds a study; choose another folder, or give overwrite=True."
        )
    for path in taken:
        if path.is_symlink():
            raise CaseError(f"{path} is a link; move it, or choose another folder.")


def _move_into_place(target: Path, discard: Path) -> None:
    if (pending := target / PENDING).is_dir():
        save_case(read_folder(pending / "case"), target / "case", overwrite=True)
        for name in FILES:
            shutil.copyfile(pending / name, target / name)
        pending.rename(discard)


def _write(study: Comparison, folder: Path) -> None:
    assert study.case is not None
    save_case(study.case, folder / "case")
    runs = study.runs.assign(feasible=study.runs["feasible"].astype(int), seconds=study.seconds)
    outputs = study.power_mw.set_axis(_output_columns(len(study.case.units)), axis=1)
    tables = (runs, runs[["method", "seed"]].join(outputs), study.convergence)
    texts = [csv_text([table.columns, *table.itertuples(index=False)]) for table in tables]
    for name, text in zip(FILES, [*texts, _settings_text(study)], strict=True):
        (folder / name).write_bytes(text.encode())
    try:
        copy = _read(folder)
    except CaseError as error:
        reason = str(error).replace(f"{folder}{os.sep}", "")
        raise CaseError(f"The study was not saved, as it would not read back: {reason}") from None
    parts = ("runs", "convergence", "power_mw", "seconds")
    # Values are compared and not their types, since in a browser NumPy's integers have 32 bits.
    read, given = ([getattr(each, part).astype(object) for part in parts] for each in (copy, study))
    if not all(a.equals(b) for a, b in zip(read, given, strict=True)):
        raise CaseError(
            "The study was not saved, as it would read back changed; leave its tables as compare "
            "made them, and work on copies."
        )


def _output_columns(units: int) -> list[str]:
    """P1, P2 and so on. A unit's own name could be "seed", or read as a note."""
    return [f"P{number}" for number in range(1, units + 1)]


def _settings_text(study: Comparison) -> str:
    assert study.case is not None
    head = {
        "format_version": FORMAT_VERSION,
        "reference": float(study.reference),
        "evaluations": study.evaluations,
        "seeds": study.seeds,
        "units": study.case.fleet.names,
        "without_randomness": study.without_randomness,
    }
    parts = [toml_text(head), "[versions]\n" + toml_text(study.versions)]
    if study.objective is not None:
        parts.append("[objective]\n" + toml_text(recorded_settings(study.objective)))
    for name, settings in study.settings.items():
        parts.append(f"[[methods]]\n{toml_text({'name': name})}")
        parts.append(f"[methods.settings]\n{toml_text(settings)}")
    return "\n".join(parts)


def load_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """Read a study that `Comparison.save` wrote, with this release or an earlier one.

    The methods' classes are not needed: their names and settings come back as plain values.

    Raises
    ------
    CaseError
        If the folder holds no study, or one that is damaged. The message names the place.
    """
    path = _path(folder)
    source = path / PENDING if (path / PENDING).is_dir() else path
    if not (source / "study.toml").is_file():
        raise CaseError(f"{path} holds no study.toml; give the folder that study.save wrote.")
    try:
        return _read(source)
    except OSError as error:
        raise CaseError(f"The study in {path} could not be read ({error}); check it.") from None


def _read(folder: Path) -> Comparison:
    case = read_folder(folder / "case")
    study = _read_settings(folder / "study.toml", case)
    names, outputs = list(study.settings), _output_columns(len(case.units))
    every_run = list(product(names, study.seeds))
    figures = ["gap", *Figures._fields, "seconds"]
    runs = _read_table(folder / "runs.csv", "seed", figures, names, every_run)
    if not runs["feasible"].isin((0, 1)).all():
        raise CaseError(f"{folder / 'runs.csv'}: feasible must be 1 or 0 in every row; mend it.")
    for column in ("gap", "objective"):
        if runs.loc[runs["feasible"] == 1, column].isna().any():
            raise CaseError(f"{folder / 'runs.csv'}: a feasible run has no {column}; restore it.")
    runs = runs.astype({"feasible": bool, "evaluations": np.int64})
    power = _read_table(folder / "power_mw.csv", "seed", outputs, names, every_run)[outputs]
    curves = _read_table(folder / "convergence.csv", "evaluations", [*QUARTILES], names)
    for name in names:
        marks = curves.loc[curves["method"] == name, "evaluations"].tolist()
        has_curve = marks or name not in study.without_randomness
        if has_curve and marks != budget_marks(study.evaluations).tolist():
            raise CaseError(
                f"{folder / 'convergence.csv'} lacks rows of {quoted(name)}; restore them."
            )
    return replace(
        study,
        runs=runs.drop(columns="seconds"),
        convergence=curves,
        power_mw=power.set_axis(case.fleet.names, axis=1),
        seconds=runs["seconds"],
    )


def _read_settings(path: Path, case: Case) -> Comparison:
    """A Comparison that still lacks its tables."""
    text = decode(read_bytes(path), path, None)
    with located(path):
        try:
            keys = tomllib.loads(text)
            check_count("format_version", keys["format_version"], 1)
            if keys["format_version"] > FORMAT_VERSION:
                raise CaseError(
                    f"format_version is {keys['format_version']}, and this edlib reads up to "
                    f"{FORMAT_VERSION}; install a newer one."
                )
            check_number("reference", keys["reference"])
            check_count("evaluations", keys["evaluations"], 1)
            for seed in keys["seeds"]:
                check_count("a seed", seed, 0)
            if tuple(keys["units"]) != case.fleet.names:
                raise CaseError("the units are not those of the folder case; restore that case.")
            return Comparison(
                keys["reference"],
                pd.DataFrame(),
                pd.DataFrame(),
                tuple(keys["without_randomness"]),
                case=case,
                objective=_objective(dict(keys.get("objective", {}))),
                settings={str(m["name"]): dict(m["settings"]) for m in keys["methods"]},
                seeds=tuple(keys["seeds"]),
                evaluations=keys["evaluations"],
                versions=dict(keys["versions"]),
            )
        except CaseError:
            raise
        except KeyError as error:
            raise CaseError(f"the key {error} is missing; restore the file.") from None
        except (TypeError, ValueError, RecursionError) as error:
            raise CaseError(f"the file is damaged ({error}); restore it.") from None


def _objective(settings: dict[str, Any]) -> Objective | None:
    """One of edlib's objectives. A class of the user's own is not at hand."""
    kind = OBJECTIVES.get(settings.pop("class", None))
    return kind(**settings) if kind else None


def _read_table(
    path: Path,
    counter: str,
    values: list[str],
    methods: list[str],
    expected: list[tuple[str, int]] | None = None,
) -> pd.DataFrame:
    """A table with a row for each method and `counter`, in the order in which it was saved."""
    names = ["method", counter, *values]
    whole = [name for name in ("seed", "evaluations") if name in names]
    columns = Columns(
        dict.fromkeys(names, ""),
        required=["method", *whole],
        text=("method", "seed"),  # a seed may have more digits than a float holds
        whole=whole,
        hint="Restore the headings that study.save wrote.",
    )
    rows = file_rows(path, columns, None)
    if expected is None and len(rows.grid) == 1:  # no method has a curve
        return pd.DataFrame([], columns=names)
    table = Table(rows, columns)
    if absent := [name for name in names if name not in table.names]:
        raise CaseError(f"{path} has no column {absent[0]}; restore it.")
    by_cell = {to_text(to_cell(as_text(name))): name for name in methods}
    seeds = {str(seed): seed for _, seed in expected or ()}
    found: dict[tuple[str, int], list[float]] = {}
    for row in table.rows:
        method, count = by_cell.get(row.values["method"]), row.values[counter]
        count = seeds.get(count) if expected else count
        if method is None or count is None or (method, count) in found:
            raise CaseError(
                f"{table.at(row)}: this method and {counter} are repeated, or are not in "
                "study.toml; restore the row."
            )
        found[method, count] = [row.values.get(name, np.nan) for name in values]
    for method, seed in expected or ():
        if (method, seed) not in found:
            raise CaseError(f"{path} has no row for {quoted(method)} with seed {seed}; restore it.")
    order = expected or sorted(found, key=lambda key: (methods.index(key[0]), key[1]))
    return pd.DataFrame([(*key, *found[key]) for key in order], columns=names)
