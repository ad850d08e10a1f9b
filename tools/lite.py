"""Build JupyterLite, with the chapters and edlib, into _build/html/lite."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbformat import NotebookNode

from tools.downloads import cached, download_wheels, sha256
from tools.notebooks import ROOT, encode, read, readers_files, replace
from tools.runnable import fold_label, folded_cells, runnable

FILES = Path(__file__).with_name("lite_files")
PYODIDE_VERSION = "314.0.3"
PYODIDE_URL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
PYODIDE_CORE = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "python_stdlib.zip",
    "pyodide-lock.json",
)
PYODIDE_PACKAGES = ("micropip", "numpy", "scipy", "pandas", "matplotlib")
# Sizes before compression, for the notice and the progress bar. A browser test checks the first.
PYODIDE_BYTES = 45_000_000
JUPYTER_BYTES = 8_000_000
APPS = ("notebooks", "tree", "edit")
BAR = '<link rel="stylesheet" href="../bar.css"><script type="module" src="../bar.js"></script>'

SETTINGS = {
    "appName": "Economic and Emission Dispatch",
    "appUrl": "./tree",
    "faviconUrl": "./tree/favicon.ico",
    "exposeAppInBrowser": True,  # to bar.js
    "disabledExtensions": [
        "@jupyter-notebook/lab-extension:interface-switcher",
        "@jupyter-notebook/notebook-extension:trusted",  # "Not Trusted" only alarms a newcomer
    ],
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": "./python.mjs",
            "disablePyPIFallback": True,
        }
    },
    "settingsOverrides": {
        "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},
        "@jupyterlab/notebook-extension:tracker": {
            "windowingMode": "none",
            "codeCellConfig": {"lineWrap": True},  # for a phone
        },
    },
}


def for_browser(notebook: NotebookNode) -> NotebookNode:
    """Return a notebook as JupyterLite opens it, marked with the edition of its text."""
    result = runnable(notebook)
    for cell in folded_cells(result):
        cell.source = f"# {fold_label(cell)}\n{cell.source}"  # a folded cell shows its first line
        cell.metadata.jupyter = {"source_hidden": True}
    result.metadata.kernelspec = {
        "name": "python",
        "display_name": "Python (Pyodide)",
        "language": "python",
    }
    result.metadata.edition = edition(cell.source for cell in result.cells)
    return result


def edition(sources: Iterable[str]) -> str:
    """Summarise the cells' text. storage.js does the same, to tell if a reader has changed it."""
    value = 0
    for byte in "\0".join(text for text in sources if text).encode():
        value = (value * 257 + byte + 1) % (2**61 - 1)
    return f"{value:x}"


def write_contents(book: Path, folder: Path) -> None:
    """Write the notebooks, and the data beside them, as the files that a reader starts with."""
    for path in readers_files(book):
        name = path.relative_to(book)
        if path.suffix == ".ipynb":
            replace(folder / name, encode(for_browser(read(path))))
        elif path.suffix not in (".md", ".bib"):
            replace(folder / name, path.read_bytes())


def pyodide_wheels(lock: dict[str, Any]) -> dict[str, str]:
    """Return the name and hash of each wheel that the book takes from Pyodide."""
    found: dict[str, str] = {}
    waiting = list(PYODIDE_PACKAGES)
    while waiting:
        package = lock["packages"][waiting.pop().lower().replace("_", "-")]
        if package["file_name"] not in found:
            found[package["file_name"]] = package["sha256"]
            waiting += package["depends"]
    return found


