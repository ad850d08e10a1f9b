"""Give a plain ``pytest`` or ``pytest --nbval book`` the settings that make.py would."""

import os
import sys
from pathlib import Path

import pytest

from make import THREAD_LIMITS

for name in THREAD_LIMITS:
    os.environ.setdefault(name, "1")

# Kernels come from the environment that runs the tests, whatever else the user has installed.
os.environ["JUPYTER_PATH"] = str(Path(sys.prefix, "share", "jupyter"))

collect_ignore = ["_build", "student", "book/assignments"]


def pytest_configure(config: pytest.Config) -> None:
    """Have nbval mask the digits that differ between processors."""
    config.option.nbval_sanitize_with = str(config.rootpath / "tests" / "nbval.cfg")
    if getattr(config.option, "nbval", False):  # whether progress shows depends on the machine
        os.environ["EDLIB_QUIET"] = "1"
