"""The whole book, built from nothing cached in a temporary copy of the project."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row
from tools.notebooks import ROOT

# The copy borrows this environment, so the time leaves out the install.
BUILD = (
    "import sys, make; make.PYTHON = make.Path(sys.executable); sys.exit(not make.build('html'))"
)


def rows() -> Iterator[Row]:
    """Time one build."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "book")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "_build", "student"))
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", BUILD], cwd=copy, check=True, stdout=sys.stderr)
        seconds = time.perf_counter() - start
        largest = max(page.stat().st_size for page in copy.glob("_build/html/book/*.html"))
    work = f"Building the book on {os.cpu_count()} cores"
    yield Row(
        work, f"{seconds:.0f} s", f"largest page {largest / 1e6:.1f} MB", "360 s", seconds <= 360
    )
