"""Save a case as a folder: whole and checked, or not at all."""

import os
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd

from edlib.errors import CaseError
from edlib.io.folder.read import BACKUP, case_files, read_folder
from edlib.io.folder.settings import DAY_FILES, read_settings
from edlib.io.folder.write import folder_texts, format_version
from edlib.io.messages import quoted
from edlib.model.case import Case

DRAFT = ".saving-edlib-"  # begins the name of a draft, and of nothing that a user would keep


def save_case(case: Case, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a case folder that `load_case` reads back equal, errata and printed tables included.

    Parameters
    ----------
    case
        What to save. It is written in MW and kg/h, with its corrections made, so the saved
        copy of a case with errata cannot be loaded `as_printed`.
    folder
        Where to save it. The folder is made if need be.
    overwrite
        Replace a case that is already there: its case.toml, its tables and the CSV files
        in printed/. Other files are never touched.

    Raises
    ------
    CaseError
        If the case cannot be saved whole. The folder's files are then as they were.
    """
    if not isinstance(case, Case) or not isinstance(folder, str | os.PathLike) or folder == "":
        raise CaseError("Give a case and then a folder, as in save_case(case, 'my_case').")
    target = Path(os.path.expanduser(folder))
    texts = folder_texts(case)
    missing = [path for path in (target, *target.parents) if not os.path.lexists(path)]
    printed = target / "printed"
    users_own = printed.is_dir() and not os.listdir(printed)
    try:
        if not missing:
            _check_replaceable(case, target, overwrite)
        target.mkdir(parents=True, exist_ok=True)
        _save(case, texts, target)
    except (OSError, UnicodeError) as error:
        raise CaseError(
            f"The case could not be saved in {target} ({error}); close any program that holds "
            "its files, or choose another folder."
        ) from None
    finally:
        for path in [*[printed] * (not users_own), *missing]:
            with suppress(OSError):
                path.rmdir()  # succeeds only if it is empty


def _check_replaceable(case: Case, target: Path, overwrite: bool) -> None:
    if not target.is_dir():
        raise CaseError(f"{target} is a file; give the name of a folder.")
    saved = target / BACKUP if (target / BACKUP).is_dir() else target
    if (foreign := _foreign(saved)) and format_version(case) > 1:
        raise CaseError(f"{target} holds a {min(foreign)} that is no part of a case; move it away.")
    old = [path for path in case_files(target) + case_files(saved) if path.name not in foreign]
    if old and not overwrite:
        raise CaseError(
            f"{target} already holds {old[0].relative_to(target)}; choose another folder, or give "
            "overwrite=True to replace the case that is there."
        )
    for path in [*old, target / "printed", target / BACKUP]:
        if path.is_symlink() or (path in old and not path.is_file()):
            raise CaseError(f"{path} is a link or a folder; move it, or choose another folder.")


def _foreign(folder: Path) -> set[str]:
    """The files that are named like a day's tables, but belong to no case in format version 2."""
    files = {path.name.lower(): path for path in case_files(folder) if path.parent == folder}
    with suppress(KeyError, CaseError):
        if read_settings(files["case.toml"], "latin-1", False).format_version > 1:
            return set()
    return {files[name].name for name in DAY_FILES if name in files}


def _save(case: Case, texts: dict[str, str], target: Path) -> None:
    """Write and check a draft, then swap it in, file by file.

    Meanwhile a copy of the old case stands in BACKUP, where `read_folder` looks first. One rename
    puts it there and one takes it away, so even a kill leaves the old case or the new one.
    """
    work = Path(tempfile.mkdtemp(prefix=DRAFT, dir=target))
    try:
        _roll_back(target, work / "earlier")
        for name, text in texts.items():
            _placed(work / "new" / name).write_bytes(text.encode())
        _check_reads_back(case, work / "new")
        old = [path.relative_to(target) for path in case_files(target)]
        foreign = _foreign(target)
        (work / "copy").mkdir()
        for path in old:
            shutil.copy2(target / path, _placed(work / "copy" / path))
        (work / "copy").rename(target / BACKUP)
        for path in (path for path in old if str(path) not in foreign):
            (target / path).rename(_placed(work / "old" / path))
        for name in texts:
            (work / "new" / name).rename(_placed(target / name))
        (target / BACKUP).rename(work / "copy")
    finally:
        _roll_back(target, work / "undone")
        for draft in target.glob(f"{DRAFT}*"):
            shutil.rmtree(draft, ignore_errors=True)


def _roll_back(target: Path, discard: Path) -> None:
    """Undo a save that did not finish, if there is one. This too may be interrupted."""
    if (backup := target / BACKUP).is_dir():
        old = {target / p.relative_to(backup): p for p in reversed(case_files(backup))}
        for path in case_files(target):
            if path not in old or path.read_bytes() != old[path].read_bytes():
                path.unlink()
        for path in (path for path in old if not path.exists()):
            shutil.copy2(old[path], _placed(path))
        backup.rename(discard)


def _placed(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _check_reads_back(case: Case, draft: Path) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            copy = read_folder(draft)
    except CaseError as error:
        reason = str(error).replace(f"{draft}{os.sep}", "")
        raise CaseError(f"The case was not saved, as it would not read back: {reason}") from None
    if copy != case:
        raise CaseError(
            "The case was not saved, as it would read back changed; use plain floats, and names "
            "without stray spaces or invisible characters."
        )
    for name, frame in case.printed.items():
        if name not in copy.printed or _contents(frame) != _contents(copy.printed[name]):
            raise CaseError(
                f"The case was not saved, as the printed table {quoted(name)} would read back "
                "changed; give it columns of numbers or of text, named as in the case format, no "
                "empty rows, and no index of its own (use reset_index)."
            )


def _contents(frame: pd.DataFrame) -> list[list[object]]:
    labelled = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    rows = [["" if pd.isna(x) is True else x for x in row] for row in frame.to_numpy(object)]
    return [list(frame.index) if labelled else [], list(frame.columns), *rows]
