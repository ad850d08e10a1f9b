"""Write workbooks in which text stays text, whatever it looks like."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

Sheet = tuple[Mapping[str, int], Sequence[Sequence[Any]]]  # each column's width, and the rows

LINE_POINTS, MAX_ROW_POINTS = 15, 409  # the height of a line of text, and Excel's tallest row


def workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    """Return an .xlsx file, with rows tall enough to show their text."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, (columns, rows) in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, width in enumerate(columns.values(), start=1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        for number, row in enumerate([list(columns), *rows], start=1):
            lines = 1
            for place, (value, width) in enumerate(zip(row, columns.values(), strict=True), 1):
                cell = sheet.cell(number, place)
                cell.alignment = Alignment(wrap_text=True, vertical="top")
                cell.font = Font(name="Calibri", size=11, bold=number == 1)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
                    cell.data_type, cell.quotePrefix = "s", True  # "=1+1" and "007" as they are
                    needed = sum(math.ceil(len(line) / width) or 1 for line in value.split("\n"))
                    lines = max(lines, needed)
                else:
                    cell.value = value
            sheet.row_dimensions[number].height = min(lines * LINE_POINTS, MAX_ROW_POINTS)
    workbook.save(file := io.BytesIO())
    return file.getvalue()
