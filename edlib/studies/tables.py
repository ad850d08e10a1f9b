"""A DataFrame whose `to_latex` gives a table that can go into a thesis as it is."""

import math
import os
import unicodedata
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

DIGITS = 8  # of the largest objective value; the papers' methods often differ in the sixth
_SPECIAL = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, [ and * would be read as part of the line break
    "*": "{*}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    **{digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_HEADINGS: dict[object, str] = {
    "mean_rank": "mean rank",
    "first_wins": "first wins",
    "p_value": "$p$",
    "p_holm": "$p$ (Holm)",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"  # pdfLaTeX has these in mathematics only


class PrintableTable(pd.DataFrame):
    """An ordinary DataFrame, except that its labels stay text in LaTeX and on a page."""

    @property
    def _constructor(self) -> type["PrintableTable"]:
        return PrintableTable

    def to_latex(  # type: ignore[override]
        self,
        buf: Any = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        position: str | None = None,
        float_format: str | Callable[[float], str] | None = None,
        **options: Any,
    ) -> str | None:
        """The table in the style of LaTeX's booktabs package, returned or written to `buf`.

        With a `caption`, a `label` or a `position` the table floats. A caption is plain text,
        unless it has a backslash in it: then it is LaTeX of your own. `float_format` is a pattern
        such as "%.2f", or a function. Any further option goes to pandas' own writer, which needs
        Jinja2.
        """
        cells = pd.DataFrame(self._cells(float_format))
        if caption and "\\" not in caption:
            caption = escaped(caption)
        if options:
            cells.index, cells.columns = self.index, self.columns
            cells = cells.rename(index=escaped, columns=escaped).rename_axis(index=None)
            if "columns" in options:
                options["columns"] = list(map(escaped, options["columns"]))
            options["escape"] = False  # it has been done
            return cells.to_latex(buf, caption=caption, label=label, position=position, **options)
        heading = [_HEADINGS.get(x) or escaped(x) for x in [self.index.name or "", *self.columns]]
        counted = isinstance(self.index, pd.RangeIndex) and self.index.name is None
        names = [""] * len(self) if counted else map(escaped, self.index)
        rows = zip(names, cells.to_numpy().tolist(), strict=True)
        lines = [
            rf"\begin{{tabular}}{{l{'r' * len(self.columns)}}}",
            r"\toprule",
            " & ".join(heading) + r" \\",
            r"\midrule",
            *(" & ".join([name, *row]) + r" \\" for name, row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
        if caption or label or position:
            top = [rf"\caption{{{caption}}}"] if caption else []
            top += [rf"\label{{{label}}}"] if label else []
            opening = r"\begin{table}" + (f"[{position}]" if position else "")
            lines = [opening, r"\centering", *top, *lines, r"\end{table}"]
        text = "\n".join(lines) + "\n"
        if buf is None:
            return text
        if isinstance(buf, str | os.PathLike):
            Path(buf).write_text(text, encoding="utf-8")
        else:
            buf.write(text)
        return None

    def _cells(self, float_format: str | Callable[[float], str] | None) -> list[list[str]]:
        """Each cell as LaTeX. Values of the objective share one number of decimals."""
        sizes = np.abs(self.select_dtypes("number").to_numpy(float))
        largest = sizes[np.isfinite(sizes)].max(initial=0.0) or 1.0
        decimals = max(DIGITS - 1 - math.floor(math.log10(largest)), 0)

        def cell(labels: set[object], value: Any) -> str:
            if pd.isna(value):
                return "--"
            if not isinstance(value, Real) or isinstance(value, Integral):
                return escaped(value)
            number = float(value)
            if "feasible" in labels and 0 <= number <= 1:
                return rf"{100 * number:.4g}\,\%"
            if float_format is not None:
                return float_format(number) if callable(float_format) else float_format % number
            if "mean_rank" in {*self.columns, *self.index}:
                return f"{number:.2f}" if "mean_rank" in labels else f"{number:g}"
            if labels & {"std", "seconds", *_HEADINGS}:
                return _three_digits(number)
            return f"{number:.{decimals}f}".replace("-", "$-$")

        # In a table that has been transposed, the row says what a number is.
        by_row = self.columns.name == "method"
        return [
            [cell({row if by_row else name}, x) for name, x in zip(self.columns, line, strict=True)]
            for row, *line in self.itertuples(name=None)
        ]

    def _repr_html_(self) -> str:
        table = pd.DataFrame(self)
        classes = "tex2jax_ignore mathjax_ignore"
        return table.to_html(float_format=f"{{:.{DIGITS}g}}".format, border=0, classes=classes)


def escaped(name: object) -> str:
    """LaTeX that prints a name as it is written."""
    return "".join(map(_escaped_character, " ".join(str(name).split())))


def _escaped_character(char: str) -> str:
    if char not in _GREEK:
        return _SPECIAL.get(char, char)
    word = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{word.lower() if char.islower() else word.title()}$"


def _three_digits(number: float) -> str:
    if abs(number) >= 100 or number == 0:
        return f"{number:.0f}"
    if abs(number) >= 0.001:
        return f"{number:#.3g}".rstrip(".")
    mantissa, exponent = f"{number:.2e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
