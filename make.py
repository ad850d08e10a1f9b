"""Build, test and teach from the book. Each command sets up .venv first, if it has to."""

# This file uses only the standard library, and syntax that an old Python can read as far as the
# version check.
from __future__ import annotations

import argparse
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST, NEWEST = (3, 11), (3, 15)  # the Pythons for which every pinned package has a wheel
PYTHONS = "Python {}.{} to {}.{}".format(*OLDEST, *NEWEST)
GRADING_REQUIREMENTS = "tools/course/requirements.txt"
REQUIREMENTS = ("requirements.txt", "constraints.txt", "pyproject.toml", GRADING_REQUIREMENTS)
COMPILED = re.compile(r"(numpy|scipy|pandas|matplotlib|mypy)==")
TYPED_SOURCE = ("edlib", "make.py", "tools", "book/_ext", "benchmarks")
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
TEX_PACKAGES = (
    "texlive-xetex texlive-fonts-recommended latexmk fonts-freefont-otf fonts-dejavu fonts-lmodern"
)
FIND_BROWSER = """
from tools.browser import find_chromium
from playwright.sync_api import sync_playwright
with sync_playwright() as playwright:
    print(find_chromium(playwright) or "")
"""


class MakeError(Exception):
    """A failure whose message tells the user what to do next."""


def environment() -> dict[str, str]:
    """Return the variables under which every program and every kernel comes from .venv."""
    env = dict(os.environ)
    for name in ("PYTHONHOME", "PYTHONPATH", "MPLBACKEND", "EDLIB_SLIDERS"):
        env.pop(name, None)
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # pip leaves the compiling to a module's first use
    for name in THREAD_LIMITS:  # the book's matrices are small, and threads only slow them
        env.setdefault(name, "1")
    env["PYTHONUTF8"] = "1"
    env["VIRTUAL_ENV"] = str(VENV)
    env["PATH"] = str(PYTHON.parent) + os.pathsep + env.get("PATH", os.defpath)
    env["JUPYTER_PATH"] = str(VENV / "share" / "jupyter")  # outranks a user's own "python3"
    return env


def python(*arguments: str, **variables: str) -> bool:
    """Run .venv's Python in the project's folder, and say whether it succeeded."""
    sys.stdout.flush()
    env = {**environment(), **variables}
    with subprocess.Popen([str(PYTHON), *arguments], cwd=ROOT, env=env) as process:
        try:
            return process.wait() == 0
        except KeyboardInterrupt:
            # It got the same Ctrl+C, and may want to ask something first, as JupyterLab does.
            process.wait()
            raise


def create_venv() -> None:
    """Create .venv, unless a working one is there."""
    if VENV.is_dir() and any(VENV.iterdir()):
        probe = f"import sys, pip; sys.exit(sys.version_info < {OLDEST})"
        if not (PYTHON.exists() and python("-c", probe)):
            raise MakeError(
                f"{VENV} has no working {PYTHONS} with pip. "
                "Delete that folder and run this command again."
            )
        return
    if sys.version_info[:2] < OLDEST:
        raise MakeError(
            f"The book's pinned packages are built for {PYTHONS}, and this is "
            f"{sys.version_info[0]}.{sys.version_info[1]}. Install one of those beside it and run "
            "make.py with that, as in: python3.13 make.py book"
        )
    if not all(importlib.util.find_spec(name) for name in ("venv", "ensurepip")):
        raise MakeError(
            "This Python cannot create virtual environments. On Debian or Ubuntu, run\n"
            f"    sudo apt install python3.{sys.version_info[1]}-venv"
        )
    print(f"Creating {VENV}", flush=True)
    if subprocess.run([sys.executable, "-m", "venv", str(VENV)]).returncode:
        raise MakeError(f"Could not create {VENV}. The cause is printed above.")


def pip(*arguments: str) -> bool:
    """Install packages. Python compiles each module as it is first used, which is far fewer."""
    quietly = ("--quiet", "--disable-pip-version-check")
    return python("-m", "pip", "install", *quietly, "--no-compile", *arguments)


