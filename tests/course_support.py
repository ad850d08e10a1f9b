"""Make courses, hand in notebooks as students would, and read the results."""

import csv
import importlib
import io
import os
import subprocess
import sys
from contextlib import redirect_stdout

import nbformat
import pytest
from assignment_support import is_test, role

import make


def need_nbgrader():
    if not (make.VENV / "grading" / "nbgrader").exists():
        pytest.skip("nbgrader is not installed. Run: python make.py check")


def python(*arguments, folder=make.ROOT):
    """Run Python with nbgrader at hand, as make.py does, and return what it prints."""
    need_nbgrader()
    env = {**os.environ, **make.grading_variables()}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def command(name, *arguments, **options):
    """Call `make_course` or `grade` here, which spares loading nbgrader each time."""
    need_nbgrader()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as printed:
        patch.syspath_prepend(make.VENV / "grading")
        for variable, value in make.grading_variables().items():
            patch.setenv(variable, value)
        patch.chdir(make.ROOT)
        getattr(importlib.import_module("tools.course.__main__"), name)(*arguments, **options)
    return printed.getvalue()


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
