"""The workbook in which the instructor marks the written answers. The gradebook keeps the marks."""

import re
from collections.abc import Iterator
from typing import Any
from zipfile import BadZipFile

import openpyxl
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry

from tools.course.folder import Course
from tools.course.sheets import workbook_bytes
from tools.course.submission import is_written, role
from tools.downloads import sha256
from tools.notebooks import read, replace

WORKBOOK = "marks.xlsx"
# The width of each column. "version" ties a mark to the text that it was given for.
COLUMNS = {
    "assignment": 16,
    "question": 11,
    "student_id": 14,
    "answer": 90,
    "max_points": 12,
    "points": 9,
    "comment": 45,
    "version": 11,
}


def written_answers(course: Course, student: str, assignment: str) -> dict[str, str]:
    """Return the written answers of a submission as it was last graded."""
    path = course.root / "autograded" / student / assignment / f"{assignment}.ipynb"
    return _written(read(path)) if path.is_file() else {}


def read_marks(course: Course) -> list[str]:
    """Enter the workbook's marks in the gradebook: all, or if one is wrong none. Return notes."""
    path = course.root / WORKBOOK
    if not path.exists():
        return []
    notes = []
    with course.gradebook() as gradebook:
        for number, row in _rows(course):
            where = f"Row {number} of {path}"
            student, assignment, question = (
                str(row[name]) for name in ("student_id", "assignment", "question")
            )
            try:
                grade, comment = _entries(gradebook, question, assignment, student)
            except MissingEntry:
                raise SystemExit(
                    f"{where} is for {student}, {assignment}, {question}, which the gradebook "
                    "does not have. Change only points and comment. Mend or delete that row."
                ) from None
            answer = written_answers(course, student, assignment).get(question)
            if answer is not None and row["version"] != _version(answer):
                notes.append(f"{where} gave {row['points']} to an answer that has since changed")
                continue
            if row["points"] is not None:
                grade.manual_score = _points(row["points"], grade.max_score, where)
                grade.needs_manual_grade = False
            if row["comment"] is not None:
                comment.manual_comment = str(row["comment"])
        gradebook.db.commit()
    return notes


def withdraw_outdated(
    course: Course, student: str, assignment: str, notebook: NotebookNode
) -> list[str]:
    """Withdraw the mark of each answer that a new submission has changed, and say what it was."""
    notes = []
    before = written_answers(course, student, assignment)
    with course.gradebook() as gradebook:
        for question, answer in _written(notebook).items():
            grade, _ = _entries(gradebook, question, assignment, student)
            if grade.manual_score is not None and before.get(question, answer) != answer:
                notes.append(f"{question} has changed since it was given {grade.manual_score:g}")
                grade.manual_score = None
        gradebook.db.commit()
    return notes


def write_marks(course: Course) -> int:
    """Write a row for each written answer, and a sheet of rubrics. Return how many are unmarked."""
    rows: list[list[Any]] = []
    rubrics: list[list[Any]] = []
    with course.gradebook() as gradebook:
        for assignment, source in course.sources().items():
            students = [one.student_id for one in gradebook.assignment_submissions(assignment)]
            if students:
                rubrics += [[assignment, *item] for item in _written(read(source)).items()]
            for student in students:
                for question, answer in written_answers(course, student, assignment).items():
                    grade, comment = _entries(gradebook, question, assignment, student)
                    # nbgrader gives an automatic 0 only to an answer that was left blank.
                    if grade.auto_score is None or grade.manual_score is not None:
                        mark = [grade.max_score, grade.manual_score, comment.manual_comment]
                        rows.append(
                            [assignment, question, student, answer, *mark, _version(answer)]
                        )
    rows.sort(key=lambda row: row[:3])
    rubric_columns = {"assignment": 16, "question": 11, "model answer and rubric": 150}
    sheets = {"Answers": (COLUMNS, rows), "Rubrics": (rubric_columns, rubrics)}
    replace(course.root / WORKBOOK, workbook_bytes(sheets))
    return sum(row[list(COLUMNS).index("points")] is None for row in rows)


def _rows(course: Course) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each row in which something has been entered, with its number."""
    path = course.root / WORKBOOK
    try:
        workbook = openpyxl.load_workbook(path, data_only=True)
        header, *rows = workbook["Answers"].values
        places = {name: header.index(name) for name in COLUMNS}
    except (BadZipFile, KeyError, ValueError):
        raise SystemExit(
            f"{path} needs a sheet Answers, whose first row has {', '.join(COLUMNS)}. Save it as "
            "an Excel workbook with those, or rename it and a new one will be written."
        ) from None
    filled = [name for name, *cells in zip(header, *rows, strict=True) if name or any(cells)]
    if set(workbook.sheetnames) - {"Answers", "Rubrics"} or len(filled) > len(COLUMNS):
        raise SystemExit(
            f"{path} has a sheet or a column of your own, which writing it afresh would lose. "
            "Move that to another file, and run this command again."
        )
    for number, values in enumerate(rows, start=2):
        row = {name: values[place] for name, place in places.items()}
        for name in ("points", "comment"):
            if not str(row[name]).strip():
                row[name] = None
        if row["points"] is not None or row["comment"] is not None:
            yield number, row


def _points(value: Any, most: float, where: str) -> float:
    text = str(value).strip().replace(",", ".")
    if not re.fullmatch(r"\d+(\.\d*)?", text) or float(text) > most:
        raise SystemExit(f"{where} has {value!r} for points. Give a number from 0 to {most:g}.")
    return float(text)


def _entries(gradebook: Gradebook, question: str, assignment: str, student: str) -> tuple[Any, Any]:
    key = (question, assignment, assignment, student)  # a notebook is named as its assignment is
    return gradebook.find_grade(*key), gradebook.find_comment(*key)


def _written(notebook: NotebookNode) -> dict[str, str]:
    return {role(cell)["grade_id"]: cell.source for cell in notebook.cells if is_written(cell)}


def _version(answer: str) -> str:
    return "v" + sha256(answer.encode())[:8]
