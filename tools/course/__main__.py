"""The two commands, as make.py calls them: `assignments FOLDER [NAME]` and `grade FOLDER`."""

import sys
from pathlib import Path

from tools.course.grade import grade
from tools.course.release import make_course

if __name__ == "__main__":
    command, folder, *name = sys.argv[1:]
    try:
        if command == "assignments":
            make_course(Path(folder), name[0] if name else None)
        else:
            grade(Path(folder))
    except KeyboardInterrupt:
        raise SystemExit("Stopped. Run the same command again to go on.") from None
    except OSError as error:
        raise SystemExit(
            f"Cannot use {error.filename or folder}: {error.strerror or error}. If a spreadsheet "
            "program has it open, close it. Then run this command again."
        ) from error
