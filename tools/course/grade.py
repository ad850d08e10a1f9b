"""Grade what is new in submitted/STUDENT/ASSIGNMENT, and write the feedback and the grades."""

import json
import shutil
from dataclasses import dataclass, field
from datetime import datetime
from multiprocessing.pool import ThreadPool
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.preprocessors import AssignLatePenalties, LimitOutput, OverwriteCells, SaveAutoGrades
from nbgrader.utils import parse_utc, rmtree

from tools.course import marks, reports
from tools.course.folder import CONFIG, Course, visible
from tools.course.kernel import execute
from tools.course.submission import find_cells, note_other_numbers, notebook_files, rebuild
from tools.downloads import sha256
from tools.notebooks import encode, replace, workers

RECORD = ".graded.json"  # beside the graded notebook: what it was made from, and the notes on it
DEFAULT_SECONDS, DEFAULT_MEMORY_MB = 30, 2000


@dataclass
class Submission:
    """One student's work on one assignment."""

    course: Course
    student: str
    assignment: str
    graded_version: str = ""
    notes: list[str] = field(default_factory=list)
    notebook: NotebookNode = field(default_factory=NotebookNode)

    def folder(self, step: str) -> Path:
        """Return the folder of this submission under submitted/ or autograded/."""
        return self.course.root / step / self.student / self.assignment

    def fingerprint(self) -> str:
        """Summarise everything that the automatic points depend on."""
        submitted = self.folder("submitted")
        paths = [*notebook_files(submitted), *submitted.glob("timestamp.txt")]
        paths += visible(self.course.root / "source" / self.assignment)
        paths.append(self.course.root / CONFIG)
        with self.course.gradebook() as gradebook:
            due = [one.duedate for one in gradebook.assignments if one.name == self.assignment]
        parts = [(path.name, sha256(path.read_bytes())) for path in paths if path.is_file()]
        return sha256(ascii([parts, due]).encode())

    def is_graded(self) -> bool:
        """Say whether this very version has been graded, and if so recall the notes on it."""
        try:
            record = json.loads((self.folder("autograded") / RECORD).read_bytes())
        except (OSError, ValueError):
            return False
        with self.course.gradebook() as gradebook:
            entered = {(s.student_id, s.name) for a in gradebook.assignments for s in a.submissions}
        if (self.student, self.assignment) in entered and record["of"] == self.fingerprint():
            self.notes = record["notes"]
            return True
        return False

    def prepare(self, released: NotebookNode) -> None:
        """Write the notebook that will be run, with the hidden tests in it."""
        self.graded_version = self.fingerprint()
        cells = find_cells(self.folder("submitted"), released, self.notes)
        note_other_numbers(cells, released, self.student, self.notes)
        notebook = rebuild(cells, released, self.notes)
        self.notebook = self.course.process([OverwriteCells], notebook, self.assignment)
        with self.course.gradebook() as gradebook:
            gradebook.update_or_create_student(self.student)
            entry = gradebook.update_or_create_submission(self.assignment, self.student)
            entry.timestamp = self._timestamp()
            gradebook.db.commit()
        self.notes += marks.withdraw_outdated(self.course, self.student, self.assignment, notebook)

        folder = self.folder("autograded")
        if folder.exists():
            rmtree(str(folder))  # nbgrader's own autograde leaves its files read-only
        data = shutil.ignore_patterns("*.ipynb", ".*")
        shutil.copytree(self.course.root / "source" / self.assignment, folder, ignore=data)
        self._save()

    def run(self) -> "Submission":
        """Run the notebook. This alone may happen beside other submissions' runs."""
        seconds = self.course.config.Execute.get("timeout") or DEFAULT_SECONDS
        memory_mb = self.course.config.Limits.get("memory_mb") or DEFAULT_MEMORY_MB
        self.notes += execute(self.notebook, self.folder("autograded"), seconds, memory_mb)
        return self

    def score(self) -> str:
        """Enter the points in the gradebook, and return them in words."""
        steps = [SaveAutoGrades, AssignLatePenalties, LimitOutput]
        self.notebook = self.course.process(steps, self.notebook, self.assignment, self.student)
        self._save()
        record = {"of": self.graded_version, "notes": self.notes}
        replace(self.folder("autograded") / RECORD, json.dumps(record).encode())
        with self.course.gradebook() as gradebook:
            entry = gradebook.find_submission(self.assignment, self.student)
            return f"{entry.code_score:g} of {entry.max_code_score:g} automatic points"

    def _save(self) -> None:
        replace(self.folder("autograded") / f"{self.assignment}.ipynb", encode(self.notebook))

    def _timestamp(self) -> datetime | None:
        path = self.folder("submitted") / "timestamp.txt"
        try:
            return parse_utc(path.read_text("utf-8-sig").strip()) if path.is_file() else None
        except (ValueError, OverflowError):
            self.notes.append("timestamp.txt holds no time, so no lateness was counted")
            return None


def find_submissions(course: Course) -> tuple[list[Submission], list[str]]:
    """Return the submissions, and a sentence on each thing in submitted/ that is misplaced."""
    submissions, misplaced = [], []
    for student in visible(course.root / "submitted"):
        for path in visible(student) if student.is_dir() else [student]:
            if path.is_dir() and path.name in course.sources():
                submissions.append(Submission(course, student.name, path.name))
            else:
                misplaced.append(f"{path.relative_to(course.root)} was not graded")
    if misplaced:
        names = ", ".join(course.sources())
        misplaced.append(f"Work belongs in submitted/STUDENT/ASSIGNMENT/, for one of: {names}")
    return submissions, misplaced


def grade(root: Path) -> None:
    """Bring the gradebook, the feedback and the tables up to date with what is in the folder."""
    course = Course(root)
    submissions, misplaced = find_submissions(course)
    if not submissions:
        where = root / "submitted" / "STUDENT" / "ASSIGNMENT"
        raise SystemExit("\n".join([*misplaced, f"Nothing to grade. Put notebooks in {where}"]))
    remarks = misplaced + marks.read_marks(course)

    new = [submission for submission in submissions if not submission.is_graded()]
    print(f"Grading {len(new)} of {len(submissions)} submissions; the others have not changed.")
    released = {name: course.generate(name) for name in sorted({one.assignment for one in new})}
    for submission in new:
        submission.prepare(released[submission.assignment])
    with ThreadPool(workers()) as pool:
        for count, done in enumerate(pool.imap_unordered(Submission.run, new), start=1):
            points = done.score()
            print(f"[{count}/{len(new)}] {done.student}, {done.assignment}: {points}", flush=True)

    for one in submissions:
        reports.write_feedback(course, one.student, one.assignment, one.notes)
        if one.notes:
            remarks.append(f"{one.student}, {one.assignment}: {'; '.join(one.notes)}")
    reports.write_grades(course)
    waiting = marks.write_marks(course)

    print("\n== Summary")
    for remark in remarks:
        print("".join(letter if letter.isprintable() else "?" for letter in remark))
    if waiting:
        print(
            f"Written answers that count as 0 until you mark them: {waiting}. Fill in "
            f"{root / marks.WORKBOOK}, and run this command again."
        )
    print(f"The grades are in {root / 'grades.csv'}, and the feedback in {root / 'feedback'}")
