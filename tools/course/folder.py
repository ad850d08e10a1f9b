"""A course's folder: its settings, its gradebook and its source notebooks."""

import os
import warnings
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import upgrade
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from sqlalchemy.exc import SAWarning
from traitlets.config import PyFileConfigLoader

from tools.notebooks import read

CONFIG = "nbgrader_config.py"


class Course:
    """An existing course. Opening it changes to its folder, as nbgrader's settings expect."""

    def __init__(self, root: Path) -> None:
        if not (root / CONFIG).is_file():
            raise SystemExit(
                f"{root} is not a course, for it has no {CONFIG}. Check the folder's name, or "
                f'make a course there with: python make.py assignments "{root}"'
            )
        os.chdir(root)
        warnings.simplefilter("ignore", SAWarning)  # about nbgrader's code, and no user's concern
        self.root = root
        try:
            self.config = PyFileConfigLoader(CONFIG, str(root)).load_config()
        except Exception as error:  # it is a program, which may raise anything
            raise SystemExit(f"Cannot read {root / CONFIG}: {error}. Mend that line.") from error
        self.config.CourseDirectory.setdefault("db_url", "sqlite:///gradebook.db")
        self.directory = CourseDirectory(config=self.config)
        self.name: str = self.directory.course_id

    def gradebook(self) -> Gradebook:
        """Open the gradebook, for a `with` block."""
        return Gradebook(self.directory.db_url, self.name)

    def sources(self) -> dict[str, Path]:
        """Return each assignment's notebook: source/NAME/NAME.ipynb."""
        paths = {
            folder.name: folder / f"{folder.name}.ipynb" for folder in visible(self.root / "source")
        }
        return {name: path for name, path in paths.items() if path.is_file()}

    def process(
        self, steps: list[Any], notebook: NotebookNode, assignment: str, student: str = "."
    ) -> NotebookNode:
        """Pass a notebook through some of nbgrader's preprocessors."""
        ids = {"assignment": assignment, "notebook": assignment, "student": student}
        resources = {"nbgrader": {**ids, "db_url": self.directory.db_url}}
        for step in steps:
            notebook, resources = step(config=self.config).preprocess(notebook, resources)
        return notebook

    def generate(self, assignment: str) -> NotebookNode:
        """Enter an assignment's tests in the gradebook, and return the students' version of it."""
        source = self.sources()[assignment]
        with self.gradebook() as gradebook:
            gradebook.update_or_create_assignment(assignment)
        steps = GenerateAssignment(self.directory, config=self.config).preprocessors
        try:
            return self.process(steps, upgrade(read(source)), assignment)  # which gives cells ids
        except Exception as error:  # nbgrader has no class of its own for these
            raise SystemExit(
                f"nbgrader refuses {source}: {error.__context__ or error}\n"
                "Undo the last change to it. A copied cell needs a grade_id of its own, and once "
                "an assignment has been graded its cells can be edited but not added or removed."
            ) from error


def visible(folder: Path) -> list[Path]:
    """List a folder, which need not exist, without what Jupyter and archivers leave there."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if not path.name.startswith((".", "__"))]
