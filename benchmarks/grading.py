"""Grading a class, and the model answers under many ids."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.timing import Row
from tools.notebooks import ROOT, encode, read, replace

CLASS_SIZE, TARGET_SECONDS = 30, 300


def command(*arguments: str) -> float:
    """Run one of make.py's commands for a course, and return the seconds that it took."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "make.py", *arguments], cwd=ROOT, check=True, stdout=sys.stderr)
    return time.perf_counter() - start


def hand_in_model_answers(course: Path, assignment: str) -> float:
    """Hand in the source notebook under each id, and return its automatic points."""
    notebook = read(course / "source" / assignment / f"{assignment}.ipynb")
    for number in range(CLASS_SIZE):
        folder = course / "submitted" / f"s{number:03}" / assignment
        replace(folder / f"{assignment}.ipynb", encode(notebook))
    roles = [cell.metadata.get("nbgrader", {}) for cell in notebook.cells]
    return sum(role["points"] for role in roles if role.get("grade") and not role["solution"])


def rows() -> Iterator[Row]:
    """Time `make.py grade` on each assignment, or on those that EDLIB_ASSIGNMENTS lists."""
    names = [path.stem for path in sorted(ROOT.glob("book/assignments/*.ipynb"))]
    for assignment in os.environ.get("EDLIB_ASSIGNMENTS", "").split() or names:
        with tempfile.TemporaryDirectory() as folder:
            course = Path(folder, "my course")
            command("assignments", str(course))
            points = hand_in_model_answers(course, assignment)
            seconds = command("grade", str(course))
            full = int((pd.read_csv(course / "grades.csv")["score"] == points).sum())
        yield Row(
            f"Grading {CLASS_SIZE} submissions of {assignment} on {os.cpu_count()} cores",
            f"{seconds:.0f} s",
            f"{full} have every automatic point",
            f"{TARGET_SECONDS} s",
            seconds <= TARGET_SECONDS and full == CLASS_SIZE,
        )
