"""What the lines above a table say of it: a numbered list of its columns, or the units."""

import re
from itertools import islice

from constrained_gp.files.units import respelt
from constrained_gp.readers.tables.cells import is_comment, is_value
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Table

_LISTED = re.compile(r"\W*(?:col(?:umn)?\W*)?(\d+)[\s.:)=,;|\"-]+([^\W\d].*?)(?:[\s,;|]+1)?[\s,;|\"]*", re.I)
_UNITS = {"position": "length|distance|position|coordinate|spatial|xyz?", "field": "field|velocity|uvw?"}
_MOST_LINES = 200


def below_listed_columns(sheet: Sheet) -> Sheet | None:
    """The data, if a line such as "2 Y [mm]" above them names each column, and no header does."""
    rows = list(islice(sheet.filled_rows(), _MOST_LINES))
    items = [_LISTED.fullmatch(sheet.lines[row]) for row in rows]
    numbers, width = [int(item[1]) if item else 0 for item in items], sheet.numeric_columns[-1] + 1
    for end in range(width, len(rows)) if width > 2 else ():
        if numbers[end - width : end] != list(range(1, width + 1)) or numbers[end] == width + 1:
            continue
        # A 0 may close the list.
        cells = [cell for cell in sheet.cells(rows[end]) if cell]
        last = end if cells[0].split()[0] == "0" and len(cells) < 3 else end - 1
        below = next((row for row in rows[last + 1 :] if re.search(r"\w", sheet.lines[row])), rows[end])
        if not is_comment(sheet.lines[below]) and 2 * sum(map(is_value, sheet.cells(below))) > width:
            return sheet.below(
                rows[last], [re.sub(r'[\s,;|"]+', " ", item[2]) for item in items[end - width : end] if item]
            )
    return None


def text_above(table: Table) -> str:
    return "\n".join(table.lines[: table.span.start][:_MOST_LINES]) if isinstance(table, Sheet) else ""


def stated_units(table: Table) -> dict[str, str]:
    """Those of the "position" and the "field", from lines such as "Length unit: mm"."""
    found = {
        name: re.search(
            rf'(?im)^\W*(?:{words})[ _,;\t]?units?[:=,;|"\t ]+([^\s,;|"]+(?: \w+-\d)?)[,;|"\t ]*$', text_above(table)
        )
        for name, words in _UNITS.items()
    }
    return {name: respelt(match[1].strip("[]()")) for name, match in found.items() if match}
