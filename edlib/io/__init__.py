"""Reading and writing cases: folders, tables of units and MATPOWER files."""

from edlib.io.load import list_cases, load_case
from edlib.io.save import save_case

__all__ = ["list_cases", "load_case", "save_case"]
