"""Make courses, hand in notebooks as students would, and read the results."""

import csv
import os
import subprocess
import sys

import nbformat
import pytest
from assignment_support import is_test, role

import make


def python(*arguments, folder=make.ROOT, fails=False):
    """Run Python with nbgrader at hand, and return what it prints."""
    if not (make.VENV / "grading" / "nbgrader").exists():
        pytest.skip("nbgrader is not installed. Run: python make.py check")
    env = {**os.environ, **make.grading_variables()}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
    printed = done.stdout + done.stderr
    assert bool(done.returncode) == fails and "Traceback" not in printed, printed
    return printed


def command(*arguments, fails=False):
    return python("-m", "tools.course", *arguments, fails=fails)


def notebook_in(course, step, assignment):
    return nbformat.read(course / step / assignment / f"{assignment}.ipynb", as_version=4)


def cell(notebook, grade_id):
    return next(one for one in notebook.cells if role(one).get("grade_id") == grade_id)


def solved(course, assignment, typed_id):
    """Return the released notebook with the model answers typed into it."""
    notebook = notebook_in(course, "release", assignment)
    for model in notebook_in(course, "source", assignment).cells:
        if role(model).get("solution"):
            cell(notebook, role(model)["grade_id"]).source = model.source
    notebook.cells[1].source = f"STUDENT_ID = {typed_id!r}"
    return notebook


def hand_in(course, student, assignment, notebook, name=None):
    path = course / "submitted" / student / assignment / (name or f"{assignment}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def automatic_points(course, assignment):
    cells = notebook_in(course, "source", assignment).cells
    return sum(role(one)["points"] for one in cells if is_test(one))


def scores(course, assignment):
    with (course / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == assignment]
    return {row["student_id"]: float(row["score"]) for row in rows}
