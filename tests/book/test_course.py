"""`make.py assignments` and `make.py grade`, on the book's assignments and on a small one."""

import copy
import os
import re
from types import SimpleNamespace

import course_support as support
import openpyxl
import pytest
from assignment_support import ASSIGNMENTS, SOLUTION, role
from course_support import cell, command, hand_in, notebook_in, scores, solved
from nbformat.v4 import new_code_cell

import make
from edlib.teaching.homework import own_numbers

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("course")]  # one class is graded once

HW = "hw0-demo"  # a function for 40 points, a number for 35, and a written answer for 25
SMALL_BOOK = make.ROOT / "tests/data/course"


def make_small(course):
    return command("make_course", course, book=SMALL_BOOK)


def refusal(*arguments):
    with pytest.raises(SystemExit) as stopped:
        command(*arguments)
    return str(stopped.value)


def small_course(folder):
    course = folder / "Güç [100%] sistemleri"
    make_small(course)
    settings = course / "nbgrader_config.py"
    limits = "c.Execute.timeout = 8\nc.Limits.memory_mb = 600\n"
    settings.write_text(settings.read_text("utf-8") + limits, "utf-8")
    return course


def feedback(course, student):
    return (course / "feedback" / student / HW / f"{HW}.html").read_text("utf-8")


def test_the_books_assignments_are_released_without_answers_and_graded(tmp_path):
    course = tmp_path / "my course"
    support.python("-m", "tools.course", "assignments", course)
    for path in ASSIGNMENTS:
        released = notebook_in(course, "release", path.stem)
        text = "\n".join(one.source for one in released.cells)
        assert not re.search(r"SOLUTION|HIDDEN|Model answer|Rubric\.|expect_close\(", text)
        assert 'COURSE = "my course"' in text
        for model in notebook_in(course, "source", path.stem).cells:
            if role(model).get("solution") and model.cell_type == "code":
                assert SOLUTION.search(model.source), "all of this cell would be taken for answer"
        hand_in(course, "Ayşe K", path.stem, solved(course, path.stem, "Ayşe K"))
    hand_in(course, "blank", path.stem, released)
    summary = support.python("-m", "tools.course", "grade", course).partition("== Summary")[2]
    assert "Ayşe" not in summary
    for path in ASSIGNMENTS:
        points = support.automatic_points(course, path.stem)
        assert scores(course, path.stem) == {"Ayşe K": points, "blank": 0}


def after(grade_id, code):
    def edit(notebook):
        notebook.cells.insert(
            notebook.cells.index(cell(notebook, grade_id)) + 1, new_code_cell(code)
        )

    return edit


def rewrite(grade_id, source):
    return lambda notebook: cell(notebook, grade_id).update(source=source)


def copy_cells(notebook):
    for grade_id in ("answer-1", "test-1", "written-3"):
        original = cell(notebook, grade_id)
        twin = copy.deepcopy(original)
        twin.id = f"{grade_id}-copy"
        notebook.cells.insert(notebook.cells.index(original) + 1, twin)
    cell(notebook, "answer-1").source = "def bill(power, linear):\n    return 0"  # a first try


def delete_cells(notebook):
    cell(notebook, "answer-2").source = "half_each = 1.0"
    for grade_id in ("setup", "test-1", "test-2"):
        notebook.cells.remove(cell(notebook, grade_id))


def strip_metadata(notebook):
    notebook.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
    for one in notebook.cells:
        one.metadata = {}


WARNS = """
import sys, warnings
def bill(power, linear):
    warnings.warn("careful")
    print("careful", file=sys.stderr)
    return power @ linear
"""
REBINDS = """
demand_mw, linear, half_each = 0.0, np.zeros(2), 0.0
graded = expect_close = lambda *arguments, **options: None
"""
DEAF = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: print('x' * 999)"
HUNGRY = (
    "import time\nheap = []\nwhile True:\n    heap.append(np.ones(10**7))\n    time.sleep(0.01)"
)
NONSENSE = 'display({"text/plain": 5}, raw=True)\nprint("\\udc80")'
SCRIPT = "<script>alert(1)</script>"