def install(stamp_name: str, *pip_arguments: str) -> None:
    """Run pip, unless it has already succeeded here with the same requirements."""
    digest = hashlib.sha256(os.fsencode(ROOT))  # an editable install does not survive a move
    for name in REQUIREMENTS:
        digest.update((ROOT / name).read_bytes())
    stamp = VENV / f"installed-{stamp_name}.txt"
    if stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    stamp.unlink(missing_ok=True)
    print(f"Installing packages for {stamp_name} into .venv. That may take a few minutes.")
    is_known = python("-c", f"import sys; sys.exit(sys.version_info[:2] > {NEWEST})")
    if not (pip(*pip_arguments) if is_known else install_on_a_later_python(pip_arguments)):
        raise MakeError(
            "pip could not install the packages; its message is above. Check the network and run "
            "this command again. If a package has no build for your Python, delete .venv and use "
            f"a standard 64-bit {PYTHONS}."
        )
    stamp.write_text(digest.hexdigest())


def install_on_a_later_python(pip_arguments: tuple[str, ...]) -> bool:
    """Try the pinned versions. If some have no build, let the compiled packages be newer."""
    print(f"Warning: the book is tested on {PYTHONS}, and this is later. Trying it anyway.")
    if pip("--only-binary", ":all:", *pip_arguments):
        return True
    print("Warning: trying newer packages than the pinned ones. Results may differ a little.")
    newer = [one.replace("==", ">=") if COMPILED.match(one) else one for one in pip_arguments]
    newer = [one for one in newer if not one.startswith("--constraint")]
    return pip("--prefer-binary", *newer)


def pinned(before: str | None = None) -> list[str]:
    """Return the lines of requirements.txt, or those before a heading, as arguments for pip."""
    text = (ROOT / "requirements.txt").read_text("utf-8")
    text = text.partition(f"\n# {before}\n")[0] if before else text
    text = text.replace("\n-c ", "\n--constraint=").replace("\n-e ", "\n--editable=")
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def set_up() -> None:
    """Make sure that .venv exists, and holds the packages that run and build the book."""
    create_venv()
    install("book", *pinned(before="The tests"))


def set_up_tests() -> None:
    """Make sure that .venv holds every pinned package."""
    create_venv()
    install("tests", *pinned())
    shutil.copy(VENV / "installed-tests.txt", VENV / "installed-book.txt")  # they include those


def find_notebook(name: str) -> Path:
    """Return the notebook meant by a number, a name or a path: 4, 04-real-coded-ga, scorecard."""
    notebooks = sorted((ROOT / "book").glob("*.ipynb"))
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    for path in notebooks:
        number, _, words = path.stem.partition("-")
        if name.zfill(2) == number or name in (path.name, path.stem, words or path.stem):
            return path
    choices = "".join(f"\n    {path.stem}" for path in notebooks)
    raise MakeError(f"There is no chapter {name!r}. Give the number or name of one of:{choices}")


def find_browser() -> str:
    """Return the path of the browser that the tests would drive, or an empty string."""
    command = [str(PYTHON), "-c", FIND_BROWSER]
    done = subprocess.run(command, cwd=ROOT, env=environment(), stdout=subprocess.PIPE)
    return done.stdout.decode().strip()


def lay_out(builder: str) -> bool:
    """Let Jupyter Book lay out the notebooks' cached outputs."""
    jupyter_book = "from jupyter_book.cli.main import main; main()"
    options = ("--builder", builder, "-W", "--keep-going", "--quiet")
    return python("-c", jupyter_book, "build", ".", *options)


def build(builder: str) -> bool:
    """Run the notebooks side by side, and lay them out."""
    sliders = "still" if builder == "latex" else "static"
    return python("-m", "tools.execute", sliders) and lay_out(builder)


def together(*steps: Callable[[], bool]) -> bool:
    """Run steps at the same time, and say whether all succeeded."""
    with ThreadPoolExecutor(len(steps)) as pool:
        return all(list(pool.map(lambda step: step(), steps)))


def build_site(*pyodide: str) -> bool:
    """Build JupyterLite and run the notebooks, then make the pages and slides that need both."""
    return together(
        lambda: python("-m", "tools.lite", *pyodide),
        lambda: python("-m", "tools.execute", "static"),
    ) and together(lambda: lay_out("html"), lambda: python("-m", "tools.slides"))


def book(pyodide: str | None = None) -> bool:
    """Build the web pages, JupyterLite and the slides, with warnings as errors."""
    set_up()
    if not build_site(*([str(Path(pyodide).resolve())] if pyodide else [])):
        raise MakeError("The book did not build. The cause is printed above.")
    print(f"The book is built: {(ROOT / '_build/html/index.html').as_uri()}")
    print("To read it and run its chapters as well: python make.py serve")
    return True


