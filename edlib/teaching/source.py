"""List code from the package itself, so that a page cannot drift from what runs."""

import ast
import inspect
import re
import textwrap
from typing import Any

from IPython.display import display


def show_source(*objects: Any, docstring: bool = True) -> None:
    """Show the highlighted source of functions, methods or classes.

    Parameters
    ----------
    *objects
        What to list, in order.
    docstring
        False leaves the docstrings out, for when the text around the listing says the same.
    """
    if not objects:
        raise TypeError("show_source needs a function, a method or a class to list.")
    code = "\n\n\n".join(_source(item, docstring) for item in objects)
    # As Markdown the listing takes each front end's own colours, light or dark, and prints.
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    display({"text/markdown": f"{fence}python\n{code}\n{fence}", "text/plain": code}, raw=True)


def _source(item: Any, docstring: bool) -> str:
    item = getattr(item, "fget", None) or getattr(item, "func", item)  # properties
    try:
        code = textwrap.dedent(inspect.getsource(item)).rstrip()
    except (TypeError, OSError) as error:
        raise TypeError(
            f"{item!r} has no Python source to show. Pass a function, a method or a class "
            "itself: not its name, an instance or the result of calling it."
        ) from error
    return code if docstring else _without_docstrings(code)


def _without_docstrings(code: str) -> str:
    lines = code.split("\n")
    dropped: set[int] = set()
    for node in ast.walk(ast.parse(code)):
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            continue
        if ast.get_docstring(node) and len(node.body) > 1:
            first = node.body[0]
            end = first.end_lineno or first.lineno
            dropped.update(range(first.lineno - 1, end if lines[end].strip() else end + 1))
    return "\n".join(line for number, line in enumerate(lines) if number not in dropped)
