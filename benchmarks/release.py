"""This checkout beside the latest release, each in a process of its own and taking turns."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.timing import Row, race

RELEASE = "9eb8269"
ROOT = Path(__file__).resolve().parent.parent
SERVER = """
import os, sys, warnings
from functools import cache
import edlib
from edlib import *
warnings.simplefilter("ignore")
os.environ["EDLIB_QUIET"] = "1"
sys.path.append(sys.argv[1])
from benchmarks.made_up import random_period
from benchmarks.pglib import load
from benchmarks.proofs import with_losses
case, pglib, period = cache(load_case), cache(load), cache(random_period)
for line in sys.stdin:
    exec(line)
    print(file=sys.stderr, flush=True)
"""
# The work, the number of rounds, and how many times the release's time it may take.
WORK = [
    ("solve(case('ieee30_ac'), None, BinaryGA(), seed)", 21, 1.0),
    ("solve(case('ieee14_opf'), None, BinaryGA(), seed)", 7, 1.0),
    ("solve(case('ieee30_bloss'), None, RealGA(), seed)", 21, 1.2),
    ("pareto_front(case('ieee30_bloss'), 100, NSGA2(iterations=99), seed)", 11, 1.2),
    ("solve(case('ieee30_bloss'))", 41, 1.2),
    ("solve(case('ieee14_opf'))", 41, 1.2),
    ("solve(pglib('case118_ieee'))", 9, 1.2),
    ("solve(pglib('case300_ieee'))", 5, 1.2),
    ("solve(pglib('case1354_pegase'))", 1, 1.2),
    ("power_flow(case('ieee14_opf'))", 41, 1.2),
    ("solve(case('valve13'))", 3, 1.2),
    ("solve(case('valve40'))", 3, 1.2),
    ("solve(with_losses(case('valve40')))", 3, 1.2),
    ("schedule(case('commit10'), commit=True)", 7, 1.2),
    ("schedule(case('gaing15'))", 9, 1.2),
    ("schedule(case('day5'), WeightedSum(0, price=1))", 9, 1.2),
    ("schedule(case('madeup_day'))", 9, 1.2),
    ("schedule(period(10))", 21, 1.2),
    ("schedule(period(100))", 9, 1.2),
]


def ask(server: "subprocess.Popen[str]", work: str, seed: int) -> None:
    """Have a server do some work, and wait for it."""
    assert server.stdin and server.stderr
    print(f"seed = {seed}; {work}", file=server.stdin, flush=True)
    if (answer := server.stderr.readline()) != "\n":
        raise RuntimeError(answer + server.stderr.read())


def start(folder: str | Path) -> "subprocess.Popen[str]":
    """A Python that imports the edlib in this folder."""
    command, pipe = [sys.executable, "-c", SERVER, str(ROOT)], subprocess.PIPE
    return subprocess.Popen(
        command, cwd=folder, stdin=pipe, stdout=subprocess.DEVNULL, stderr=pipe, text=True
    )


def rows() -> Iterator[Row]:
    """Measure everything in this file."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "edlib", "cases"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with start(ROOT) as new, start(folder) as old:
            for work, rounds, most in WORK:
                ours, theirs = race(partial(ask, new, work), partial(ask, old, work), rounds=rounds)
                measured = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms: {ours / theirs:.2f}"
                yield Row(f"`{work}`", measured, "", f"{most:g} at most", ours <= most * theirs)