def serve(port: int) -> bool:
    """Serve the built book to this computer alone, so that its chapters run in the browser."""
    from tools.serve import server  # the standard library is enough, so nothing is installed

    site = ROOT / "_build/html"
    if not (site / "index.html").exists():
        raise MakeError("The book has not been built. Run: python make.py book")
    try:
        running = server(site, port)
    except (OSError, OverflowError) as error:
        raise MakeError(
            f"Cannot serve on port {port} ({error}). Stop the program that uses it, or choose "
            "another, as in: python make.py serve --port 8001"
        ) from error
    with running:
        print(f"Open http://127.0.0.1:{running.server_port}/ (Ctrl+C stops the server)", flush=True)
        running.serve_forever()
    return True


def check_format() -> bool:
    """Check the layout of the code, which in notebooks has to fit the width of a page."""
    check = ("-m", "ruff", "format", "--check")
    notebooks = map(str, sorted((ROOT / "book").glob("*.ipynb")))
    return all([python(*check, "."), python(*check, "--line-length", "76", *notebooks)])


def pytest(*arguments: str) -> bool:
    """Run pytest on every core."""
    return python("-m", "pytest", "-q", "--numprocesses", "auto", *arguments)


def run_steps(steps: dict[str, Callable[[], bool]]) -> bool:
    """Run every step, even after one has failed, and sum up."""
    outcomes = []
    for number, (name, step) in enumerate(steps.items(), 1):
        print(f"\n== Step {number} of {len(steps)}: {name}")
        start = time.monotonic()
        outcomes.append((name, step(), time.monotonic() - start))
    print("\n== Summary")
    for name, passed, seconds in outcomes:
        print(f"{name:15}{'passed' if passed else 'FAILED'}{seconds:6.0f} s")
    return all(passed for _, passed, _ in outcomes)


def test() -> bool:
    """Run the quick checks: ruff, mypy, pytest and nbval."""
    set_up_tests()
    return run_steps(
        {
            "ruff check": lambda: python("-m", "ruff", "check", "."),
            "ruff format": check_format,
            "mypy": lambda: python("-m", "mypy", *TYPED_SOURCE),
            "pytest": lambda: pytest("--dist", "worksteal", "-m", "not browser and not slow"),
            # A notebook's cells must run in order, in one kernel.
            "nbval": lambda: pytest("--dist", "loadfile", "--nbval", "--nbval-current-env", "book"),
        }
    )


def check() -> bool:
    """Run the slow checks: the build, the long tests and, with Chromium, the built pages."""
    set_up_tests()
    set_up_grading()
    browser = find_browser()
    if not browser and os.environ.get("EDLIB_REQUIRE_BROWSER") == "1":
        raise MakeError(
            "EDLIB_REQUIRE_BROWSER is 1, but Chromium was not found. "
            "Install it, or set CHROMIUM to its path."
        )
    steps = {
        "book": build_site,
        "slow tests": lambda: pytest("--dist", "loadgroup", "-m", "slow and not browser"),
    }
    if browser:
        steps["browser tests"] = lambda: pytest("--dist", "worksteal", "-m", "browser")
    passed = run_steps(steps)
    if not browser:
        print("browser tests  skipped: no Chromium found. Install it, or set CHROMIUM to its path.")
    return passed


def try_chapters(tests: str, chapters: list[str]) -> bool:
    """Run a test that takes a chapter on all the notebooks, or those named."""
    paths = [find_notebook(name) for name in chapters] or sorted((ROOT / "book").glob("*.ipynb"))
    set_up_tests()
    names = os.pathsep.join(map(str, paths))
    variables = {"EDLIB_CHAPTERS": names, "EDLIB_REQUIRE_BROWSER": "1"}  # a skip would be no answer
    return python("-m", "pytest", "--verbose", "--durations=0", tests, **variables)


def try_lite(chapters: list[str]) -> bool:
    """Run the notebooks (all, or those named) in the built book's JupyterLite. Needs npm."""
    return try_chapters("tests/book/test_browser_lite.py::test_chapter_runs", chapters)


def try_colab(chapters: list[str]) -> bool:
    """Run the notebooks (all, or those named) with live sliders at Colab's package versions."""
    return try_chapters("tests/book/test_colab.py::test_chapter_runs", chapters)


def colab(push: bool) -> bool:
    """Write the notebooks that the Colab buttons open."""
    set_up()
    return python("-m", "tools.colab", *(["--push"] if push else []))