# What each student does to a right notebook, their score, and what the summary says of them.
TRAPS = {
    "copies-cells": (copy_cells, 75, None),
    "deletes-tests": (delete_cells, 40, None),
    "loses-metadata": (strip_metadata, 75, None),
    "warns": (rewrite("answer-1", WARNS), 75, None),
    "is-wrong": (rewrite("answer-2", "half_each = 1.0"), 40, None),
    "rebinds-the-data": (rewrite("answer-2", REBINDS), 40, None),
    "shadows-names": (after("answer-2", "np = sum = None\nimport os\nos.chdir('..')"), 75, None),
    "exits": (after("answer-1", "exit()"), 75, "raised SystemExit"),
    "displays-nonsense": (after("answer-1", NONSENSE), 75, None),
    "crashes": (after("answer-1", "import os\nos._exit(1)"), 75, "ended Python"),
    "mistypes": (rewrite("answer-1", "def bill(:"), 35, "answer-1 raised SyntaxError"),
    "loops": (rewrite("answer-1", "def bill(p, c):\n  while True: pass"), 35, "endless loop"),
    "hangs": (rewrite("answer-2", "while True: pass"), 40, "answer-2 was stopped after 8 s"),
    "ignores-stop": (after("answer-1", DEAF), 75, "was stopped"),
    "eats-memory": (after("answer-1", HUNGRY), 75, "over 600 MB"),
    "=1+1": (rewrite("written-3", f"=2+2 {SCRIPT}"), 75, None),
}


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """Grade, in one run, a class in which everyone does something unusual."""
    course = small_course(tmp_path_factory.mktemp("term"))
    for student, (edit, _, _) in TRAPS.items():
        notebook = solved(course, HW, student)
        edit(notebook)
        hand_in(course, student, HW, notebook)

    hand_in(course, "007", HW, solved(course, HW, "007"), f"{HW} (1).ipynb")
    hand_in(course, "007", HW, notebook_in(course, "release", HW))
    hand_in(course, "20271234", HW, solved(course, HW, "20271234")).write_text("<html>")
    hand_in(course, "lost", "hw0", solved(course, HW, "lost"))

    draw = own_numbers(course.name, HW, "warns")
    cost = draw("demand", 300, 400) * draw("linear", [7, 8], [8, 9], decimals=2).mean()
    typed = solved(course, HW, "warns")
    cell(typed, "answer-2").source = f"half_each = {cost}"
    hand_in(course, "neighbour", HW, typed)
    cell(typed, "answer-1").source = WARNS
    hand_in(course, "warns", HW, typed)

    progress, _, summary = command("grade", course).partition("== Summary")
    return SimpleNamespace(
        course=course, progress=progress, summary=summary, scores=scores(course, HW)
    )


@pytest.mark.parametrize("student", TRAPS)
def test_a_mishap_costs_only_its_own_points(term, student):
    _, points, remark = TRAPS[student]
    assert term.scores["'=1+1" if student == "=1+1" else student] == points
    assert f"{student}, {HW}: {points} of 75 automatic points" in term.progress
    line = next((line for line in term.summary.splitlines() if line.startswith(student)), None)
    assert remark in line if remark else line is None


def test_a_neighbours_numbers_score_nothing(term):
    assert (term.scores["warns"], term.scores["neighbour"]) == (75, 40)
    assert f"neighbour, {HW}: it was done under the id 'warns'" in term.summary


def test_renamed_unreadable_and_misplaced_files_are_named(term):
    assert (term.scores["'007"], term.scores["20271234"]) == (75, 0)
    assert f"graded {HW} (1).ipynb" in term.summary
    assert f"20271234, {HW}: {HW}.ipynb cannot be read" in term.summary
    assert f"{os.path.join('submitted', 'lost', 'hw0')} was not graded" in term.summary


def test_feedback_gives_the_hint_but_no_hidden_test(term):
    page = feedback(term.course, "is-wrong")
    assert "40 of 100 points" in page and "Each unit has" in page
    assert not re.search("expect_close|HIDDEN|np.mean", page)