def local_pyodide(folder: Path) -> list[Path]:
    """Return the files that the book needs from an unpacked Pyodide, after checking them."""

    def content(name: str) -> bytes:
        if not (folder / name).is_file():
            raise refusal(f"it has no {name}")
        return (folder / name).read_bytes()

    def refusal(cause: str) -> SystemExit:
        return SystemExit(
            f"Cannot take Pyodide from {folder}: {cause}. Unpack the full distribution of Pyodide "
            f"{PYODIDE_VERSION}, and name the folder that holds pyodide.mjs."
        )

    core = {name: content(name) for name in PYODIDE_CORE}
    if f'"{PYODIDE_VERSION}"'.encode() not in core["pyodide.mjs"]:
        raise refusal("it is another version")
    try:
        wheels = pyodide_wheels(json.loads(core["pyodide-lock.json"]))
    except (ValueError, KeyError, TypeError):
        raise refusal("its pyodide-lock.json is damaged") from None
    for name, expected in wheels.items():
        if sha256(content(name)) != expected:
            raise refusal(f"{name} does not match its hash in pyodide-lock.json")
    return [folder / name for name in (*core, *wheels)]


def add_wheels(wheels: Iterable[Path], site: Path) -> dict[str, dict[str, Any]]:
    """Copy wheels into the site, and return their entries for Pyodide's lock file."""
    entries = {}
    for wheel in sorted(wheels):
        content = wheel.read_bytes()
        name, version = wheel.name.lower().split("-")[:2]
        name = name.replace("_", "-")
        # edlib changes without a new version, and a browser must not take the old one from cache.
        place = f"wheels/{sha256(content)[:12]}/{wheel.name}"
        replace(site / place, content)
        entries[name] = {
            "name": name,
            "version": version,
            "file_name": place,
            "sha256": sha256(content),
            "install_dir": "site",
            "package_type": "package",
            "imports": [],  # python.mjs loads them all at the start
            "depends": [],
        }
    return entries


def build(site: Path, pyodide: Path | None = None, book: Path = ROOT / "book") -> None:
    """Write the site, with Pyodide in it if a folder that holds it is given."""
    local = local_pyodide(pyodide) if pyodide else []
    pins = (FILES / "wheels.txt").read_text("utf-8")
    wheels = list(cached("wheels", pins, partial(download_wheels, pins)).glob("*.whl"))
    with TemporaryDirectory() as scratch:
        work = Path(scratch)
        draft = work / "site"
        _run(ROOT, "hatchling", "build", "--target", "wheel", "--directory", scratch)
        wheels += work.glob("*.whl")
        write_contents(book, work / "source/files")
        settings = {"jupyter-lite-schema-version": 0, "jupyter-config-data": SETTINGS}
        replace(work / "source/jupyter-lite.json", json.dumps(settings).encode())
        options = ["--no-sourcemaps", "--no-unused-shared-packages", "--output-dir", str(draft)]
        options += [f"--apps={app}" for app in APPS]
        _run(work / "source", "jupyterlite_core", "build", *options)

        for name in ("python.mjs", "bar.js", "runner.js", "storage.js", "bar.css"):
            shutil.copy(FILES / name, draft)
        for page in (draft / app / "index.html" for app in APPS):
            page.write_text(page.read_text("utf-8").replace("</head>", f"{BAR}</head>"), "utf-8")
        for path in local:
            replace(draft / "pyodide" / path.name, path.read_bytes())
        python_bytes = PYODIDE_BYTES + sum(wheel.stat().st_size for wheel in wheels)
        manifest = {
            "pyodide": "pyodide/" if local else PYODIDE_URL,
            "packages": PYODIDE_PACKAGES,
            "wheels": add_wheels(wheels, draft),
            "python_bytes": python_bytes,
            "total_bytes": python_bytes + JUPYTER_BYTES,
        }
        replace(draft / "book.json", json.dumps(manifest, indent=1).encode())
        if site.exists():
            shutil.rmtree(site)
        shutil.copytree(draft, site)


def _run(folder: Path, module: str, *arguments: str) -> None:
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SystemExit(f"{done.stdout}{done.stderr}\nCould not build JupyterLite: see above.")


if __name__ == "__main__":
    build(ROOT / "_build/html/lite", *map(Path, sys.argv[1:2]))
