"""CSV and TOML text that edlib's readers, and spreadsheets, read back as it was meant."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from numbers import Integral, Real
from typing import Any

import pandas as pd

from edlib.io.tables.cells import as_text


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Numbers keep every digit, and no text can be taken for a formula."""
    text = "".join(",".join(map(_cell, row)) + "\n" for row in rows)
    return text if text.isascii() else "\ufeff" + text  # or Excel assumes a local code page


def _cell(value: Any) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, Real):
        return repr(float(value))
    text = as_text(str(value))
    return '"' + text.replace('"', '""') + '"' if re.search('[,;|"\t\r\n]', text) else text


def toml_text(keys: Mapping[str, Any]) -> str:
    """A line for each key whose value is not None."""
    return "".join(f"{_key(k)} = {_value(v)}\n" for k, v in keys.items() if v is not None)


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # JSON writes the rest as TOML does, except that TOML also escapes the DEL character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
