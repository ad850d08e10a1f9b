"""Find the notebook that a student handed in, and put its cells into the released one's order.

Students rename files, and copy, delete, move and edit cells. None of that may stop the grading
or cost them a right answer.
"""

import copy
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from edlib.teaching.homework import SETUP_CELL, normal_id

MAX_BYTES = 100_000_000
SAME_MOMENT_S = 2.0  # files copied in together; their times then say nothing of their order
TYPED_ID = re.compile(r"""^STUDENT_ID\s*=\s*["']?(.*?)["']?\s*(#.*)?$""", re.MULTILINE)


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell."""

    grade_id: str  # empty for a cell of the student's own
    is_code: bool
    source: str


def role(cell: NotebookNode) -> dict[str, Any]:
    """Return a cell's nbgrader metadata."""
    return cell.metadata.get("nbgrader", {})


def is_test(cell: NotebookNode) -> bool:
    """Say whether a cell is marked automatically."""
    return cell.cell_type == "code" and role(cell).get("grade", False) and not is_answer(cell)


def is_answer(cell: NotebookNode) -> bool:
    """Say whether a cell is one that the student fills in."""
    return role(cell).get("solution", False)


def is_written(cell: NotebookNode) -> bool:
    """Say whether a cell is an answer that the instructor marks."""
    return is_answer(cell) and role(cell).get("grade", False)


def notebook_files(folder: Path) -> list[Path]:
    """List what may be a notebook, as "hw1 (1).ipynb" and "hw1.ipynb.json" are."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and (".ipynb" in path.name.lower() or path.suffix.lower() == ".json")
        and not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    ]


def find_cells(folder: Path, released: NotebookNode, notes: list[str]) -> list[Cell]:
    """Return the cells of the latest attempt in a folder, or none. Doubts are added to `notes`."""
    attempts = {}
    for path in notebook_files(folder):
        try:
            cells = _read_cells(path, {cell.id: role(cell) for cell in released.cells})
        except (ValueError, LookupError, TypeError, AttributeError, OSError, RecursionError):
            notes.append(f"{path.name} cannot be read as a notebook")
            continue
        if _is_version_of(cells, released):
            attempts[path] = cells
        else:
            notes.append(f"{path.name} is not this assignment")
    if not attempts:
        notes.append("there is no notebook to grade")
        return []

    untouched = {cell.source for cell in released.cells} | {""}
    worked = [path for path, cells in attempts.items() if {c.source for c in cells} - untouched]
    newest = max(path.stat().st_mtime for path in worked or attempts)
    latest = [path for path in worked or attempts if newest - path.stat().st_mtime < SAME_MOMENT_S]
    chosen = max(latest, key=lambda path: (_copy_number(path), path.stat().st_mtime))
    if len(attempts) > 1:
        notes.append(f"graded {chosen.name}, the latest of {len(attempts)} notebooks")
    return attempts[chosen]


def _read_cells(path: Path, roles: dict[str, dict[str, Any]]) -> list[Cell]:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError("too large")
    cells = []
    for cell in json.loads(path.read_bytes())["cells"]:
        # An editor that drops the metadata usually keeps the cell's id.
        own = (cell.get("metadata") or {}).get("nbgrader") or roles.get(cell.get("id"), {})
        source = "".join(cell["source"]).replace("\r\n", "\n")
        source = source.encode(errors="replace").decode()  # JSON can hold half a character
        cells.append(Cell(str(own.get("grade_id") or ""), cell["cell_type"] == "code", source))
    return cells


def _is_version_of(cells: list[Cell], released: NotebookNode) -> bool:
    """Assignments share their grade_ids, so go by the read-only text, which they do not."""
    sources = {cell.source.strip() for cell in cells}
    fixed = [cell.source.strip() for cell in released.cells if not is_answer(cell)]
    headings = [text.partition("\n")[0] for text in fixed if text.startswith("# ")]
    same_title = any(text.partition("\n")[0] in headings[:1] for text in sources)
    return same_title or 3 * len(sources.intersection(fixed)) >= len(fixed)


def _copy_number(path: Path) -> int:
    """Return the number that a browser or Jupyter gave a later copy, or 0."""
    number = re.search(r"(?:\(|-|copy ?| )(\d+)\)?\.(?:ipynb|json)", path.name.lower())
    return int(number[1]) if number else 0


def rebuild(cells: list[Cell], released: NotebookNode, notes: list[str]) -> NotebookNode:
    """Return the released notebook with the student's answers, and their own cells, put in.

    A cell of the student's own stays behind the cell that it followed. A copy of a code answer
    counts as such a cell, a copy of a written one is joined to it, and a copy of a test is dropped.
    """
    notebook = copy.deepcopy(released)
    for ours in notebook.cells:  # nbgrader's OverwriteCells fails on a cell that has no role
        if not any(role(ours).get(flag) for flag in ("grade", "solution", "locked", "task")):
            ours.metadata.pop("nbgrader", None)
    known = {role(cell)["grade_id"]: cell for cell in notebook.cells if role(cell).get("grade_id")}
    plain = {cell.source for cell in notebook.cells if not role(cell).get("grade_id")}
    seen: set[str] = set()
    added: dict[str | None, list[NotebookNode]] = {}
    after = None
    for number, cell in enumerate(cells):
        ours = known.get(cell.grade_id)
        is_first = ours is not None and role(ours)["grade_id"] not in seen
        if ours is not None and is_first:
            after = role(ours)["grade_id"]
            seen.add(after)
            if is_answer(ours):
                ours.source = cell.source
        elif ours is not None and is_written(ours):
            ours.source += f"\n\n{cell.source}"
        elif cell.source.strip() and cell.source not in plain and (ours is None or is_answer(ours)):
            new_cell = new_code_cell if cell.is_code else new_markdown_cell
            added.setdefault(after, []).append(new_cell(cell.source, id=f"own-{number}"))

    for grade_id, ours in known.items():
        if cells and is_answer(ours) and grade_id not in seen:
            notes.append(f"the answer cell {grade_id} was deleted")
            if ours.cell_type == "code":
                ours.source = ""  # its blank would undo an answer given in another cell
    ordered = added.get(None, [])
    for ours in notebook.cells:
        ordered += [ours, *added.get(role(ours).get("grade_id", ""), [])]
    notebook.cells = ordered
    return notebook


def note_other_numbers(
    cells: list[Cell], released: NotebookNode, student: str, notes: list[str]
) -> None:
    """Say so if the student seems to have worked on other numbers than they are graded on."""
    typed = [match[1] for cell in cells if (match := TYPED_ID.search(cell.source))]
    if typed and typed[-1] and normal_id(typed[-1]) != normal_id(student):
        notes.append(f"it was done under the id {typed[-1][:40]!r}, which has other numbers")
    setup = {cell.source for cell in released.cells if role(cell).get("grade_id") == SETUP_CELL}
    if any(cell.grade_id == SETUP_CELL and cell.source not in setup for cell in cells):
        notes.append("its set-up cell is not the course's, so its numbers may differ")
