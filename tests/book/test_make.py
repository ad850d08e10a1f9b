"""make.py: its set-up, its choice of steps and its messages."""

import ast
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import make

SOURCE = Path(make.__file__)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Point make.py at an empty project with nothing to install."""
    root = tmp_path / "ders notları"
    (root / "book").mkdir(parents=True)
    for name in make.REQUIREMENTS:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    for name in ("01-economic-dispatch", "10-comparing-methods", "scorecard"):
        (root / "book" / f"{name}.ipynb").touch()
    monkeypatch.setattr(make, "PYTHON", root / make.PYTHON.relative_to(make.ROOT))
    monkeypatch.setattr(make, "VENV", root / ".venv")
    monkeypatch.setattr(make, "ROOT", root)
    monkeypatch.delenv("EDLIB_REQUIRE_BROWSER", raising=False)
    return root


class Recorder:
    """Stands in for make.python, and fails the commands that contain `failing`."""

    def __init__(self):
        self.commands, self.failing = [], None

    def __call__(self, *arguments, **variables):
        self.variables = variables
        self.commands.append(" ".join(arguments))
        return not (self.failing and self.failing in self.commands[-1])

    def matching(self, text):
        return [number for number, command in enumerate(self.commands) if text in command]


@pytest.fixture
def python(project, monkeypatch):
    make.PYTHON.parent.mkdir(parents=True)
    make.PYTHON.touch()
    monkeypatch.setattr(make, "python", recorder := Recorder())
    return recorder


def test_needs_only_the_standard_library_and_parses_on_an_old_python():
    tree = ast.parse(SOURCE.read_text("utf-8"), feature_version=(3, 7))
    imported = {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    imported |= {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    assert {name.partition(".")[0] for name in imported} <= {*sys.stdlib_module_names, "tools"}


def test_lists_its_commands_from_any_folder(tmp_path):
    shown = subprocess.check_output([sys.executable, "-S", SOURCE], cwd=tmp_path, text=True)
    listed = {line.split()[0] for line in shown.splitlines() if line.startswith("    ")}
    assert {"book", "test", "lab", "refresh", "slides", "student", "pdf", "bench"} <= listed


@pytest.mark.slow
def test_creates_an_environment_and_runs_in_it(project, monkeypatch, capfd):
    monkeypatch.setenv("PYTHONPATH", str(project / "elsewhere"))
    (project / "requirements.txt").write_text("pip\n")  # which is there already
    make.set_up()
    assert make.python("-c", "import sys; print(sys.prefix, sys.path)")
    shown = capfd.readouterr().out.splitlines()[-1]
    assert shown.startswith(str(project / ".venv"))
    assert "elsewhere" not in shown
    assert not make.python("-c", "raise SystemExit(3)")


@pytest.mark.parametrize("changed", ["requirements.txt", "constraints.txt", "pyproject.toml"])
def test_installs_again_only_when_the_requirements_change(project, python, changed):
    make.set_up()
    make.set_up()
    assert len(python.matching("pip install")) == 1
    (project / changed).write_text("# changed\n")
    make.set_up()
    assert len(python.matching("pip install")) == 2


def test_a_failed_install_stops_the_command_and_is_tried_again(python, capsys):
    python.failing = "pip install"
    assert make.main(["book"]) == 1
    assert "Check the network" in capsys.readouterr().err
    assert not python.matching("build")
    python.failing = None
    assert make.main(["book"]) == 0
    assert len(python.matching("pip install")) == 2


def test_a_broken_environment_is_reported_and_not_deleted(project, capsys):
    (project / ".venv").mkdir()
    (project / ".venv" / "notes.txt").touch()
    assert make.main(["book"]) == 1
    assert "Delete that folder" in capsys.readouterr().err
    assert (project / ".venv" / "notes.txt").exists()


def test_the_book_installs_nothing_that_only_the_tests_need(project, python):
    shutil.copy(SOURCE.with_name("requirements.txt"), project)
    assert make.main(["book"]) == make.main(["test"]) == make.main(["book"]) == 0
    for_book, for_tests = (python.commands[n] for n in python.matching("pip install"))
    for word in ("--constraint=constraints.txt", "--editable=.[teaching]", "jupyter-book=="):
        assert word in for_book and word in for_tests
    assert "playwright" in for_tests and "playwright" not in for_book


def test_a_later_python_is_tried_with_a_warning(project, python, monkeypatch, capsys):
    shutil.copy(SOURCE.with_name("requirements.txt"), project)

    def later_python(*arguments):
        command = " ".join(arguments)
        return python(*arguments) and f"> {make.NEWEST}" not in command and "scipy==" not in command

    monkeypatch.setattr(make, "python", later_python)
    make.set_up()
    assert "Warning: the book is tested on Python 3.11 to 3.15" in capsys.readouterr().out
    assert "scipy>=" in python.commands[-1] and "Sphinx==" in python.commands[-1]


def test_an_old_python_is_refused_at_once(project, monkeypatch, capsys):
    monkeypatch.setattr(sys, "version_info", (3, 10, 12))
    assert make.main(["book"]) == 1
    assert "Python 3.11 to 3.15, and this is 3.10" in capsys.readouterr().err
    assert not (project / ".venv").exists()


def test_a_python_without_venv_is_told_what_to_install(project, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    assert make.main(["book"]) == 1
    assert "-venv" in capsys.readouterr().err


def test_pdf_without_tex_says_what_to_install(project, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(project))
    assert make.main(["pdf"]) == 1
    assert "texlive-xetex" in capsys.readouterr().err


def test_a_users_own_python3_kernel_is_not_used(tmp_path, monkeypatch):
    rival = tmp_path / "kernels" / "python3"
    rival.mkdir(parents=True)
    spec = {"argv": ["another-python"], "display_name": "Other", "language": "python"}
    (rival / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setattr(make, "VENV", Path(sys.prefix))
    ask = "from jupyter_client.kernelspec import *; print(get_kernel_spec('python3').argv)"
    command = [sys.executable, "-c", ask]
    assert b"another-python" in subprocess.check_output(command, env=os.environ)
    assert b"ipykernel_launcher" in subprocess.check_output(command, env=make.environment())


def test_threads_default_to_one_and_sliders_to_live(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    monkeypatch.setenv("EDLIB_SLIDERS", "still")
    env = make.environment()
    assert (env["OMP_NUM_THREADS"], env["OPENBLAS_NUM_THREADS"]) == ("1", "4")
    assert "EDLIB_SLIDERS" not in env


@pytest.mark.parametrize(
    "name",
    ["1", "01", "economic-dispatch", "01-economic-dispatch", "01-economic-dispatch.ipynb"],
)
def test_a_chapter_is_found_by_number_or_name(project, name):
    assert make.find_notebook(name) == project / "book" / "01-economic-dispatch.ipynb"


@pytest.mark.parametrize("name", ["0", "12", "", "scorcard", "book/missing.ipynb"])
def test_an_unknown_chapter_gets_the_list(project, capsys, name):
    assert make.main(["slides", name]) == 1
    assert "10-comparing-methods\n    scorecard" in capsys.readouterr().err


def test_book_says_what_to_open_only_if_it_built(python, capsys):
    assert make.main(["book"]) == 0
    assert "_build/html/index.html" in capsys.readouterr().out
    assert python.matching("-W --keep-going")
    python.failing = "tools.execute"
    assert make.main(["book"]) == 1
    assert "index.html" not in capsys.readouterr().out


def test_book_builds_jupyterlite_and_the_outputs_before_the_pages(python, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert make.main(["book", "--pyodide", "copy"]) == 0
    first = python.matching(f"tools.lite {tmp_path / 'copy'}") + python.matching("tools.execute")
    then = python.matching("--builder html") + python.matching("tools.slides")
    assert len(first) == len(then) == 2 and max(first) < min(then)


@pytest.mark.parametrize("command", ["try-lite", "try-colab"])
def test_every_notebook_is_tried_unless_some_are_named(python, command):
    def tried(*names):
        assert make.main([command, *names]) == 0
        return [Path(p).stem for p in python.variables["EDLIB_CHAPTERS"].split(os.pathsep)]

    assert tried() == ["01-economic-dispatch", "10-comparing-methods", "scorecard"]
    assert tried("10") == ["10-comparing-methods"]


def test_serve_says_what_to_do_without_a_book_or_a_free_port(project, capsys):
    assert make.main(["serve"]) == 1
    assert "python make.py book" in capsys.readouterr().err
    (project / "_build/html").mkdir(parents=True)
    (project / "_build/html/index.html").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert make.main(["serve", "--port", str(taken.getsockname()[1])]) == 1
    assert "--port" in capsys.readouterr().err
    assert not (project / ".venv").exists()


def test_serve_needs_no_packages_and_listens_on_loopback(tmp_path):
    shutil.copy(SOURCE, tmp_path)
    shutil.copytree(SOURCE.with_name("tools"), tmp_path / "tools")
    (tmp_path / "_build/html").mkdir(parents=True)
    for name in ("index.html", "python.mjs"):
        (tmp_path / "_build/html" / name).write_text(name)
    command = [sys.executable, "-S", tmp_path / "make.py", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            assert address.startswith("http://127.0.0.1:")
            with build_opener(ProxyHandler({})).open(f"{address}python.mjs") as reply:
                assert reply.read() == b"python.mjs"
                assert reply.headers["Content-Type"] == "text/javascript"
        finally:
            server.kill()


STEPS = {
    "test": ["ruff check", "ruff format", "mypy", "not browser and not slow", "--nbval"],
    "check": ["build", "-m slow and not browser", "-m browser"],
}


@pytest.mark.parametrize(("command", "step"), [(c, step) for c in STEPS for step in STEPS[c]])
def test_any_failing_step_fails_the_command_without_hiding_the_rest(
    python, monkeypatch, capsys, command, step
):
    monkeypatch.setattr(make, "find_browser", lambda: "chromium")
    python.failing = step
    assert make.main([command]) == 1
    summary = capsys.readouterr().out.partition("Summary")[2]
    assert (summary.count("FAILED"), summary.count("passed")) == (1, len(STEPS[command]) - 1)
    order = [python.matching(text)[0] for text in STEPS[command]]
    assert order == sorted(order)


def test_without_a_browser_its_tests_are_skipped_unless_required(python, monkeypatch, capsys):
    monkeypatch.setattr(make, "find_browser", lambda: "")
    assert make.main(["check"]) == 0
    assert "skipped: no Chromium" in capsys.readouterr().out
    assert not python.matching("-m browser")
    monkeypatch.setenv("EDLIB_REQUIRE_BROWSER", "1")
    assert make.main(["check"]) == 1
    assert "Chromium was not found" in capsys.readouterr().err
