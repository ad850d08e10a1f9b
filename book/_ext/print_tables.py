"""Sphinx extension: set every table of the print edition within the width of the page.

Left alone, a DataFrame prints as wrapped plain text, and a long Markdown table does not wrap.
"""

import re
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

LINE_PT = 450
GAP_PT = 8  # between columns
SIZES_PT = {"small": 10, "footnotesize": 9, "scriptsize": 8}
NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?( ?%)?|NaN|[-–—]?")

Rows = list[list[str]]


def width_em(text: str) -> float:
    """Estimate, generously, the width of some text."""
    return sum(
        0.3 if c in " .,:;()/ilt" else 0.95 if c in "MWm%" else 0.74 if c.isupper() else 0.53
        for c in text
    )


def column_ranges(rows: Rows) -> list[tuple[float, float]]:
    """Return each column's least and greatest useful width in em. Row 0 is a heading."""
    ranges = []
    for heading, *body in zip(*rows, strict=True):
        words = " ".join([heading, *body]).split()
        longest = max(map(width_em, body), default=0)
        least = max([*map(width_em, words), min(longest, 30) / 3, 1]) * 1.05
        ranges.append((least, max(least, longest, min(1.05 * width_em(heading), 12))))
    return ranges


def spare_pt(ranges: list[tuple[float, float]], size_pt: float) -> float:
    """Return what is left of a line when each column is as narrow as it can be."""
    return LINE_PT - sum(least * size_pt + GAP_PT for least, _ in ranges)


def layout(rows: Rows) -> tuple[str, list[float]]:
    """Choose the largest type that fits, and give the spare width to the columns that wrap."""
    ranges = column_ranges(rows)
    name = next((n for n, pt in SIZES_PT.items() if spare_pt(ranges, pt) >= 0), "scriptsize")
    size = SIZES_PT[name]
    wanted = size * sum(most - least for least, most in ranges)
    share = min(1, max(0, spare_pt(ranges, size)) / wanted) if wanted else 0
    return name, [size * (least + share * (most - least)) for least, most in ranges]


def split_columns(rows: Rows, labels: int) -> list[Rows]:
    """Cut a table too wide for the page into several that repeat its first `labels` columns."""
    ranges = column_ranges(rows)
    groups = [list(range(labels))]
    for column in range(labels, len(ranges)):
        fits = spare_pt([ranges[i] for i in [*groups[-1], column]], SIZES_PT["scriptsize"]) >= 0
        if not fits and len(groups[-1]) > labels:
            groups.append(list(range(labels)))
        groups[-1].append(column)
    return [[[row[i] for i in group] for row in rows] for group in groups]


def read_table(table: Tag) -> tuple[Rows, int]:
    """Return an HTML table's text under one row of headings, and its number of label columns."""
    grid: dict[tuple[int, int], str] = {}
    lines = table.find_all("tr")
    headings = len(table.select("thead tr"))
    for i, line in enumerate(lines):
        j = 0
        for cell in line.find_all(["th", "td"]):
            while (i, j) in grid:
                j += 1
            for down in range(int(str(cell.get("rowspan", "1")))):
                for across in range(int(str(cell.get("colspan", "1")))):
                    shown = i < headings or down == across == 0
                    grid[i + down, j + across] = " ".join(cell.get_text().split()) if shown else ""
    columns = range(1 + max(j for _, j in grid))
    rows = [[grid.get((i, j), "") for j in columns] for i in range(len(lines))]
    heading = [" ".join(row[j] for row in rows[:headings] if row[j]) for j in columns]
    labels = len(lines[headings].find_all("th")) if len(lines) > headings else 0
    return [heading, *rows[headings:]], labels


def table_node(rows: Rows) -> nodes.table:
    """Build a table whose first row is its heading, unless that row is empty."""

    def row_node(row: list[str]) -> nodes.row:
        return nodes.row("", *(nodes.entry("", nodes.paragraph(text=text)) for text in row))

    group = nodes.tgroup("", *(nodes.colspec(colwidth=1) for _ in rows[0]), cols=len(rows[0]))
    if any(rows[0]):
        group += nodes.thead("", row_node(rows[0]))
    group += nodes.tbody("", *map(row_node, rows[1:]))
    return nodes.table("", group)


class OutputTables(SphinxPostTransform):
    """Turn a cell's HTML tables into tables that LaTeX can set."""

    default_priority = 3  # before MyST-NB discards the formats that LaTeX cannot use
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for output in list(self.document.findall(nodes.container)):
            if output.get("mime_type") != "text/html":
                continue
            page = BeautifulSoup(output.astext(), "html.parser")
            if not page.select("table td"):
                continue
            parts: list[nodes.Node] = []
            for element in page.find_all(["p", "li", "table"]):
                if element.name == "table" and element.td:
                    parts += map(table_node, split_columns(*read_table(element)))
                elif not element.find_parent("table"):
                    parts.append(nodes.paragraph(text=element.get_text()))
            output.parent.replace_self(parts)


class FitTables(SphinxPostTransform):
    """Give every table its type size and column widths."""

    default_priority = 760
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for table in list(self.document.findall(nodes.table)):
            for entry in table.findall(nodes.entry):
                if not entry.astext() and not entry.next_node(nodes.image):
                    entry.clear()  # an empty paragraph would double the row's height
            rows = [[_visible(cell) for cell in row.children] for row in table.findall(nodes.row)]
            if len({len(row) for row in rows}) != 1:  # merged cells: Sphinx knows best
                continue
            if not table.next_node(nodes.thead):
                rows.insert(0, [""] * len(rows[0]))
            size, widths = layout(rows)
            spec = ""
            for width, (_, *body) in zip(widths, zip(*rows, strict=True), strict=True):
                side = "left" if all(map(NUMBER.fullmatch, body)) else "right"
                spec += rf">{{\ragged{side}\arraybackslash}}p{{{width:.1f}pt}}"
            if len(rows) > 12 or sum(len(text) for row in rows for text in row) > 900:
                table["classes"].append("longtable")  # may run over several pages
            begin = rf"\begingroup\{size}\setlength{{\tabcolsep}}{{{GAP_PT / 2}pt}}"
            place = table.parent.index(table)
            table.parent.insert(place + 1, nodes.raw("", r"\endgroup", format="latex"))
            table.parent.insert(place, addnodes.tabular_col_spec(spec=spec))
            table.parent.insert(place, nodes.raw("", r"\par" + begin, format="latex"))


def _visible(node: nodes.Node) -> str:
    """Return text about as wide as the node will be, counting a TeX command as one letter."""
    if isinstance(node, nodes.math):
        return re.sub(r"[{}_^]", "", re.sub(r"\\[a-zA-Z]+", "x", node.astext()))
    return "".join(map(_visible, node.children)) if node.children else node.astext()


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_post_transform(OutputTables)
    app.add_post_transform(FitTables)
    return {"parallel_read_safe": True}
