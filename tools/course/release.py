"""Make a course from the book's assignments, or bring one up to date."""

import json
from pathlib import Path

from tools.course.folder import CONFIG, Course, visible
from tools.notebooks import ROOT, encode, read, replace
from tools.own_files import write_unless_edited

SETTINGS = """\
c = get_config()

# The students' numbers are drawn from the name in each notebook's set-up cell, which began as this.
c.CourseDirectory.course_id = {name!r}

c.Execute.timeout = 30  # seconds for one cell
c.Limits.memory_mb = 2000  # for one notebook; only `make.py grade` reads this

# For nbgrader's own commands: restore a deleted test, and keep hidden tests out of the feedback.
c.OverwriteCells.add_missing_cells = True
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "nbgrader.preprocessors.ClearHiddenTests",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
"""
PLACEHOLDER = 'COURSE = "COURSE NAME"'


def make_course(root: Path, name: str | None = None, book: Path = ROOT / "book") -> None:
    """Write source/ and release/. A file that the instructor has changed stays as it is."""
    if root == ROOT or root.is_relative_to(book):
        raise SystemExit(
            f"A course in {root} would be published with the book, answers and all. "
            "Choose a folder outside the book's own."
        )
    if name is not None and not name.strip():
        raise SystemExit("The course's name is empty. Give one, as in: --name 'Dispatch 2027'")
    if not (root / CONFIG).exists():
        replace(root / CONFIG, SETTINGS.format(name=(name or root.name).strip()).encode())
    course = Course(root)
    if name is not None and name.strip() != course.name:
        raise SystemExit(
            f"This course is called {course.name!r}, and another name would change every "
            "student's numbers. Leave out --name, or make the new course in another folder."
        )
    (root / "submitted").mkdir(exist_ok=True)
    if root.is_relative_to(ROOT) and not (root / ".gitignore").exists():
        replace(root / ".gitignore", b"*\n")  # students' work must not be pushed with the book

    # The book's version never replaces a source, even an untouched one: students may have it.
    for path in sorted((book / "assignments").glob("*.ipynb")):
        source = root / "source" / path.stem / path.name
        if not source.exists() and not (root / "release" / path.stem).exists():
            replace(source, _named(path, course.name or root.name))

    released = {f"{one}/{one}.ipynb": encode(course.generate(one)) for one in course.sources()}
    for edited in write_unless_edited(root / "release", released):
        print(f"Kept release/{edited}, which you have changed. For a new one, delete that file.")
    for folder in visible(root / "source"):
        for path in visible(folder):
            if path not in course.sources().values():
                print(
                    f"Not released: {path.relative_to(root)}. If students need it, "
                    f"copy it to release/{folder.name}."
                )
    print(f"The course {course.name!r} has {len(released)} assignments.")
    print(f"Hand out the notebooks in {root / 'release'}")
    print(f"Put each student's in {root / 'submitted' / 'STUDENT' / 'ASSIGNMENT'}, and run:")
    print(f'    python make.py grade "{root}"')


def _named(path: Path, course: str) -> bytes:
    notebook = read(path)
    line = f"COURSE = {json.dumps(course, ensure_ascii=False)}"
    for cell in notebook.cells:
        cell.source = cell.source.replace(PLACEHOLDER, line)
    return encode(notebook)
