"""One line on stderr that says how long work is going, once it turns out to be long."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from edlib.model.checks import check_choice

QUIET_SECONDS = 10.0
REFRESH_SECONDS = 1.0


class Progress:
    """The line. `show` is True, False, or None to start after `QUIET_SECONDS`."""

    def __init__(self, show: bool | None) -> None:
        check_choice("progress", show, (None, True, False))
        self.silent = show is False or (show is None and bool(os.environ.get("EDLIB_QUIET")))
        self.start = time.monotonic()
        self.due = self.start + (0.0 if show else QUIET_SECONDS)
        self.text, self.width = "working", 0

    def say(self, text: str) -> None:
        """Change what the line says."""
        self.text = text
        self.refresh()

    def refresh(self) -> None:
        """Write the line, if that is due."""
        if not self.silent and time.monotonic() >= self.due:
            self.due = time.monotonic() + REFRESH_SECONDS
            self.write()

    def write(self, end: str = "") -> None:
        """Write the line over the last one."""
        line = f"{self.text} ({time.monotonic() - self.start:.0f} s)".ljust(self.width)
        self.width = len(line)
        print(f"\r{line}", end=end, file=sys.stderr, flush=True)


_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)


def report(text: str) -> None:
    """Tell how a search is going, if anyone is listening."""
    if progress := _listener.get():
        progress.say(text)


@contextmanager
def showing(show: bool | None, listen: bool = True) -> Iterator[Progress]:
    """Keep a line up to date. Unless it is to `listen`, the searches inside have no say in it."""
    progress, done = Progress(show), threading.Event()

    def tick() -> None:  # a solver may be silent for the whole of its time limit
        while not done.wait(REFRESH_SECONDS):
            progress.refresh()

    ticker = threading.Thread(target=tick, daemon=True)
    if listen and not progress.silent:
        with suppress(RuntimeError):  # a browser has no threads
            ticker.start()
    token = _listener.set(progress if listen else None)
    try:
        yield progress
    finally:
        _listener.reset(token)
        done.set()
        if progress.width or show:
            if ticker.is_alive():
                ticker.join()
            progress.write(end="\n")
