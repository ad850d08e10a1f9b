"""Each chapter's code exercise runs by itself, accepts right answers and explains wrong ones."""

import functools
import importlib
import inspect
import re
import symtable

import matplotlib.pyplot as plt
import nbformat
import pytest
from notebook_checks import CHAPTERS

from tools.notebooks import tags

pytestmark = pytest.mark.parametrize("path", CHAPTERS, ids=[path.stem for path in CHAPTERS])


@functools.cache
def parts(path):
    """Return the student's cell, the check, the cells that use the answer, and the solution's."""
    cells = nbformat.read(path, as_version=4).cells
    start = next(n for n, cell in enumerate(cells) if "write-code" in tags(cell))
    code = []
    for cell in cells[start:]:
        if cell.source.startswith("### Exercise"):
            break
        if cell.cell_type == "code" and "remove-cell" not in tags(cell):
            code.append(cell)
    stub, check, *reward = (cell.source for cell in code if "solution" not in tags(cell))
    return stub, check, reward, [cell.source for cell in code if "solution" in tags(cell)]


def answers(path):
    return importlib.import_module(f"answers.chapter{path.name[:2]}")


def asked_name(path):
    return re.search(r"^def (my_\w+)", parts(path)[0], re.MULTILINE)[1]


def attempt(path, function=None):
    """Run the student's cell and the check in an empty namespace, and return that."""
    stub, check, _, _ = parts(path)
    names = {}
    exec(stub, names)
    if function:
        names[asked_name(path)] = function
    exec(check, names)
    return names


def model_answer(path):
    names = attempt(path)
    exec(parts(path)[3][0], names)
    return names[asked_name(path).replace("my_", "model_", 1)]


def test_unattempted_it_runs_alone_and_says_so(path, capsys):
    names = attempt(path)
    for source in parts(path)[2]:
        exec(source, names)
    assert capsys.readouterr().out == "Not attempted yet.\n"
    assert inspect.getdoc(names[asked_name(path)])


def test_it_changes_no_variable_of_the_chapter(path):
    cells = nbformat.read(path, as_version=4).cells
    start = next(n for n, cell in enumerate(cells) if "write-code" in tags(cell))
    assert assigned_in(cells[:start]) & assigned_in(cells[start:]) <= {"_"}


def assigned_in(cells):
    code = [c.source for c in cells if c.cell_type == "code" and "remove-cell" not in tags(c)]
    symbols = symtable.symtable("\n".join(code), "cells", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned()}


def test_the_solution_leaves_the_students_function_and_verdict_alone(path):
    assigned = rf"^(def {asked_name(path)}\b|({asked_name(path)}|passed) =)"
    assert not re.search(assigned, "\n".join(parts(path)[3]), re.MULTILINE)


def test_the_model_answer_and_others_pass(path, capsys):
    assert answers(path).RIGHT
    for function in [model_answer(path), *answers(path).RIGHT]:
        assert attempt(path, function)["passed"], capsys.readouterr().out


def test_wrong_answers_fail_with_a_useful_message(path, capsys):
    assert len(answers(path).WRONG) >= 3
    for function, words in answers(path).WRONG.items():
        assert not attempt(path, function)["passed"], function.__name__
        assert words in " ".join(capsys.readouterr().out.split()), function.__name__


@pytest.mark.slow
def test_whatever_passes_the_check_runs_in_the_whole_method(path, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    for function in answers(path).RIGHT:
        with plt.rc_context():
            plt.close("all")
            names = attempt(path, function)
            for source in parts(path)[2]:
                exec(source, names)
            assert plt.get_fignums(), function.__name__
    plt.close("all")
