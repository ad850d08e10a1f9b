"""Refreshing, caching, student copies, the print edition and the launch buttons."""

import os
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import notebooks, own_files, student, typeset
from tools.execute import executed
from tools.notebooks import ROOT, read, tags
from tools.refresh import refresh

CHAPTER = ROOT / "book/01-economic-dispatch.ipynb"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
STEPS = ["Halve.", "Repeat."]
HIDDEN = {"tags": ["hide-input"]}


def save(path, *cells):
    path.parent.mkdir(exist_ok=True)
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    return path


# Refreshing


@pytest.mark.slow
def test_refresh_saves_outputs_and_nothing_that_changes_from_run_to_run(tmp_path):
    timed = new_code_cell("print(6 * 7)", metadata={"execution": {"shell.execute_reply": "2020"}})
    folded = new_code_cell("import ipywidgets; slider = ipywidgets.IntSlider()", metadata=HIDDEN)
    path = save(tmp_path / "a.ipynb", timed, folded)
    refresh([path])
    first, notebook = path.read_bytes(), read(path)
    assert notebook.cells[0].outputs[0].text == "42\n"
    assert notebook.cells[0].metadata == {}
    assert notebook.cells[1].metadata.jupyter == {"source_hidden": True}
    assert notebook.metadata == {"kernelspec": KERNEL}
    refresh([path])
    assert path.read_bytes() == first


@pytest.mark.slow
def test_refresh_leaves_a_failing_notebook_and_saves_the_others(tmp_path, capsys):
    bad = save(tmp_path / "bad.ipynb", "print(1)", "1 / 0")
    good = save(tmp_path / "good.ipynb", "print(2)")
    (corrupt := tmp_path / "corrupt.ipynb").write_text("<<<<<<< HEAD")
    before = bad.read_bytes()
    with pytest.raises(SystemExit, match="bad.ipynb, corrupt.ipynb"):
        refresh([bad, corrupt, good])
    assert "ZeroDivisionError" in capsys.readouterr().out
    assert bad.read_bytes() == before
    assert read(good).cells[0].outputs[0].text == "2\n"


@pytest.mark.slow
def test_refresh_keeps_an_edit_made_while_it_ran(tmp_path):
    path = save(tmp_path / "a.ipynb", "import pathlib; pathlib.Path('a.ipynb').write_text('new')")
    with pytest.raises(SystemExit, match="edited meanwhile"):
        refresh([path])
    assert path.read_text() == "new"


# Building


@pytest.fixture
def small_book(tmp_path):
    """The real configuration around one page, book/page.ipynb, which the test writes."""
    for name in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / name, tmp_path / "book" / name)
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "book/references.bib").touch()
    (tmp_path / "book/welcome.md").write_text("# Welcome\n")
    toc = {"format": "jb-book", "root": "book/welcome", "chapters": [{"file": "book/page"}]}
    (tmp_path / "_toc.yml").write_text(yaml.dump(toc))
    return tmp_path


def lesson():
    """A cell of each kind that the extensions treat specially."""
    call = 'check(answer, 7, "Add.", labels="Sum (MW)")'
    return [
        new_markdown_cell("# Page"),
        new_code_cell("from edlib.teaching import check", metadata=HIDDEN),
        new_markdown_cell("> **Algorithm 1.1: halving**\n>\n> 1. Halve.\n> 2. Repeat."),
        new_markdown_cell("> **Bold** but only a quotation."),
        new_markdown_cell("<details><summary>In the paper</summary>\n\nEq. 3\n\n</details>"),
        new_code_cell("answer = None  # MW"),
        new_code_cell(call, metadata=HIDDEN),
    ]


