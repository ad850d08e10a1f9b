"""What goes into JupyterLite: the notebooks, the pins and a local copy of Pyodide."""

import hashlib
import json
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from notebook_checks import BOOK

from tools import downloads, lite


def tagged(make, source, tag):
    return make(source, metadata={"tags": [tag]})


def test_checks_are_dropped_and_code_and_solutions_folded():
    folded = "<details><summary>Solution</summary>\n\nBecause.\n\n</details>"
    cells = [
        new_code_cell("1", execution_count=1, outputs=[new_output("stream", text="1")]),
        tagged(new_code_cell, "assert cost == 8194", "remove-cell"),
        tagged(new_code_cell, "check(answer, 9.1, 'Hint.')", "hide-input"),
        tagged(new_markdown_cell, folded, "solution"),
        tagged(new_code_cell, "assert True", "remove-cell"),
        tagged(new_code_cell, "solve()", "solution"),
        new_markdown_cell("Prose that the fold must not swallow."),
        tagged(new_markdown_cell, "So.", "solution"),
        new_markdown_cell("### Exercise 1.2"),
    ]
    notebook = lite.for_browser(new_notebook(cells=cells))
    nbformat.validate(notebook)
    assert [cell.source.splitlines()[0] for cell in notebook.cells] == [
        "1",
        "# Run this cell to check your answer",
        "#### Solution",
        "Because.",
        "solve()",
        "#### After the solution",
        "Prose that the fold must not swallow.",
        "#### Solution",
        "So.",
        "### Exercise 1.2",
    ]
    first, check, heading, *_ = notebook.cells
    assert (first.outputs, first.execution_count) == ([], None)
    assert check.metadata.jupyter.source_hidden
    assert heading.metadata["jp-MarkdownHeadingCollapsed"]
    assert cells[0].outputs


def test_notebooks_and_data_are_found_and_the_pages_left_out(tmp_path):
    for name in ("data/units.csv", "api.md", "_static/book.css", ".ipynb_checkpoints/a.ipynb"):
        (tmp_path / "book" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "book" / name).touch()
    nbformat.write(new_notebook(), tmp_path / "book/15-new.ipynb")
    lite.write_contents(tmp_path / "book", tmp_path / "files")
    assert {path.name for path in tmp_path.glob("files/**/*.*")} == {"units.csv", "15-new.ipynb"}


def test_the_browsers_widgets_match_the_javascript_that_draws_them():
    def pin(path):
        return re.search(r"^ipywidgets==\S+", path.read_text(), re.MULTILINE)[0]

    assert pin(lite.FILES / "wheels.txt") == pin(BOOK.parent / "requirements.txt")


@pytest.fixture
def pyodide(tmp_path):
    """A folder shaped like Pyodide's distribution, in which everything needs the package six."""
    packages = {}
    for name in (*lite.PYODIDE_PACKAGES, "six", "unused"):
        (tmp_path / f"{name}.whl").write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": f"{name}.whl", "sha256": digest, "depends": ["six"]}
    for name in lite.PYODIDE_CORE:
        (tmp_path / name).write_text(f'version="{lite.PYODIDE_VERSION}"')
    (tmp_path / "pyodide-lock.json").write_text(json.dumps({"packages": packages}))
    return tmp_path


def test_only_what_is_needed_is_taken_from_a_local_pyodide(pyodide):
    assert set(pyodide.iterdir()) - set(lite.local_pyodide(pyodide)) == {pyodide / "unused.whl"}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("scipy.whl", None, "it has no scipy.whl"),
        ("six.whl", "cut short", "six.whl does not match its hash"),
        ("pyodide.mjs", 'version="0.27.0"', "another version"),
        ("pyodide-lock.json", "{", "damaged"),
    ],
)
def test_a_faulty_local_pyodide_is_refused_and_the_site_kept(pyodide, name, content, cause):
    (pyodide / name).write_text(content) if content else (pyodide / name).unlink()
    (pyodide / "site").mkdir()
    with pytest.raises(SystemExit, match=f"{cause}.*Unpack the full distribution"):
        lite.build(pyodide / "site", pyodide)
    assert (pyodide / "site").exists()


def test_a_download_is_kept_only_if_it_finishes(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "CACHE", tmp_path)

    def interrupted(folder):
        (folder / "half").touch()
        raise ConnectionError

    with pytest.raises(ConnectionError):
        downloads.cached("wheels", "1.0", interrupted)
    folder = downloads.cached("wheels", "1.0", lambda folder: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]
    assert downloads.cached("wheels", "1.0", interrupted) == folder
    assert downloads.cached("wheels", "1.1", lambda folder: None) != folder
