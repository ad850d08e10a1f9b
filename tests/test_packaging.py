"""The package as installed outside the checkout, and nbval's hold on the cases."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
CHAPTER = "book/01-economic-dispatch.ipynb"
SOLVE = """
import json, sys
import edlib
cost = edlib.solve(edlib.load_case("ieee30_bloss")).cost
print(json.dumps([edlib.__file__, cost, edlib.list_cases(), sorted(sys.modules)]))
"""


def run(*command, cwd, check=True, **variables):
    env = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")} | variables
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8")
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


@pytest.fixture
def checkout(tmp_path):
    """A copy of everything that the package is built from."""
    copy = tmp_path / "checkout"
    for name in ("edlib", "cases"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for pattern in ("pyproject.toml", ".git?*", "README*", "LICENSE*"):
        for path in filter(Path.is_file, ROOT.glob(pattern)):
            shutil.copy(path, copy)
    return copy


def wheel(checkout):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=checkout)
    return str(next((checkout / "dist").glob("edlib_dispatch-*.whl")))


def git_url(checkout):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        run("git", *settings, *command, cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_installed_package_solves_a_shipped_case(checkout, tmp_path, source):
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", site]
    run(*pip, source(checkout), cwd=tmp_path)

    done = run(sys.executable, "-c", SOLVE, cwd=tmp_path, PYTHONPATH=str(site))
    file, cost, cases, modules = json.loads(done.stdout)
    assert Path(file).is_relative_to(site)
    assert cost == pytest.approx(605.99837, abs=1e-5)  # Özyön and colleagues, Table 1
    assert set(cases) == {path.parent.name for path in ROOT.glob("cases/*/case.toml")}
    assert not {"matplotlib", "ipywidgets"} & set(modules)
    for name in ("py.typed", "teaching/static.js", "teaching/static.css"):
        assert (site / "edlib" / name).is_file()


def test_every_dependency_has_a_pin_that_it_allows():
    text = "".join((ROOT / name).read_text() for name in ("requirements.txt", "constraints.txt"))
    lines = re.findall(r"^([\w-]+)==([\w.]+)(?:;.*)?$", text, flags=re.M)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for line in project["dependencies"] + project["optional-dependencies"]["teaching"]:
        needed = Requirement(line)
        pins = [pin for name, pin in lines if canonicalize_name(name) == needed.name]
        assert pins and all(pin in needed.specifier for pin in pins)


@pytest.mark.slow
def test_nbval_notices_one_changed_coefficient(checkout):
    (checkout / "book").mkdir()
    shutil.copy(ROOT / CHAPTER, checkout / CHAPTER)

    def nbval():
        command = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", CHAPTER]
        return run(*command, cwd=checkout, check=False, PYTHONPATH=str(checkout), PYTHONUTF8="1")

    unchanged = nbval()
    assert unchanged.returncode == 0, unchanged.stdout

    units = checkout / "cases/wood3/units.csv"
    assert units.read_text().count(",7.92,") == 1
    units.write_text(units.read_text().replace(",7.92,", ",7.93,"))
    changed = nbval()
    assert changed.returncode == 1
    assert "Cell outputs differ" in changed.stdout
