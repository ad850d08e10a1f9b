"""The public names, the direction of imports, and the examples in the prose."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import edlib
import edlib.teaching
from edlib.teaching import homework

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "model": set(),
    "io": {"model"},
    "objectives": {"model"},
    "optimize": {"objectives", "model"},
    "methods": {"optimize", "objectives", "model"},
    "studies": {"methods", "optimize", "objectives", "model", "io"},
    "teaching": {"studies", "methods", "objectives", "model"},
}


def test_the_api_reference_lists_exactly_the_public_names():
    page = (ROOT / "book/api.md").read_text(encoding="utf-8")
    teaching = {f"teaching.{name}" for name in edlib.teaching.__all__ if name != "COLORS"}
    teaching |= {f"teaching.homework.{name}" for name in homework.__all__}
    assert set(re.findall(r":: edlib\.(\S+)", page)) == {*edlib.__all__, *teaching}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    package = ROOT / "edlib"
    files = [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py")]
    imported = {
        node.module.split(".")[1]
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("edlib.")
    }
    assert imported
    assert imported <= {layer, "errors", "progress", *MAY_IMPORT[layer]}


@pytest.mark.parametrize("page", ["README.md", "book/welcome.ipynb"])
def test_the_first_example_runs(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    if page.endswith(".ipynb"):
        text = "\n".join(cell.source for cell in nbformat.reads(text, as_version=4).cells)
    code = re.search(r"```python\n(.*?)```", text, re.S)[1]
    names = {}
    exec(code, names)
    assert names["best"].cost == pytest.approx(605.99837)
    assert names["found"].feasible


def test_the_guide_links_every_chapters_slides():
    guide = (ROOT / "book/instructors.md").read_text(encoding="utf-8")
    chapters = sorted(path.stem for path in ROOT.glob("book/[0-9]*.ipynb"))
    assert re.findall(r'href="\.\./slides/(.*?)\.html"', guide) == chapters


@pytest.mark.parametrize("line", (ROOT / "tests/data/promised.txt").read_text("utf-8").splitlines())
def test_a_name_that_a_released_chapter_imports_is_still_there(line):
    module, *names = line.split()
    imported = __import__(module, fromlist=names)  # as "from module import name" does
    assert [name for name in names if not hasattr(imported, name)] == []
