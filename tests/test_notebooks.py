"""Every notebook keeps the book's conventions, and every chapter runs on its own."""

import shutil

import nbformat
import notebook_checks as checks
import pytest
from live_sliders import slider_verdicts
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output


def each(argument, items):
    ids = [getattr(item, "stem", None) or item.__name__ for item in items]
    return pytest.mark.parametrize(argument, items, ids=ids)


def test_the_notebooks_are_found():
    assert checks.CHAPTERS, f"no chapter in {checks.BOOK}"


@each("rule", checks.RULES)
@each("path", checks.NOTEBOOKS)
def test_notebook_keeps_the_conventions(path, rule):
    assert list(rule(nbformat.read(path, as_version=4))) == []


@each("rule", checks.CHAPTER_RULES)
@each("path", checks.CHAPTERS)
def test_chapter_is_complete(path, rule):
    assert list(rule(nbformat.read(path, as_version=4))) == []


@each("path", checks.CHAPTERS)
def test_chapter_runs_alone_and_its_sliders_reach_both_ends(path, tmp_path):
    notebook = nbformat.read(shutil.copy(path, tmp_path), as_version=4)
    verdicts = slider_verdicts(notebook, tmp_path)
    assert verdicts
    assert [line for line in verdicts if not line.endswith(": ok")] == []


# The checks themselves, on small notebooks made up to pass or to fail.

SOLUTION = {"tags": ["solution"]}
CAPTION = {"figure": {"caption": "Cost."}}
PICTURE = new_output("display_data", {"image/png": ""})
EXPLORER = new_output("display_data", {"image/png": "", "text/plain": "Explorer at w = 1"})
WIDGET = new_output("display_data", {"application/vnd.jupyter.widget-view+json": {}})


def code(*outputs, source="pass", **metadata):
    return new_code_cell(source, execution_count=1, outputs=list(outputs), metadata=metadata)


def exercises(count):
    return [
        cell
        for number in range(1, count + 1)
        for cell in (
            new_markdown_cell(f"### Exercise 1.{number}: a title"),
            new_markdown_cell(r"So $x = 5\,\text{\$}$, in <span>\$</span>/h.", metadata=SOLUTION),
        )
    ]


FAULTS = [
    (checks.saved_clean, [new_code_cell("1")], "without being run"),
    (checks.saved_clean, [code(new_output("stream", name="stderr", text="!"))], "a warning"),
    (checks.saved_clean, [code(new_output("error", ename="E", evalue="", traceback=[]))], "error"),
    (checks.saved_clean, [code(WIDGET)], "live widgets"),
    (checks.figures_described, [code(PICTURE, mystnb={"image": {"alt": "A line."}})], "no caption"),
    (checks.figures_described, [code(PICTURE, mystnb=CAPTION)], "no alt text"),
    (checks.figures_described, [code(EXPLORER, mystnb=CAPTION)], "no docstring"),
    (checks.figures_described, [code(PICTURE, PICTURE, mystnb=CAPTION)], "one caption for 2"),
    (checks.slides_marked, [new_markdown_cell("Text.")], "no slide type"),
    (checks.code_narrow, [code(source="x" * 77)], "77 columns"),
    (checks.markdown_plain, [new_markdown_cell(r"$x$ is 5 \$/h or $y$")], "takes for maths"),
    (checks.markdown_plain, [new_markdown_cell("See {ref}`this`.")], "MyST"),
    (checks.markdown_plain, [new_markdown_cell("## So", metadata=SOLUTION)], "inside a solution"),
    (checks.numbers_computed, [code(PICTURE, mystnb={"figure": {"caption": "1.23"}})], "1.23"),
    (checks.exercises_solved, exercises(3), "this has 3"),
    (checks.exercises_solved, exercises(4)[:-1], "1.4: a title' has no solution"),
    (checks.has_explorer, [code(PICTURE)], "one explorer"),
]


@pytest.mark.parametrize(("rule", "cells", "complaint"), FAULTS, ids=[row[2] for row in FAULTS])
def test_a_fault_is_noticed(rule, cells, complaint):
    assert complaint in " ".join(rule(new_notebook(cells=cells)))


def test_a_sound_notebook_passes():
    explorer = new_output("display_data", EXPLORER.data, metadata={"image/png": {"alt": "A line."}})
    notebook = new_notebook(cells=[code(explorer, source="x" * 76, mystnb=CAPTION), *exercises(4)])
    for cell in notebook.cells:
        cell.metadata["slideshow"] = {"slide_type": "-"}
    assert [fault for rule in checks.RULES + checks.CHAPTER_RULES for fault in rule(notebook)] == []


@pytest.mark.parametrize(
    ("prose", "sound"),
    [
        ("It costs 38207.77, or 38,207.8.", True),
        (r"$38\,207.772$ and $b = 7.92$", True),
        (r"It misses by $-1.23 \times 10^{-4}$, or 0.000123.", True),
        ("About 0.49 or 4.5 of 850 MW, which are too short to check.", True),
        (r"$$x \tag{4.12}$$ By (4.12), Eqs. 4.10–4.11, Table 10.1 and Exercise 11.2", True),
        ("[a paper](https://doi.org/10.1000/1.234), doi:10.1000/5.678", True),
        ("It costs 38207.78.", False),
        ("It costs 38,207.70.", False),
        ("$b = 7.93$", False),
        (r"$1.23 \times 10^{-3}$", False),
        ("Eq. 4.10 gives 4.11.", False),
    ],
)
def test_numbers_in_prose(prose, sound):
    output = new_output("stream", text="cost 38207.7721 mismatch -1.2304e-04")
    notebook = new_notebook(cells=[code(output, source="b = 7.92"), new_markdown_cell(prose)])
    assert (list(checks.numbers_computed(notebook)) == []) is sound


def test_a_broken_slider_is_noticed(tmp_path):
    source = """
import matplotlib.pyplot as plt
from edlib.teaching import Slider, explore

def view(good, raising, idle):
    figure, axes = plt.subplots(figsize=(2, 1))
    axes.plot([0, good / raising])
    return figure, str(good / raising)

explore(view, good=Slider([1, 2]), raising=Slider([1, 0]), idle=Slider([1, 2]))
"""
    good, raising, idle = slider_verdicts(new_notebook(cells=[new_code_cell(source)]), tmp_path)
    assert good == "good: ok"
    assert "ZeroDivisionError" in raising
    assert "never changes" in idle
