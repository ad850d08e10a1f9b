"""Find a case by name or path."""

from difflib import get_close_matches
from pathlib import Path

from edlib.errors import CaseError
from edlib.io.folder import read_folder
from edlib.model.case import Case

_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"


def list_cases() -> list[str]:
    """The names of the cases that come with edlib."""
    return sorted(path.parent.name for path in SHIPPED.glob("*/case.toml"))


def load_case(
    source: str | Path, *, demand_mw: float | None = None, as_printed: bool = False
) -> Case:
    """Read a shipped case or a case folder."""
    path = SHIPPED / source if source in list_cases() else Path(source)
    if not path.is_dir():
        nearest = get_close_matches(str(source), list_cases(), 1, 0)[0]
        raise CaseError(f"There is no case or file named {source!r}; did you mean {nearest!r}?")
    case = read_folder(path, as_printed)
    return case if demand_mw is None else case.with_demand(demand_mw)
