"""A filter on standard output, for one debugging line that HiGHS prints from C.

No option turns that line off. While a mixed-integer program is being solved, the process's output
runs through a pipe, and a thread passes on everything else at once, so no other text is lost.
"""

import ctypes
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STRAY_LINE = re.compile(rb"HighsMipSolverData::\w+ tmpSolver\.run\(\);(\r?\n)?")
DRAIN_SECONDS = 0.2  # a child process may keep the pipe open; its text is passed on later

_filtering = threading.Lock()


@contextmanager
def without_stray_line() -> Iterator[None]:
    """Filter standard output, unless there is none, as in a browser, or another thread does."""
    if sys.__stdout__ is None or sys.platform == "emscripten" or not _filtering.acquire(False):
        yield
        return
    console, (source, sink) = os.dup(1), os.pipe()
    relay = threading.Thread(target=_pass_on, args=(source, console), daemon=True)
    relay.start()
    os.dup2(sink, 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(console, 1)
        os.close(sink)
        _filtering.release()
        relay.join(DRAIN_SECONDS)


def _pass_on(source: int, console: int) -> None:
    with suppress(OSError), open(source, "rb", buffering=0) as pipe, open(console, "wb") as out:
        cut_short = b""  # unbuffered, the line and its end arrive apart
        while text := pipe.read(2**16):
            out.write(STRAY_LINE.sub(b"", cut_short + text))
            out.flush()
            cut_short = b"".join(m[0] for m in STRAY_LINE.finditer(text) if not m[1])
