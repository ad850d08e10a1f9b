"""The notebooks for Colab, run in an environment that has Colab's versions of the packages."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import nbformat
import pytest
from chosen_chapters import chapters
from live_sliders import slider_verdicts
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from notebook_checks import BOOK, CHAPTERS
from packaging.requirements import Requirement

from tools import colab
from tools.downloads import cached

ROOT = BOOK.parent
PINS = Path(__file__).parents[1] / "colab-requirements.txt"
VERSIONS = dict(
    line.split()[0].split("==") for line in PINS.read_text().splitlines() if "==" in line
)
ADDRESS = "https://github.com/OWNER/NAME"


def git(folder, *arguments):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *settings, *arguments], cwd=folder, text=True)


def python_in(folder):
    return str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def pip(folder, *arguments):
    command = [python_in(folder), "-m", "pip", "--disable-pip-version-check", *arguments]
    return subprocess.check_output(command, text=True)


def create(folder):
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    pip(folder, "install", "--no-compile", "--only-binary", ":all:", "-r", PINS)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The package as it is in this checkout, in a repository that pip can install from."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("edlib", "cases"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for command in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Test"]):
        git(folder, *command)
    return folder.as_uri().replace("file:///", "file://localhost/")  # older pips want a host


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """An environment with Colab's packages and without edlib, in which kernels then start."""
    if sys.version_info >= (3, 14):
        pytest.skip("Colab's packages are not built for this Python. Use 3.11 to 3.13.")
    folder = cached("colab", sys.version + PINS.read_text(), create)
    pip(folder, "uninstall", "--yes", "edlib-dispatch")
    argv = [python_in(folder), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = tmp_path / "kernels/python3/kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": argv, "display_name": "Colab", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return folder


@pytest.mark.slow
@chapters(CHAPTERS[0])
def test_chapter_runs(path, repository, environment, tmp_path):
    notebook = colab.for_colab(nbformat.read(path, as_version=4), repository, "main")
    loaded = {name: VERSIONS[name.lower()] for name in ("IPython", "ipywidgets", "numpy", "pandas")}
    proof = f"assert {{n: __import__(n).__version__ for n in {list(loaded)}}} == {loaded}"
    notebook.cells.append(new_code_cell(proof))
    verdicts = slider_verdicts(notebook, tmp_path)
    assert verdicts or path not in CHAPTERS
    assert [line for line in verdicts if not line.endswith(": ok")] == []
    lines = pip(environment, "list", "--format=freeze").lower().replace("_", "-").splitlines()
    installed = dict(line.split("==") for line in lines)
    assert "edlib-dispatch" in installed
    assert {name: installed[name] for name in VERSIONS} == VERSIONS


def test_colabs_versions_satisfy_the_teaching_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for line in project["dependencies"] + project["optional-dependencies"]["teaching"]:
        needed = Requirement(line)
        assert VERSIONS[needed.name] in needed.specifier


def test_the_pushed_notebook_installs_folds_and_links(tmp_path):
    root, remote = tmp_path / "checkout", tmp_path / "remote"
    (root / "book").mkdir(parents=True)
    (root / "_config.yml").write_text(f"repository: {{url: {ADDRESS}/, branch: trunk}}")
    cells = [
        new_markdown_cell("# Page\n[Next](02-next.ipynb#losses), [symbols](notation.md)"),
        new_code_cell("import edlib", metadata={"tags": ["hide-input"]}),
        new_markdown_cell("Because.", metadata={"tags": ["solution"]}),
    ]
    nbformat.write(new_notebook(cells=cells), root / "book/page.ipynb")
    git(tmp_path, "init", "--bare", "remote")
    git(root, "init")
    git(root, "remote", "add", "origin", str(remote))
    for _ in range(2):
        colab.push(root, colab.write_notebooks(root))
    assert git(root, "ls-files") == ""
    assert git(remote, "ls-tree", "--name-only", "colab-notebooks") == "page.ipynb\n"

    notebook = nbformat.reads(git(remote, "show", "colab-notebooks:page.ipynb"), as_version=4)
    nbformat.validate(notebook)
    title, install, imports, heading, _ = notebook.cells
    assert "github/OWNER/NAME/blob/colab-notebooks/02-next.ipynb#losses)" in title.source
    assert f"({ADDRESS}/blob/trunk/book/notation.md)" in title.source
    assert install.source.endswith(f'"edlib-dispatch[teaching] @ git+{ADDRESS}@trunk"')
    assert imports.metadata.cellView == "form" and imports.source.startswith("# @title")
    assert notebook.metadata.colab.collapsed_sections == [heading.metadata.id]
