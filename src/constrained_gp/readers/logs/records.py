"""A text log whose rows are records of several types, each with a tag and a width of its own."""

from collections import defaultdict
from dataclasses import replace

from constrained_gp.readers.logs.layout import Request
from constrained_gp.readers.tables.cells import cell_at, is_comment, is_value
from constrained_gp.readers.tables.sheet import Sheet


def one_type_of_record(sheet: Sheet, request: Request) -> tuple[Sheet, str | None]:
    """The rows of the type that `body` names, and its tag. Any other table comes back whole, with None."""
    rows = [row for row in sheet.sample if len(row) > 2]
    for column in (0, 1):
        widths = defaultdict(set)
        for row in rows:
            widths[row[column]].add(len(row))
        are_tags = all(tag and not is_value(tag) for tag in widths) and len(widths) <= len(rows) / 2
        steady = [min(each) for each in widths.values() if len(each) == 1]
        if are_tags and len(set(steady)) > 1 and len(steady) > len(widths) / 2:
            break
    else:
        return sheet, None
    tags = {row: cell_at(sheet.cells(row), column) for row in sheet.filled_rows() if not is_comment(sheet.lines[row])}
    tags = {row: tag for row, tag in tags.items() if any(map(str.isdigit, sheet.lines[row]))}
    names = list(dict.fromkeys(tags.values()))
    tag = names[request.choose(names)]
    return replace(sheet, lines=[line if tags.get(row) == tag else "" for row, line in enumerate(sheet.lines)]), tag
