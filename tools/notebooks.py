"""Find, read, run and write the book's notebooks."""

import os
import re
import time
from collections.abc import Iterator, Sequence
from multiprocessing.pool import ThreadPool
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
CELL_TIMEOUT_S = 600
MAX_KERNELS = 8


def book_notebooks(root: Path = ROOT) -> list[Path]:
    """Return the book's notebooks in the order of their names."""
    return sorted((root / "book").glob("*.ipynb"))


def readers_files(book: Path) -> list[Path]:
    """Return the book's notebooks, pages and data. The assignments hold answers, so not those."""
    return [
        path
        for path in sorted(book.rglob("*"))
        if path.is_file()
        and not path.is_relative_to(book / "assignments")
        and not any(part.startswith((".", "_")) for part in path.relative_to(book).parts)
    ]


def read(path: Path) -> NotebookNode:
    """Read a notebook, or stop with a message that names the file."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise SystemExit(f"{path} is not a valid notebook: {error}") from error


def encode(notebook: NotebookNode) -> bytes:
    """Return a notebook's file contents, the same on every platform."""
    return (nbformat.writes(notebook) + "\n").encode()


def replace(path: Path, content: bytes) -> None:
    """Write a file in one step, so that an interruption leaves the old one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content)
    draft.replace(path)


def tags(cell: NotebookNode) -> set[str]:
    """Return a cell's tags."""
    return set(cell.metadata.get("tags", []))


def opens_a_fold(cell: NotebookNode) -> bool:
    """Say whether a cell is the heading of a run of cells tagged "fold"."""
    return cell.cell_type == "markdown" and "fold" in tags(cell) and cell.source.startswith("#### ")


def without_colour(text: str) -> str:
    """Remove a terminal's colour codes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def run(path: Path, sliders: str) -> NotebookNode:
    """Run a notebook in a fresh kernel, with `sliders` as the value of ``EDLIB_SLIDERS``."""
    notebook = read(path)
    metadata = dict(notebook.metadata)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=CELL_TIMEOUT_S,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute(
        # On a slow machine a line of progress must not end up in the book.
        env={**os.environ, "EDLIB_SLIDERS": sliders, "EDLIB_QUIET": "1"},
        transport_encryption="auto",
    )
    notebook.metadata = metadata  # the kernel adds its Python version, which is not the book's
    return notebook


def run_all(paths: Sequence[Path], sliders: str) -> Iterator[tuple[Path, NotebookNode]]:
    """Run notebooks side by side and yield each that succeeds; then stop if any failed."""

    def attempt(path: Path) -> tuple[Path, NotebookNode | str, float]:
        start = time.monotonic()
        try:
            outcome: NotebookNode | str = run(path, sliders)
        except (CellExecutionError, CellTimeoutError, DeadKernelError, SystemExit) as error:
            outcome = without_colour(str(error))
        return path, outcome, time.monotonic() - start

    failed = []
    with ThreadPool(workers()) as pool:
        for path, outcome, seconds in pool.imap_unordered(attempt, paths):
            if isinstance(outcome, str):
                print(f"{path.name} FAILED\n{outcome}", flush=True)
                failed.append(path.name)
            else:
                print(f"Ran {path.name} in {seconds:.0f} s", flush=True)
                yield path, outcome
    if failed:
        raise SystemExit(f"Could not run {', '.join(sorted(failed))}. The cause is printed above.")


def workers() -> int:
    """Return how many kernels to run side by side."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_KERNELS)
    return min(os.cpu_count() or 1, MAX_KERNELS)