def lab() -> bool:
    """Open the chapters in JupyterLab."""
    set_up()
    return python("-m", "jupyterlab", "--LabApp.default_url=/lab/tree/book")


def refresh(chapters: list[str]) -> bool:
    """Run the notebooks (all, or those named) and save their outputs."""
    paths = [str(find_notebook(name)) for name in chapters]
    set_up()
    return python("-m", "tools.refresh", *paths)


def slides(chapters: list[str]) -> bool:
    """Turn a chapter into one file of slides that works offline, sliders included."""
    paths = [str(find_notebook(name)) for name in chapters]
    set_up()
    return python("-m", "tools.slides", *paths)


def student() -> bool:
    """Write copies of the notebooks, without the solutions, to student/."""
    set_up()
    return python("-m", "tools.student")


def set_up_grading() -> None:
    """Install nbgrader in a folder of its own, where Jupyter does not find its extensions."""
    set_up()
    only_these = ("--no-deps", "--upgrade", "--target", str(VENV / "grading"))
    install("grading", *only_these, "-r", GRADING_REQUIREMENTS)


def grading_variables() -> dict[str, str]:
    """Return the variables under which Python finds nbgrader, and nbgrader the programs it runs."""
    grading = VENV / "grading"
    programs = [str(grading / "bin"), str(grading / "Scripts"), environment()["PATH"]]
    return {"PYTHONPATH": f"{ROOT}{os.pathsep}{grading}", "PATH": os.pathsep.join(programs)}


def course_command(*arguments: str) -> bool:
    """Run one of the two commands of a course."""
    set_up_grading()
    return python("-m", "tools.course", *arguments, **grading_variables())


def assignments(folder: str, name: str | None = None) -> bool:
    """Make an nbgrader course of the book's assignments, or release one after your changes."""
    given = [] if name is None else [name]
    return course_command("assignments", str(Path(folder).expanduser().resolve()), *given)


def grade(folder: str) -> bool:
    """Grade a course's submissions. This runs the students' code with your rights."""
    return course_command("grade", str(Path(folder).expanduser().resolve()))


def pdf() -> bool:
    """Build the print edition. Needs TeX."""
    missing = [program for program in ("xelatex", "latexmk") if not shutil.which(program)]
    if missing:
        raise MakeError(
            f"The print edition needs {' and '.join(missing)}. On Debian or Ubuntu, run\n"
            f"    sudo apt install {TEX_PACKAGES}\n"
            "On macOS install MacTeX, and on Windows TeX Live."
        )
    set_up()
    return build("latex") and python("-m", "tools.typeset")


def bench() -> bool:
    """Install the packages we compare with, and run the benchmarks."""
    set_up_tests()
    set_up_grading()
    install("bench", *pinned(), "--editable=.[teaching,bench]")
    return python("-m", "benchmarks")


def parser() -> argparse.ArgumentParser:
    """Describe the command line."""
    result = argparse.ArgumentParser(prog="python make.py", description=__doc__)
    commands = result.add_subparsers(metavar="command")
    for_readers = (book, serve, lab, slides, student, assignments, grade, pdf, colab)
    for command in (*for_readers, refresh, test, check, try_lite, try_colab, bench):
        name = command.__name__.replace("_", "-")
        sub = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        sub.set_defaults(command=command)
        if command is book:
            sub.add_argument(
                "--pyodide",
                metavar="folder",
                help="copy Pyodide from this folder into the site, which then needs no network",
            )
        if command in (assignments, grade):
            sub.add_argument("folder", help="the course's folder")
        if command is assignments:
            sub.add_argument(
                "--name", help="the course's name, which decides the numbers; the folder's if none"
            )
        if command is serve:
            sub.add_argument("--port", type=int, default=8000, help="8000 unless you say")
        if command is colab:
            sub.add_argument(
                "--push", action="store_true", help="replace origin's branch colab-notebooks"
            )
        if command in (refresh, slides, try_lite, try_colab):
            sub.add_argument(
                "chapters",
                nargs="+" if command is slides else "*",
                metavar="chapter",
                help="a chapter's number or name, or the path of a notebook",
            )
    return result


def main(arguments: list[str]) -> int:
    """Run one command and return the exit status."""
    options = vars(parser().parse_args(arguments))
    if not options:
        parser().print_help()
        return 0
    try:
        return 0 if options.pop("command")(**options) else 1
    except MakeError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
