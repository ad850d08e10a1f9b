"""Run a student's notebook, so that a cell which hangs or crashes costs no other cell its points.

The limits are against accidents. They are no sandbox: the code has the rights of whoever grades.
"""

import json
import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode, ValidationError
from nbformat.v4 import new_output, output_from_msg

from tools.course.submission import is_answer, is_test, role

POLL_S = 0.05
INTERRUPT_S = 3.0  # how long a cell has to obey an interrupt, before its kernel is killed
START_S = 120.0
CELLS_OF_TIME = 10  # a notebook as a whole may take as long as this many cells at the limit
MAX_OUTPUT_CHARACTERS = 1_000_000  # that are kept of one cell

VARIABLES = {
    "NBGRADER_EXECUTION": "autograde",
    "EDLIB_QUIET": "1",
    # A student's "%pip install" must not change the packages that grade everyone else.
    "PIP_DRY_RUN": "1",
    "PIP_NO_INDEX": "1",
}
# exit() would end the kernel; make it end only its cell. The import notes the student's folder.
PRELUDE = """
get_ipython().ask_exit = __import__("sys").exit
__import__("edlib.teaching.homework")
"""
BEFORE_A_TEST = "from edlib.teaching.homework import graded\n"  # the student may have rebound it


class Kernel:
    """One Python process, which runs code within the limits."""

    def __init__(self, folder: Path, seconds: float, memory_mb: float) -> None:
        self.seconds, self.memory_mb = seconds, memory_mb
        self.manager = KernelManager(kernel_name="python3")
        self.manager.start_kernel(
            cwd=str(folder),
            env={**os.environ, **VARIABLES},
            extra_arguments=["--HistoryManager.hist_file=:memory:"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.client = self.manager.client()
        self.client.start_channels()
        try:
            self.client.wait_for_ready(START_S)
            self.client.execute_interactive(PRELUDE, silent=True, timeout=START_S)
            self.process = psutil.Process(getattr(self.manager.provisioner, "pid"))  # noqa: B009
        except BaseException:
            self.close()
            raise
        self.alive = True

    def run(self, code: str) -> tuple[list[NotebookNode], str | None]:
        """Return the code's outputs and, if it had to be stopped, the reason."""
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        outputs: list[NotebookNode] = []
        size, reason = 0, None
        start = checked = time.monotonic()
        while True:
            message = self._next_message(request)
            kind = message.get("msg_type")
            if kind == "status" and message["content"]["execution_state"] == "idle":
                return outputs, reason
            if kind in ("stream", "display_data", "execute_result", "error"):
                content = json.dumps(message["content"], default=str, ensure_ascii=False)
                size += len(content)
                if size < MAX_OUTPUT_CHARACTERS or kind == "error":
                    message["content"] = json.loads(content.encode(errors="replace"))
                    with suppress(ValidationError):  # a cell can display what no file may hold
                        outputs.append(output_from_msg(message))

            if time.monotonic() - checked < POLL_S:
                continue
            checked = time.monotonic()
            if not self.manager.is_alive():
                reason = reason or "ended Python"
            elif self._megabytes() > self.memory_mb:
                reason = f"was stopped for using over {self.memory_mb:g} MB of memory"
            elif checked - start < self.seconds + INTERRUPT_S:
                if checked - start > self.seconds and not reason:
                    reason = f"was stopped after {self.seconds:g} s"
                    self.manager.interrupt_kernel()
                continue
            self.close()
            return outputs, reason or f"was stopped after {self.seconds:g} s"

    def _next_message(self, request: str) -> dict[str, Any]:
        with suppress(Empty):
            message = self.client.get_iopub_msg(timeout=POLL_S)
            if message["parent_header"].get("msg_id") == request:
                return message
        return {}

    def _megabytes(self) -> float:
        total = 0
        with suppress(psutil.Error):  # a process may end while we count
            for process in [self.process, *self.process.children(recursive=True)]:
                total += process.memory_info().rss
        return total / 1e6

    def close(self) -> None:
        """End the process, and whatever it has started."""
        self.alive = False
        self.client.stop_channels()
        if self.manager.has_kernel:
            self.manager.shutdown_kernel(now=True)


def execute(notebook: NotebookNode, folder: Path, seconds: float, memory_mb: float) -> list[str]:
    """Run every code cell in `folder` and store its outputs. Return notes on what went wrong.

    If a cell takes its kernel with it, the cells before it are run again in a new one.
    """
    notes, finished = [], list[str]()
    kernel = _start(folder, seconds, memory_mb)
    deadline = time.monotonic() + CELLS_OF_TIME * seconds
    try:
        for cell in notebook.cells:
            if cell.cell_type != "code":
                continue
            code = BEFORE_A_TEST + cell.source if is_test(cell) else cell.source
            if not kernel.alive and time.monotonic() < deadline:
                kernel = _start(folder, seconds, memory_mb)
                for earlier in finished:
                    if kernel.alive:
                        kernel.run(earlier)
            reason: str | None = "was not run, for the notebook had used up its time"
            if kernel.alive and time.monotonic() < deadline:
                cell.outputs, reason = kernel.run(code)
            if reason:
                message = f"This cell {reason}."
                error = new_output("error", ename="Stopped", evalue=message, traceback=[message])
                cell.outputs = [error]
            elif not is_test(cell):
                finished.append(code)
            if fault := reason or _own_fault(cell):
                name = role(cell).get("grade_id")
                notes.append(f"{f'the cell {name}' if name else 'an added cell'} {fault}")
    finally:
        kernel.close()
    return list(dict.fromkeys(notes))


def _start(folder: Path, seconds: float, memory_mb: float) -> Kernel:
    try:
        return Kernel(folder, seconds, memory_mb)
    except RuntimeError:  # two kernels that start together may pick the same port
        return Kernel(folder, seconds, memory_mb)


def _own_fault(cell: NotebookNode) -> str | None:
    """Name a fault of the student's that is more than a wrong or missing answer."""
    for error in (output for output in cell.outputs if output.output_type == "error"):
        if is_test(cell):
            message = " ".join(error.evalue.split())
            if "did not finish" in message:
                return "met an endless loop"
            if "MemoryError" in message:
                return "ran out of memory"
        elif error.ename != "NotImplementedError" and (is_answer(cell) or not role(cell)):
            return f"raised {error.ename}"
    return None
