"""Write copies of the notebooks without their solutions."""

from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from tools.notebooks import ROOT, encode, read, readers_files, tags
from tools.own_files import write_unless_edited

HIDDEN_TAGS = {"solution", "remove-cell"}


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Drop the solutions and the authors' own checks, and number the remaining cells in order."""
    notebook.cells = [cell for cell in notebook.cells if not tags(cell) & HIDDEN_TAGS]
    executed = [cell for cell in notebook.cells if cell.get("execution_count")]
    for count, cell in enumerate(executed, start=1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    return notebook


def copies(book: Path) -> Iterator[tuple[str, bytes]]:
    """Yield each notebook's name and contents, and those of the pages and data beside them."""
    for path in readers_files(book):
        is_notebook = path.suffix == ".ipynb"
        content = encode(without_solutions(read(path))) if is_notebook else path.read_bytes()
        yield path.relative_to(book).as_posix(), content


def write_copies(book: Path, folder: Path) -> list[str]:
    """Bring `folder` up to date, and return the names of the edited files that were left alone."""
    return write_unless_edited(folder, dict(copies(book)))


if __name__ == "__main__":
    # Beside book/, so that links such as ../cases still work; not in _build, which gets deleted.
    for edited in write_copies(ROOT / "book", ROOT / "student"):
        print(f"Kept student/{edited}, which has been edited. For a new copy, rename it first.")
    print(f"The student copies are in {ROOT / 'student'}")