def build(root, builder="html"):
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", root, "--builder", builder, "-W"]
    env = {name: value for name, value in os.environ.items() if name != "EDLIB_SLIDERS"}
    done = subprocess.run(command, env=env, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_the_build_dresses_a_lesson_and_uses_the_filled_cache_until_a_case_changes(small_book):
    count = "with open('runs.txt', 'a') as file:\n    file.write('x')"
    path = save(small_book / "book/page.ipynb", *lesson(), count)
    executed([path], "static", small_book)
    executed([path], "static", small_book)
    build(small_book)
    assert (small_book / "book/runs.txt").read_text() == "x"

    page = BeautifulSoup((small_book / "_build/html/book/page.html").read_bytes(), "html.parser")
    assert [step.text for step in page.select("#algorithm-1-1.labelled-box li")] == STEPS
    assert page.blockquote.text.strip() == "Bold but only a quotation."
    assert page.select_one("form.edlib-check label").text == "Sum (MW)"
    assert "Show the imports" in page.article.text
    assert not re.search("answer|Not attempted", page.article.text)

    (small_book / "cases").mkdir()
    (small_book / "cases/units.csv").write_text("unit")
    executed([path], "static", small_book)
    assert (small_book / "book/runs.txt").read_text() == "xx"


@pytest.mark.parametrize("address", ["", "https://github.com/OWNER/NAME"])
@pytest.mark.slow
def test_launch_buttons_follow_the_one_address(small_book, address):
    config = yaml.safe_load((small_book / "_config.yml").read_text("utf-8"))
    config["repository"]["url"] = address
    config["execute"]["execute_notebooks"] = "off"
    (small_book / "_config.yml").write_text(yaml.dump(config))
    path = save(small_book / "book/page.ipynb", new_markdown_cell("# Page"), "1")
    build(small_book)
    page = BeautifulSoup((small_book / "_build/html/book/page.html").read_bytes(), "html.parser")
    links = {a["href"] for a in page.select(".article-header-buttons a[href^=https]")}
    binder = "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/page.ipynb"
    assert links == ({address, binder} if address else set())
    download = page.select_one("a.btn-download-source-button")["href"]
    title, note, *rest = read(small_book / "_build/html/book" / download).cells
    assert [title, *rest] == read(path).cells
    assert (f"git+{address}@main" if address else 'pip install ".[teaching]"') in note.source


# The print edition

WIDE_TABLE = """\
import pandas as pd
columns = {f"Run {n}": [15400.1234 + n] for n in range(20)}
pd.DataFrame(columns, index=["Fadıl_λ 5 % & $"])"""


@pytest.mark.slow
def test_print_edition_has_boxes_no_answer_cells_and_tables_that_fit_the_page(small_book):
    save(small_book / "book/page.ipynb", *lesson(), WIDE_TABLE)
    build(small_book, "latex")
    tex = next(small_book.glob("_build/latex/*.tex")).read_text("utf-8")
    (box,) = re.findall(r"\\begin\{labelledbox\}\{algorithm\}.*?\\end\{labelledbox\}", tex, re.S)
    assert all(step in box for step in STEPS)
    assert "In the paper" in tex
    assert not re.search("answer|Not attempted", tex)
    tables = re.findall(r"\\begin\{tabulary?\}.*?\\end\{tabulary?\}", tex, flags=re.S)
    assert len(tables) > 1
    for table in tables:
        assert r"Fadıl\_λ 5 \% \& \$" in table
        a4_line_pt = 455
        assert sum(float(pt) + 8 for pt in re.findall(r"p\{([\d.]+)pt\}", table)) < a4_line_pt
    assert re.findall(r"154(\d\d)\.1234", "".join(tables)) == [f"{n:02}" for n in range(20)]


@pytest.mark.skipif(not (shutil.which("latexmk") and shutil.which("xelatex")), reason="needs TeX")
@pytest.mark.slow
def test_turkish_and_greek_print_and_a_lost_character_is_an_error(small_book):
    letters = "ğışİŞçöü λαΔε"
    page = f"# {letters}\n\n{letters} **{letters}** *{letters}* `{letters}` $\\lambda$ 電"
    save(small_book / "book/page.ipynb", new_markdown_cell(f"{page}\n\n> **Pitfall: a box**"))
    build(small_book, "latex")
    with pytest.raises(SystemExit, match="not in its fonts: 電\n"):
        typeset.typeset(next(small_book.glob("_build/latex/*.tex")))


# Student copies


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "student"
    student.write_copies(ROOT / "book", folder)
    return folder


def test_student_copy_has_all_but_the_solutions(handout):
    original, copy = read(CHAPTER), read(handout / CHAPTER.name)
    nbformat.validate(copy)
    hidden = [cell for cell in original.cells if tags(cell) & {"solution", "remove-cell"}]
    assert sum("solution" in tags(cell) for cell in hidden) >= 4
    assert [c.source for c in copy.cells] == [c.source for c in original.cells if c not in hidden]


@pytest.mark.slow
def test_student_copy_runs(handout):
    copy = read(handout / CHAPTER.name)
    ran = notebooks.run(handout / CHAPTER.name, "still")
    counts = [[cell.get("execution_count") for cell in nb.cells] for nb in (ran, copy)]
    assert counts[0] == counts[1]


def test_no_student_copy_needs_a_name_that_a_solution_defined(handout):
    command = [
        sys.executable,
        "-m",
        "ruff",
        "check",
        "--isolated",
        "--select",
        "F821",
        "--no-cache",
    ]
    copies = sorted(handout.glob("*.ipynb"))
    assert CHAPTER.name in [path.name for path in copies]
    done = subprocess.run([*command, *copies], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout


def test_links_in_the_student_copies_lead_somewhere(handout):
    sources = [
        c.source for p in handout.glob("*.ipynb") for c in read(p).cells if "outputs" not in c
    ]
    page = BeautifulSoup("".join(map(MarkdownIt().render, sources)), "html.parser")
    links = {unquote(a["href"]).partition("#")[0] for a in page.select("a[href]")}
    local = {link for link in links if link and ":" not in link}
    assert local
    beside = {link: ROOT / "book" if link.startswith("../") else handout for link in local}
    assert [link for link in local if not (beside[link] / link).exists()] == []


@pytest.mark.parametrize("record_lost", [False, True])
def test_a_students_work_is_never_overwritten(tmp_path, record_lost):
    book, folder = tmp_path / "book", tmp_path / "student"
    for name in ("a", "b"):
        save(book / f"{name}.ipynb", "first edition")
    student.write_copies(book, folder)
    save(folder / "a.ipynb", "my answer")
    if record_lost:
        (folder / own_files.RECORD).unlink()
        student.write_copies(book, folder)
    for name in ("a", "b"):
        save(book / f"{name}.ipynb", "second edition")
    for _ in range(2):
        assert student.write_copies(book, folder) == ["a.ipynb"]
    assert read(folder / "a.ipynb").cells[0].source == "my answer"
    assert read(folder / "b.ipynb").cells[0].source == "second edition"
