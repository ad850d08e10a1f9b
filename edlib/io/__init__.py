"""Reading and writing cases: folders, tables of units and MATPOWER files."""

from edlib.io.load import list_cases, load_case

__all__ = ["list_cases", "load_case"]
