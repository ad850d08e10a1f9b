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


def test_each_fold_is_a_dropdown_under_its_own_heading(root):
    fold = {"tags": ["fold"]}
    write(
        root,
        new_markdown_cell("#### Is 1 < 2 & so on?\n\nFirst.", metadata=fold),
        new_code_cell("print(6 * 7)", metadata=fold),
        new_markdown_cell("#### Other seeds\n\nSecond.", metadata=fold),
        new_markdown_cell("## Summary\n\nAfterwards."),
    )
    first, second = built_page(root).select("article details.fold")
    assert first.summary.text == "Is 1 < 2 & so on?"
    assert "42" in first.text and "Second." not in first.text
    assert (second.summary.text, second.p.text) == ("Other seeds", "Second.")
    assert "Afterwards." not in second.text


GLOSSARY = """# Glossary

```{glossary}
lower bound
  No dispatch costs less.
```

```{glossary}
locational marginal price
LMP
  The price at a bus.
```
"""


def test_a_bold_term_joins_its_page_the_glossary_and_the_index(root):
    (root / "book/glossary.md").write_text(GLOSSARY)
    toc = "format: jb-book\nroot: page\nchapters:\n  - file: book/glossary\n"
    (root / "_toc.yml").write_text(toc)
    write(root, new_markdown_cell("**Lower bounds**, the **LMP**, and **other words**."))
    page = built_page(root)
    assert {link.text: link["href"] for link in page.select("article strong a")} == {
        "Lower bounds": "book/glossary.html#term-lower-bound",
        "LMP": "book/glossary.html#term-locational-marginal-price",
    }
    assert page.select_one(".bd-docs-nav a[href='genindex.html']").text == "Index"

    for name, selector in (("book/glossary", "dl.glossary a"), ("genindex", ".indextable a")):
        other = BeautifulSoup((root / f"_build/html/{name}.html").read_bytes(), "html.parser")
        addresses = [link["href"] for link in other.select(selector)]
        anchors = [address.split("#")[1] for address in addresses if "page.html#" in address]
        passages = sorted(page.find(id=anchor).find_parent("strong").text for anchor in anchors)
        assert passages == ["LMP", "Lower bounds"]


def test_references_become_links_and_a_download_says_how_to_install(root):
    prose = "By (4.1), Algorithm 4.1 and Exercises 4.1 and 4.2, but not (4.9), f(4.1) or `(4.1)`."
    cells = [r"$$x = 1 \tag{4.1}$$", "> **Algorithm 4.1: a name**\n>\n> 1. Do.", prose]
    cells += ["## Exercise 4.1: one", "## Exercise 4.2: two"]
    write(root, *map(new_markdown_cell, cells))
    page = built_page(root)
    targets = {a.text: page.select_one(a["href"]).text for a in page.select("article a.numbered")}
    assert list(targets) == ["(4.1)", "Algorithm 4.1", "Exercises 4.1", "4.2"]
    assert "x = 1" in targets["(4.1)"] and "a name" in targets["Algorithm 4.1"]
    assert "THEBE" not in str(page)
    download = nbformat.read(root / "_build/html/_sources/page.ipynb", as_version=4)
    assert 'pip install ".[teaching]"' in download.cells[1].source

    write(root, new_markdown_cell("See Exercise 4.3."))
    assert "There is no Exercise 4.3" in build(root).stderr


def test_the_api_reference_shows_a_methods_defaults(root):
    write(root, new_markdown_cell("```{eval-rst}\n.. autoclass:: edlib.RealGA\n```"))
    assert "mutation_rate=0.05" in built_page(root).select_one("dt.sig").text


def test_each_unnumbered_page_counts_its_figures_from_one(root):
    figure = "```{figure} dot.svg\nA dot.\n```"
    (root / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (root / "appendix.md").write_text(f"# Appendix\n\n{figure}")
    (root / "_toc.yml").write_text("format: jb-book\nroot: page\nchapters:\n  - file: appendix\n")
    write(root, new_markdown_cell(figure))
    assert "Fig. 1" in built_page(root).figcaption.text
    assert "Fig. 1 " in (root / "_build/html/appendix.html").read_text("utf-8")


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
