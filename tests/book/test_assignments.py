"""The assignments keep their conventions, and their tests mark fairly."""

import importlib
import itertools

import assignment_support as marking
import nbformat
import notebook_checks as checks
import numpy as np
import pytest
from assignment_support import ASSIGNMENTS, cells, failures, is_test, role

each_assignment = pytest.mark.parametrize("path", ASSIGNMENTS, ids=[p.stem for p in ASSIGNMENTS])


def others_for(path):
    return importlib.import_module(f"answers.{path.stem.partition('-')[0]}")


def test_there_are_enough():
    assert len(ASSIGNMENTS) >= 7


@each_assignment
def test_conventions(path):
    notebook = nbformat.read(path, as_version=4)
    assert [*checks.code_narrow(notebook), *checks.markdown_plain(notebook)] == []
    assert not any(cell.get("outputs") for cell in notebook.cells)
    ids = [role(cell).get("grade_id", "student-id") for cell in notebook.cells]
    assert ids == [cell.id for cell in notebook.cells]
    assert ids[1:3] == ["student-id", "setup"]
    assert f'own_numbers(COURSE, "{path.stem}", STUDENT_ID)' in notebook.cells[2].source

    automatic = sum(role(cell)["points"] for cell in notebook.cells if is_test(cell))
    written = [cell for cell in notebook.cells if role(cell).get("grade") and not is_test(cell)]
    assert automatic >= 70
    assert automatic + sum(role(cell)["points"] for cell in written) == 100
    assert written and all("**Rubric.**" in cell.source for cell in written)
    for cell in filter(is_test, notebook.cells):
        assert "@graded\n" in cell.source and "### BEGIN HIDDEN TESTS" in cell.source


@pytest.mark.slow
@each_assignment
def test_marking_is_fair(path, tmp_path):
    def marks(names, only=None, student="ann"):
        return marking.verdicts(path, student, tmp_path, names, only)

    model = marking.answers_of(path, "ann", tmp_path)
    assert failures(marks(model)) == {}
    assert all(marks(marking.answers_of(path, "ann", tmp_path, blank=True)).values())

    asked = {name for cell in filter(is_test, cells(path)) for name in marking.asked_of(cell)}
    functions = {name for name in asked if callable(model[name])}
    others = others_for(path)
    assert set(others.RIGHT) == set(others.WRONG) == functions
    for name in functions:
        assert others.RIGHT[name] and len(others.WRONG[name]) >= 3
        for function in others.RIGHT[name]:
            assert failures(marks({**model, name: function}, name)) == {}, function.__name__
        for function in others.WRONG[name]:
            assert failures(marks({**model, name: function}, name)), function.__name__

    # A neighbour who hands in Ann's numbers gets nothing for them.
    assert asked - functions
    copied = marking.answers_of(path, "bob", tmp_path)
    copied.update({name: model[name] for name in asked - functions})
    for name in asked - functions:
        assert all(marks(copied, name, student="bob").values()), name


@pytest.mark.slow
@each_assignment
def test_fifty_ids_give_feasible_and_distinct_problems(path, tmp_path):
    drawn = []
    for number in range(50):
        data = marking.data_of(path, f"s{number:04}", tmp_path)
        numbers = [value for value in data.values() if isinstance(value, float | np.ndarray)]
        drawn.append(np.concatenate([np.ravel(value) for value in numbers]))
        assert others_for(path).feasible(data), number
    for first, second in itertools.combinations(drawn, 2):
        assert np.count_nonzero(first != second) >= 5
