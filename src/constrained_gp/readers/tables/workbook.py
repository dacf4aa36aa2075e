"""One sheet of an Excel workbook, as the lines that it would have as text."""

import datetime
import warnings
from typing import Any

from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.unpack import (
    Unpacked,
    choose_member,
    foreign_errors,
    refuse_beyond_limit,
    refuse_large_zip,
)


def read_workbook(file: Unpacked, member: str | None, hint: str | None) -> Sheet:
    """Formulas give the values that were saved with them. Lines are the sheet's row numbers."""
    import openpyxl

    refuse_large_zip(file)
    with foreign_errors(file.path, "Excel"), warnings.catch_warnings(), file.local.open("rb") as stream:
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # many writers state them wrongly
        filled = [
            sheet.title for sheet in book.worksheets if any(any(c is not None for c in row) for row in sheet.values)
        ]
        lines, size = [], 0
        for row in book[choose_member(file.path, filled, member, hint)].values:
            lines.append("\t".join(map(_text, row)).rstrip("\t"))
            size += len(lines[-1]) + 1
            refuse_beyond_limit(file.path, size, "unpacks to over")
    if not any("\t" in line for line in lines):  # a CSV file that was pasted into one column
        return Sheet.of_lines(file.path, [*lines, ""])
    tabs = max(line.count("\t") for line in lines)
    refuse_beyond_limit(file.path, tabs * len(lines), "unpacks to over")
    lines = [line + "\t" * (tabs - line.count("\t")) for line in lines]
    return Sheet(file.path, [*lines, ""], "\t", range(len(lines) + 1))


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    if isinstance(cell, float):  # 1.234 could pass for a number with a thousands separator, and 1.2340 cannot
        return repr(cell) + "0" * (len(repr(cell).partition(".")[2]) == 3 and "e" not in repr(cell))
    return "" if cell is None else " ".join(str(cell).replace('"', "'").split())