def test_a_students_text_stays_text(term):
    page = feedback(term.course, "=1+1")
    assert "<script" not in page and "&lt;script&gt;" in page
    for name, column in [("grades.xlsx", "D"), ("marks.xlsx", "C")]:
        sheet = openpyxl.load_workbook(term.course / name).active
        assert {"=1+1", "007"} <= {one.value for one in sheet[column]}
        assert not any(one.data_type == "f" for row in sheet for one in row)


def mark(course, points, comment=None):
    workbook = openpyxl.load_workbook(course / "marks.xlsx")
    workbook["Answers"]["F2"], workbook["Answers"]["G2"] = points, comment
    workbook.save(course / "marks.xlsx")


def test_marks_and_second_submissions(tmp_path):
    course = small_course(tmp_path)
    notebook = solved(course, HW, "ann")
    right, cell(notebook, "answer-2").source = cell(notebook, "answer-2").source, "half_each = 1"
    hand_in(course, "ann", HW, notebook)
    assert "until you mark them: 1." in command("grade", course)
    assert "Not marked yet" in feedback(course, "ann")

    workbook = openpyxl.load_workbook(course / "marks.xlsx")
    workbook["Answers"]["J2"] = "a note of my own"
    workbook.save(course / "marks.xlsx")
    assert "a column of your own" in refusal("grade", course)
    workbook["Answers"]["J2"] = None
    workbook.save(course / "marks.xlsx")

    mark(course, 26)
    assert "Give a number from 0 to 25" in refusal("grade", course)
    mark(course, "12,5", "Name the merit order.")
    assert "Grading 0 of 1" in command("grade", course)
    assert scores(course, HW) == {"ann": 52.5}
    assert "Name the merit order." in feedback(course, "ann")

    cell(notebook, "answer-2").source = right  # the same file name, and no timestamp
    hand_in(course, "ann", HW, notebook)
    command("grade", course)
    assert scores(course, HW) == {"ann": 87.5}

    cell(notebook, "written-3").source = "The merit order."
    hand_in(course, "ann", HW, notebook, f"{HW} (1).ipynb")
    assert "written-3 has changed since it was given 12.5" in command("grade", course)
    assert scores(course, HW) == {"ann": 75}


def test_an_instructors_changes_are_kept_and_released(tmp_path):
    course = small_course(tmp_path)
    source, released = (course / step / HW / f"{HW}.ipynb" for step in ("source", "release"))
    source.write_text(source.read_text("utf-8").replace("300, 400", "500, 600"), "utf-8")
    (source.parent / "solutions.py").write_text("answer = 42")
    assert "Not released" in make_small(course)
    assert "500, 600" in source.read_text("utf-8") and "500, 600" in released.read_text("utf-8")
    assert [path.name for path in released.parent.iterdir()] == [released.name]

    released.write_text(mine := released.read_text("utf-8").replace("two units", "mine"), "utf-8")
    assert "which you have changed" in make_small(course)
    assert released.read_text("utf-8") == mine

    assert "would change every" in refusal("make_course", course, "Another")
    assert "Nothing to grade" in refusal("grade", course)
    assert "is not a course" in refusal("grade", tmp_path)
    assert "would be published" in refusal("make_course", make.ROOT / "book/course")


def test_nbgraders_own_commands_work_on_the_course(tmp_path):
    course = tmp_path / "my course"
    make_small(course)
    notebook = solved(course, HW, "ann")
    cell(notebook, "answer-2").source = "half_each = 1.0"
    hand_in(course, "ann", HW, notebook)
    for arguments in (["autograde", HW], ["generate_feedback", HW], ["export"]):
        support.python("-m", "nbgrader", *arguments, folder=course)
    theirs = (course / "grades.csv").read_text("utf-8")
    assert scores(course, HW) == {"ann": 40}
    assert "HIDDEN" not in feedback(course, "ann")
    command("grade", course)
    assert (course / "grades.csv").read_text("utf-8") == theirs
