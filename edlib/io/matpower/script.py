"""Take a matrix out of a MATLAB script, if it is written out and nothing changes it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from statistics import mode

import numpy as np

from edlib.errors import CaseError, warn
from edlib.io.matpower.mfile import STRING, Statement
from edlib.io.messages import quoted, suggestion
from edlib.io.tables.cells import scaled
from edlib.io.tables.columns import Columns
from edlib.io.tables.header import ask_for_list
from edlib.io.tables.rows import Rows, to_rows
from edlib.model.arrays import Floats

# A matrix may be transposed, and scaled by a plain number: 1e-4*[...], [...]'/100, [...]*10^-3.
_FACTOR = r"\(?(10\^\(?[+-]?\d\d?|(?=[\d.]*[1-9])(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\)*"
_MATRIX = re.compile(
    rf"(?:{_FACTOR}\s*\.?\*\s*)?(\[[^\[\]]*+\])(\.?')?(?:\s*\.?([*/])\s*{_FACTOR})?"
)
_BRACKETS = re.compile(r"(?<![\w)])\(\s*(\[[^\[\]]*+\]'?)\s*\)")  # ([...]), but not inv([...])
_PIECE = re.compile(r"([\w.]++[({]\d++[)}][\w.]*+)\s*=[\s\[{]*-?[\d.]")  # gen(1).pmax = 80


def script_rows(
    path: Path, code: list[Statement], names: str | Sequence[str] | None, columns: Columns
) -> Rows:
    """The named matrices side by side, a vector being a column. With no name, the only one."""
    found: dict[str, Floats] = {}
    for statement in code:
        try:
            found.setdefault(statement.name, _numbers(statement))
        except CaseError:
            if not names and re.fullmatch(r"\[[-+\d\s.,;eE]*\d[\s,;]*\]", statement.value):
                raise  # plain numbers in rows of unequal length, which may be the units
    sizes = ", ".join(f"{name} ({len(x)} by {len(x.T)})" for name, x in list(found.items())[:30])
    names = names or (list(found) if len(found) == 1 else [])
    asked = [*map(str, names)] if isinstance(names, list | tuple) else [str(names)]
    piece = next(filter(None, (_PIECE.match(statement.text) for statement in code)), None)
    unread = f" Values set one by one, like {piece[1]}, need writing as a matrix." if piece else ""
    if not asked and not found:
        raise CaseError(f"{path} is code: no MATPOWER case, no matrix of plain numbers.{unread}")
    parts = {name: _matrix(path, code, name) for name in asked} or _likeliest(found)
    blocks = [x.T if len(x) == 1 and len(parts) > 1 else x for x in parts.values()]
    if len({len(block) for block in blocks}) > 1:
        raise CaseError(f"{path} holds {sizes}; name matrices that have one row for each unit.")
    table = np.hstack(blocks).tolist()
    if not asked or columns.given is None:
        offer = list(parts) if len(parts) > 1 else next(iter(parts))
        raise CaseError(
            f"{path} is code, which is never executed, but it holds {sizes}.{unread} Name the "
            "matrix of units with matrix= (a list sets several side by side) and a B matrix with "
            "losses=. " + ask_for_list(1, table[0], columns, f"matrix={offer!r}, ")
        )
    return to_rows(table, f"{path}, matrix {', '.join(parts)}")


def _likeliest(found: dict[str, Floats]) -> dict[str, Floats]:
    """The first matrix that could hold the units by itself, or else all of the commonest length."""
    found = {name: x for name, x in found.items() if not re.search(r"\bB0*$", name)} or found
    whole = [{name: x} for name, x in found.items() if len(x) > 1 and len(x.T) >= 5]
    lengths = {name: x.size if len(x) == 1 else len(x) for name, x in found.items()}
    usual = mode(lengths.values())
    return whole[0] if whole else {name: found[name] for name in found if lengths[name] == usual}


def matrix_rows(path: Path, code: list[Statement], name: str) -> Rows:
    """A B matrix by its name."""
    if unread := {statement.name for statement in code} & {f"{name}0", f"{name}00"}:
        warn(f"{path}: {' and '.join(sorted(unread))} not read; give such terms in a LossFormula.")
    return to_rows(_matrix(path, code, name).tolist(), f"{path}, matrix {name}")


def _matrix(path: Path, code: list[Statement], name: str) -> Floats:
    own = [statement for statement in code if statement.name == name]
    if not own:
        raise CaseError(f"{path} has no matrix {name}. {suggestion(name, (s.name for s in code))}")
    source = next((s for s in own if _written_out(s) and s.value != "[]"), own[0])
    numbers, place = _numbers(source), code.index(source)
    # Under a condition the matrix may never be set, and then an earlier value stands.
    branches = any(re.match(r"(if|switch|while|try)\b", s.text) for s in code[:place])
    for other in code[:place] * branches + code[place + 1 :]:
        if _changes(other.text, name):
            raise CaseError(
                f"{other.where}: {quoted(other.text)} changes {name}, and the file is never "
                f"executed; write the final numbers in line {source.line}, and delete this one."
            )
    return numbers


def _written_out(statement: Statement) -> re.Match[str] | None:
    return _MATRIX.fullmatch(_BRACKETS.sub(r"\1", statement.value))


def _numbers(statement: Statement) -> Floats:
    parts = _written_out(statement)
    if not parts or not (rows := replace(statement, value=parts[2]).matrix()):
        raise CaseError(f"{statement.where}: {statement.name} is computed; write out its numbers.")
    before, after = (Fraction(re.sub(r"10\^\(?", "1e", x or "1")) for x in (parts[1], parts[5]))
    factor = before / after if parts[4] == "/" else before * after
    numbers = np.array([[scaled(number, factor) for number in row] for _, row in rows])
    return numbers.T if parts[3] else numbers


def _changes(text: str, name: str) -> bool:
    """Whether a statement assigns to a variable, to a part of it, or to the struct it is in."""
    word = rf"(?<![\w.])(?:{re.escape(name)}\b|{re.escape(name.split('.')[0])}\b(?!\.\w))"
    if re.match(r"(eval\w*|assignin|load)\b(?!\s*=)", text) and re.search(word, text):
        return True
    text = re.sub(STRING, "", text)
    for _ in range(20):  # drop the indices, innermost first
        text = re.sub(r"\([^()]*\)|\{[^{}]*\}", "", text)
    target = rf"(?:{word}[\w.]*+\s*\.?[-+*/^]?|\[[^\[\]]*{word}[^\[\]]*\]\s*)=(?!=)"
    return not re.match(r"function\b", text) and bool(re.search(target, text))
