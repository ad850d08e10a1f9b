"""Mark an assignment's notebook in this process, without a kernel or nbgrader."""

import functools
import io
import re
import shutil
from contextlib import contextmanager, redirect_stdout

import matplotlib.pyplot as plt
import nbformat
import pytest
from notebook_checks import BOOK

from edlib.teaching import homework

ASSIGNMENTS = sorted((BOOK / "assignments").glob("*.ipynb"))
SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION$.*?### END SOLUTION$", re.DOTALL | re.MULTILINE)


@functools.cache
def cells(path):
    return nbformat.read(path, as_version=4).cells


def role(cell):
    return cell.metadata.get("nbgrader", {})


def is_test(cell):
    return bool(role(cell).get("grade") and not role(cell).get("solution"))


def asked_of(cell):
    """Return the names of the student's that a test cell takes."""
    return re.findall(r"\w+", re.search(r"^def test\w*\((.*?)\)", cell.source, re.M | re.S)[1])


@contextmanager
def being_graded(path, student, scratch):
    folder = scratch / "autograded" / student / path.stem
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(path, folder)
    with pytest.MonkeyPatch.context() as patch, plt.rc_context(), redirect_stdout(io.StringIO()):
        patch.setenv("NBGRADER_EXECUTION", "autograde")
        patch.setattr(homework, "_folder", folder)
        patch.setattr(plt, "show", lambda: None)
        yield
    plt.close("all")


def data_of(path, student, scratch):
    """Return the names that the set-up cell defines for a student."""
    with being_graded(path, student, scratch):
        return homework._fresh_setup()


def answers_of(path, student, scratch, blank=False):
    """Run all but the tests, with the model answers or with none, and return the names."""
    names = {}
    with being_graded(path, student, scratch):
        for cell in cells(path):
            if cell.cell_type != "code" or is_test(cell):
                continue
            if not blank:
                exec(cell.source, names)
                continue
            try:
                exec(SOLUTION.sub(r"\1raise NotImplementedError()", cell.source), names)
            except Exception:  # grading goes on to the next cell
                continue
    return names


def verdicts(path, student, scratch, names, only=None):
    """Run the tests, or those that take the name `only`. A pass is None, a failure its message."""
    found = {}
    with being_graded(path, student, scratch):
        for cell in filter(is_test, cells(path)):
            if only is None or only in asked_of(cell):
                try:
                    exec(cell.source, dict(names))
                    found[role(cell)["grade_id"]] = None
                except homework.NotYet as error:
                    found[role(cell)["grade_id"]] = str(error)
    return found


def failures(found):
    return {name: message for name, message in found.items() if message}
