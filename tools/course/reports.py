"""Write what leaves the gradebook: a page of feedback for each submission, and the grades.

The page is ours, because nbgrader's prints the hidden tests and any HTML that a student's cell
makes. Here every word of the student's is escaped, and of a test only its message is shown.
"""

import re
from html import escape
from typing import Any

from nbformat import NotebookNode

from edlib.io.writing import csv_text
from tools.course.folder import Course
from tools.course.sheets import workbook_bytes
from tools.course.submission import is_answer, is_test, is_written, role
from tools.notebooks import read, replace

COLUMNS = {  # those of `nbgrader export`, with their widths in a spreadsheet
    "assignment": 28,
    "duedate": 20,
    "timestamp": 20,
    "student_id": 20,
    "last_name": 14,
    "first_name": 14,
    "email": 20,
    "raw_score": 11,
    "late_submission_penalty": 24,
    "score": 9,
    "max_score": 11,
}
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 17px/1.5 system-ui, sans-serif; max-width: 48em; margin: 2em auto; padding: 0 1em; }}
pre {{ font-size: 14px; white-space: pre-wrap; overflow-wrap: anywhere; margin: 0.4em 0; }}
body > pre {{ background: #f4f4f4; padding: 0.8em; }}
div {{ border-left: 5px solid #767676; padding: 0.3em 0.8em; margin: 0.8em 0; }}
.full {{ border-color: #00795a; }}
.lost {{ border-color: #c24100; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""
MAX_MESSAGE_CHARACTERS = 3000


def write_feedback(course: Course, student: str, assignment: str, notes: list[str]) -> None:
    """Write the student's own cells, each followed by what it earned and why."""
    notebook = read(course.root / "autograded" / student / assignment / f"{assignment}.ipynb")
    with course.gradebook() as gradebook:
        entry = gradebook.find_submission_notebook(assignment, assignment, student)
        grades = {grade.name: grade for grade in entry.grades}
        comments = {comment.name: comment.manual_comment for comment in entry.comments}
        penalty = entry.late_submission_penalty or 0.0
        total = f"{max(entry.score - penalty, 0):g} of {entry.max_score:g} points"
        body = [f"<p><b>{total}</b>" + (f", after {penalty:g} for lateness." if penalty else ".")]
        if unmarked := sum(grade.max_score for grade in entry.grades if _is_unmarked(grade)):
            body.append(f"<p>Written answers worth {unmarked:g} points are not marked yet.")
        body += [f"<p>Note: {escape(note)}." for note in notes]
        for cell in notebook.cells:
            name = role(cell).get("grade_id")
            if is_answer(cell) or cell.id.startswith("own-"):
                body.append(f"<pre>{escape(cell.source)}</pre>")
                if not is_written(cell) and (error := _error(cell)):
                    body.append(f'<div class="lost"><pre>{escape(error)}</pre></div>')
            elif cell.cell_type == "markdown" and cell.source.startswith("## "):
                body.append(f"<h2>{escape(cell.source.splitlines()[0][3:])}</h2>")
            if name in grades:
                remark = _error(cell) if is_test(cell) else comments.get(name)
                body.append(_verdict(grades[name], remark or ""))
    page = PAGE.format(title=escape(f"{assignment}: {student}"), body="\n".join(body))
    replace(course.root / "feedback" / student / assignment / f"{assignment}.html", page.encode())


def _is_unmarked(grade: Any) -> bool:
    return grade.auto_score is None and grade.manual_score is None


def _verdict(grade: Any, remark: str) -> str:
    if _is_unmarked(grade):
        kind, points = "", f"Not marked yet; it is worth up to {grade.max_score:g} points"
    else:
        kind = "full" if grade.score >= grade.max_score else "lost"
        points = f"{grade.score:g} of {grade.max_score:g} points"
    return f'<div class="{kind}"><b>{points}</b><pre>{escape(remark)}</pre></div>'


def _error(cell: NotebookNode) -> str | None:
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            if output.ename == "NotImplementedError":
                return "This cell still has the line `raise NotImplementedError()`."
            kind = "" if output.ename in ("NotYet", "Stopped") else f"{output.ename}: "
            return f"{kind}{output.evalue}"[:MAX_MESSAGE_CHARACTERS]
    return None


def write_grades(course: Course) -> None:
    """Write a row for each student and each assignment that anyone has handed in."""
    rows = []
    with course.gradebook() as gradebook:
        for assignment in sorted(gradebook.assignments, key=lambda one: one.name):
            entries = {entry.student_id: entry for entry in assignment.submissions}
            for student in sorted(gradebook.students, key=lambda one: one.id) if entries else []:
                entry = entries.get(student.id)
                raw, penalty = (entry.score, entry.late_submission_penalty) if entry else (0.0, 0.0)
                when = [assignment.duedate, entry.timestamp if entry else None]
                who = [student.id, student.last_name, student.first_name, student.email]
                points = [raw, penalty, max(raw - penalty, 0.0), assignment.max_score]
                rows.append([assignment.name, *when, *who, *points])
    plain = [[_plain_number(value) for value in row] for row in rows]
    replace(course.root / "grades.csv", csv_text([list(COLUMNS), *plain]).encode())
    replace(course.root / "grades.xlsx", workbook_bytes({"Grades": (COLUMNS, rows)}))


def _plain_number(value: Any) -> Any:
    """Spare an id such as 20271234 the apostrophe that guards 007: a spreadsheet keeps it."""
    is_safe = isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,10}", value)
    return int(value) if is_safe else value
