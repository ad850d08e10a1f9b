"""Read the assignments in a MATLAB file without executing it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edlib.errors import CaseError
from edlib.io.messages import quoted
from edlib.io.sizes import MAX_ROWS, check_size, read_bytes
from edlib.io.text import decode
from edlib.model.arrays import Floats

_STRING = r"""(?:'[^'\n]*+')++|(?:"[^"\n]*+")++"""
_NUMBER = r"[+-]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?+|Inf|inf|NaN|nan)"
_CONTINUED = "\v"  # stands for "..." and its line end, so that line numbers stay true
_COMMENT = re.compile(rf"({_STRING})|[%#].*|(\.\.\.).*")
_FUNCTION = re.compile(r"function\s+(?:(\w+)|\[\s*(\w+)\s*\])\s*=\s*\w+(?: *\( *\))?")
_ASSIGNMENT = re.compile(
    rf"(\w+)\.([\w.]++)[ \t\v]*=[ \t\v]*+"
    rf"(\[[^\[\]]*+\]|\{{(?:{_STRING}|[^{{}}'\"]++)*+\}}|{_STRING}|{_NUMBER})[ \t]*(?=[;,\n]|\Z)"
)
_GAP = re.compile(r"[\s;,]*")
_ENDING = re.compile(r"(?:(?:end|endfunction|return)\b[\s;]*)*+\Z")
_ROW = re.compile(rf"\s*+(?:{_NUMBER}(?:\s*+,\s*+|\s++|\Z))*+", re.ASCII)


@dataclass(frozen=True)
class Assignment:
    """The text that is assigned to one field of the file's struct, and the line it starts on."""

    path: Path
    field: str
    line: int
    text: str

    def matrix(self) -> tuple[Floats, list[int]]:
        """The numbers, and the line on which each row stands."""
        rows: list[list[str]] = []
        lines, line = [], self.line
        for text in self.text.strip("[]").split("\n"):
            for row in filter(str.strip, text.split(";")):
                words = row.replace(",", " ").replace("d", "e").replace("D", "e").split()
                where = f"{self.path}, line {line}"
                if not _ROW.fullmatch(row):
                    odd = [w for w in row.replace(",", " ").split() if not _ROW.fullmatch(w)]
                    raise CaseError(
                        f"{where}: mpc.{self.field} holds {quoted((odd or [row])[0])}. Expressions "
                        "and text are not supported in a matrix; write plain numbers."
                    )
                if rows and len(words) != len(rows[0]):
                    raise CaseError(
                        f"{where}: this row of mpc.{self.field} has {len(words)} numbers and the "
                        f"first has {len(rows[0])}; make them equal, and use decimal points."
                    )
                rows.append(words)
                lines.append(line)
                check_size(f"{self.path}: mpc.{self.field}", len(rows), MAX_ROWS, "rows")
            line += 1 + text.count(_CONTINUED)
        return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0), lines


def read_assignments(path: Path) -> dict[str, Assignment]:
    """The fields that the file assigns, each once. Any other statement is refused."""
    # Letters outside ASCII can stand only in comments and names, so any code page will do.
    code = _without_comments(decode(read_bytes(path), path, "latin-1"))
    place = _skip(code, 0)
    struct = "mpc"
    if header := _FUNCTION.match(code, place):
        struct, place = header[1] or header[2], _skip(code, header.end())
    found: dict[str, Assignment] = {}
    line, counted = 1, 0
    while not _ENDING.match(code, place):
        line += code.count("\n", counted, place) + code.count(_CONTINUED, counted, place)
        counted, match = place, _ASSIGNMENT.match(code, place)
        if not match or match[1] != struct or match[2] in found:
            raise CaseError(f"{path}, line {line}: {_refusal(code[place:], struct, found)}")
        found[match[2]] = Assignment(path, match[2], line, match[3])
        place = _skip(code, match.end())
    return found


def _skip(code: str, place: int) -> int:
    gap = _GAP.match(code, place)
    return gap.end() if gap else place


def _without_comments(text: str) -> str:
    kept, depth = [], 0
    for line in re.split(r"\r\n|\r|\n", text.replace("\xa0", " ").replace(_CONTINUED, " ")):
        depth += line.strip() in ("%{", "#{")
        code = "" if depth else _COMMENT.sub(lambda part: part[1] or part[2] or "", line)
        depth -= depth > 0 and line.strip() in ("%}", "#}")
        kept.append(code[:-3] + _CONTINUED if code.endswith("...") else code + "\n")
    return "".join(kept)


def _refusal(rest: str, struct: str, found: dict[str, Assignment]) -> str:
    statement = quoted(" ".join(rest[:200].split("\n")[0].split()))
    remedy = "Run the file in MATPOWER and write plain numbers with savecase."
    if re.match(r"function\s*\[[^\]]*\bbus\b", rest):
        return f"case format version 1 is not supported. {remedy}"
    target = re.match(rf"{struct}\.(\w+)\s*=\s*(\[[^\[\]=]*+(?:=|\Z))?", rest)
    if target and target[1] not in found:
        if target[2]:
            return f"the matrix in {statement} is never closed; end it with ]."
        return f"{statement} is an expression, which is not supported. {remedy}"
    change = re.search(rf"^[ \t]*+({struct}\.\w++ *\([^\n=]*+=.*)", rest, re.MULTILINE)
    if change or target:
        return (
            "the file is never executed, so statements that change the matrices afterwards, such "
            f"as {quoted(change[1].strip()) if change else statement}, are not supported. {remedy}"
        )
    return (
        f"{statement} is code, and the file is never executed. A MATPOWER case must consist of "
        f"plain assignments such as mpc.bus = [...]. {remedy}"
    )
