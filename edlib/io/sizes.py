"""How much input is accepted."""

from pathlib import Path

from edlib.errors import CaseError

MAX_BYTES = 10_000_000
MAX_LINES = 300_000
MAX_ROWS = 50_000
MAX_CELLS = 1_000_000
MAX_COLUMNS = 10_000
MAX_UNITS = 10_000
MAX_SEGMENTS = 200


def check_size(where: object, count: int, limit: int, what: str) -> None:
    """Refuse more than `limit` of something."""
    if count > limit:
        raise CaseError(
            f"{where} has more than {limit:,} {what}, which is the size limit; remove what is "
            "not needed, or use a smaller system."
        )


def read_bytes(path: Path) -> bytes:
    """A file's contents, if they are within the size limit."""
    if not path.is_file():
        raise CaseError(f"{path} is not an ordinary file; put a file there.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CaseError(
            f"{path} cannot be read ({error.strerror}); check its permissions, and close any "
            "program that holds it."
        ) from None
    check_size(path, len(data), MAX_BYTES, "bytes")
    return data
