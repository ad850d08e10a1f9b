"""Build a one-page book with the real configuration and extensions."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from notebook_checks import BOOK

SOLUTION = {"tags": ["solution"]}
EXPLORER = """
import matplotlib.pyplot as plt
from edlib.teaching import Slider, explore
explore(lambda x: (plt.figure(), f"Readout {x}"), x=Slider([1, 2]))
"""

pytestmark = pytest.mark.slow


@pytest.fixture
def root(tmp_path):
    shutil.copy(BOOK.parent / "_config.yml", tmp_path)
    for folder in ("_ext", "_static"):
        shutil.copytree(BOOK / folder, tmp_path / "book" / folder)
    (tmp_path / "book" / "references.bib").touch()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    (tmp_path / "cases").mkdir()
    return tmp_path


def write(root, *cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=[new_markdown_cell("# Page"), *cells])
    notebook.metadata.kernelspec = kernel
    nbformat.write(notebook, root / "page.ipynb")


def build(root):
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    env = {**os.environ, "EDLIB_SLIDERS": "", "PYTHONUTF8": "1"}
    return subprocess.run(
        [*command, "build", str(root)], env=env, capture_output=True, encoding="utf-8"
    )


def built_page(root):
    result = build(root)
    assert result.returncode == 0, result.stderr
    return BeautifulSoup((root / "_build/html/page.html").read_bytes(), "html.parser")


def test_a_page_has_sliders_and_folded_solutions_and_follows_the_cases(root):
    folded = "<details><summary>Solution</summary>\n\nBecause.\n\n</details>"
    write(
        root,
        new_code_cell(EXPLORER, metadata={"mystnb": {"figure": {"caption": "A caption."}}}),
        new_markdown_cell(folded, metadata=SOLUTION),
        new_code_cell("print(open('cases/demand').read())", metadata=SOLUTION),
        new_markdown_cell("Afterwards."),
    )
    for demand in ("850", "900"):
        (root / "cases" / "demand").write_text(demand)
        page = built_page(root)
        assert page.select_one("details.solution .cell_output").text.strip() == demand
    (solution,) = page.select("article details")
    assert "Because." in solution.text
    assert "Afterwards." not in solution.text
    assert page.select_one("figure .edlib-explorer input[type=range]")
    assert "A caption." in page.figcaption.text
    assert "Jupyter Book community" not in page.text
    assert "executablebooks" not in str(page)


@pytest.mark.parametrize(
    ("source", "message"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('look')", "stderr")],
    ids=["error", "stderr"],
)
def test_a_faulty_cell_fails_a_plain_build_and_the_next_one(root, source, message):
    write(root, new_code_cell(source))
    for _ in range(2):
        result = build(root)
        assert result.returncode != 0
        assert message in result.stderr


def test_the_links_that_run_a_page_appear_once_they_lead_somewhere(root):
    write(root, new_markdown_cell("Text."))
    assert not built_page(root).select(".run-chapter")

    config = (root / "_config.yml").read_text("utf-8")
    address = 'url: "https://github.com/OWNER/NAME"'
    (root / "_config.yml").write_text(re.sub(r'\burl: ".*"', address, config), "utf-8")
    lite = root / "_build/html/lite"
    (lite / "files").mkdir(parents=True)
    (lite / "files/page.ipynb").touch()
    (lite / "book.json").write_text('{"pyodide": "https://example.org/", "total_bytes": 59e6}')
    here, colab = built_page(root).select("h1 ~ .run-chapter")
    assert here.a["href"] == "lite/notebooks/index.html?path=page.ipynb"
    assert "60 MB" in here.text and "example.org" in here.text
    assert colab.a["href"] == (
        "https://colab.research.google.com/github/OWNER/NAME/blob/colab-notebooks/page.ipynb"
    )
