"""Telling the header of a table from the titles above it and the data below."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.readers.tables.cells import (
    MISSING,
    WHITESPACE,
    is_comment,
    is_value,
    key,
    name_and_unit,
    split,
)
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table

MINUS = ("-", "\N{MINUS SIGN}", "\N{EN DASH}")

_LABEL = re.compile(r"\W*(format|columns?|fields?|header|variables?)( \w+)? ?[:=]\s*", re.I)
_UNIT_WORD = re.compile(
    r"[(\[].*[)\]]|.*[/°%^].*|[mcknuµμ]?(s|m|t|g|h?pa|n|k|v|hz)|sec|rad|degs?"
    r"|.*(seconds?|meters?|metres?|radians?|tesla)"
    r"|(.* )?deg(rees?)?[ _]?([enwscf]|east|north|west|south)?|knots|kts?|px"
    r"|dps|gauss|local_flux|no_units|ticks|utc|\w+[ .]\w+-[123]|[cm]?ms[-⁻][1¹]|a\.?u\.?|-|1|",
    re.I,
)


def with_header(sheet: Sheet) -> Sheet:
    """The data of `sheet`, headed by their names and units if a row above them gives any."""
    start = _first_data_row(sheet)
    above = list(takewhile(lambda row: row < start, sheet.filled_rows()))
    fitting = {row: found for row in above if (found := _headings(sheet, row))}
    # A comment serves as the header only where no ordinary row does.
    rows = sorted(fitting, key=lambda row: (not is_comment(sheet.lines[row]), row))
    if not rows:
        _check_title(sheet, above)
        return sheet.below(start - 1, ())
    if len(rows) > 1 and _are_units(fitting[rows[-1]]):
        rows.pop()
    last, headings = rows[-1], fitting[rows[-1]]
    if last != above[-1] and _are_units(units := fitting.get(above[-1]) or sheet.cells(above[-1])):
        last, headings = above[-1], with_units(headings, units)
    # Everything else under the header is data, so that a damaged first row is reported and not skipped.
    data = sheet.below(last, headings)
    if data.numeric_columns[-1] >= len(headings):
        raise InputError(
            f"{sheet.path}, line {rows[-1] + 1}: the header names {len(headings)} columns, but the rows hold "
            f"{data.numeric_columns[-1] + 1}. Name every column, and separate cells with semicolons or tabs "
            "if the numbers have decimal commas."
        )
    return data


def headed(table: Table) -> Table:
    """Any table with its headings set, and with the header's lines removed from its data."""
    return with_header(table) if isinstance(table, Sheet) else table


def columns_of(table: Table, wanted: str | int) -> Sequence[int]:
    """All the columns of an array of that name, or else the one of `column_of`."""
    return (isinstance(wanted, str) and table.array(wanted)) or [column_of(table, wanted)]


def column_of(sheet: Table, wanted: str | int) -> int:
    """The index of the column with a name, in any letter case, or with a number from 1."""
    names = [name_and_unit(heading)[0] for heading in sheet.headings]
    text = str(wanted).strip()
    if isinstance(wanted, str):
        # A sign or an operator means something, so it is not dropped with the other punctuation.
        has_sign = text.startswith(MINUS) or re.search(r"[~|*+&<>=!']|[:^]$", text)
        for same in (str, str.casefold) if has_sign else (str, str.casefold, key):
            for spellings in (sheet.headings, names):
                found = [index for index, name in enumerate(spellings) if name and same(name) == same(text)]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise InputError(
                        f"{sheet.path}: columns {' and '.join(str(index + 1) for index in found[:5])} are all "
                        f"named {text!r}. Give the number of the one you mean."
                    )
    width = max(sheet.width, len(names))
    if text.isdecimal() and 1 <= int(text) <= width:
        return int(text) - 1
    if isinstance(sheet, Frame) and sheet.shapes:
        unusable = [name for name in sheet.shapes if re.fullmatch(rf"(.*[./])?{re.escape(text)}", name, re.I)]
        problem = (
            f": the array {text!r} has a shape that gives no columns"
            if unusable
            else f" has no array or column {text!r}"
        )
        rest = replace(sheet, shapes={name: shape for name, shape in sheet.shapes.items() if name not in unusable})
        choice = (
            f"Choose arrays that share their rows, out of {rest.contents()}" if rest.shapes else "Save it as a table"
        )
        raise InputError(f"{sheet.path}{problem}. {choice}.")
    if not names or re.fullmatch(r"-?\d+", text):
        reason = "" if names else "It has no header. "
        raise InputError(f"{sheet.path} has no column {wanted!r}. {reason}Give a number from 1 to {width}.")
    raise InputError(f"{sheet.path} has no column {wanted!r}. {suggest(text, filter(None, names))}")


def is_negated(wanted: str | int, data: Table) -> bool:
    """Whether a column is asked for with a minus sign that is no part of its heading."""
    text = str(wanted).strip().casefold()
    return text.startswith(MINUS) and not any(heading.casefold().startswith(text) for heading in data.headings)


def _first_data_row(sheet: Sheet) -> int:
    """The first row that is mostly values, or the start of the incomplete rows just above it."""
    numeric = sheet.numeric_columns
    fullest = max(sum(map(is_value, row)) for row in sheet.sample if len(row) == sheet.width)
    start = None
    for row in sheet.filled_rows():
        if is_comment(sheet.lines[row]):
            continue
        found = sheet.cells(row)
        values = sum(map(is_value, found))
        leading = found[numeric[0]] if numeric[0] < len(found) else "?"
        if _is_numbering(sheet, found):
            start = None
        elif 2 * sum(is_value(cell) or _is_mistyped(cell) for cell in found) > fullest:
            return row if start is None else start
        elif values and 2 * len(found) > sheet.width and (is_value(leading) or leading.lower() in MISSING):
            start = row if start is None else start
        else:
            start = None
    return sheet.span.stop


def _is_mistyped(cell: str) -> bool:
    """Whether a cell is more likely a badly written number, such as (1.5) or #DIV/0!, than a name."""
    return re.match(r"\W*\d+[.,]\d|#[A-Z/0]+[!?]", cell) is not None


def _is_numbering(sheet: Sheet, found: list[str]) -> bool:
    """Whether a row is the header 0, 1, 2, ... that pandas gives to columns without names."""
    labels = found[1:] if found[:1] == [""] else found
    return (
        len(labels) > 2
        and labels == list(map(str, range(len(labels))))
        and all(re.search(r"\d[.,]\d", cell) for cell in sheet.sample[-1][-len(labels) :])
    )


def _headings(sheet: Sheet, row: int) -> list[str] | None:
    """The cells of `row`, if they can be the names or units of the columns."""
    line, found = sheet.lines[row], sheet.cells(row)
    if is_comment(line) and (label := _LABEL.match(line)):
        line = "# " + line[label.end() :]
        found = split(line, sheet.separator)
    if sheet.separator == WHITESPACE or len(found) == 1:
        # Names may hold spaces, and NumPy's savetxt writes a header as it is given.
        words = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(found))
        ways = (found, split(line, ","), words, split(re.sub(r"\s{2,}", "\t", line.strip()), "\t"))
        found = next((way for way in ways[not all(found) or "," in line :] if len(way) == sheet.width), [])
    named = [cell for cell in found if cell and not is_value(cell)]
    if is_comment(line) and len(found) <= sheet.numeric_columns[-1]:
        return None
    has_axes = sum(key(name_and_unit(cell)[0]).endswith(("x", "y", "z")) for cell in named) > 1
    return found if has_axes or 2 * len(named) > len(sheet.numeric_columns) else None


def _are_units(found: Sequence[str]) -> bool:
    """True if the cells are a row of units. Beside one such as deg/s, or one that repeats, some may be unknown."""
    if any(re.fullmatch(r"degrees?_(east|north)", cell) for cell in found):  # as ERDDAP writes them
        return True
    known = [cell for cell in found if _UNIT_WORD.fullmatch(cell)]
    compound = any(re.fullmatch(r"\W*(m|rad|deg|°)/\(?s.{0,6}", cell) for cell in known)
    repeats = any(len(cell) > 1 and known.count(cell) > 1 for cell in known)
    return any(found) and len(known) >= len(found) * (0.6 if repeats else 0.7 if compound else 1)


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Headings of the form 'name (unit)', from a row of names and a row of units."""
    bare = [re.sub(r"[()\[\]]", "", unit).strip("- ") for unit in units] + [""] * len(names)
    return [
        f"{name} ({unit})" if unit and name_and_unit(name)[1] is None else name
        for name, unit in zip(names, bare, strict=False)
    ]


def _check_title(sheet: Sheet, above: Sequence[int]) -> None:
    """Report a header that does not match the columns, so that it is not silently taken for a title."""
    if above and re.search(r"(?<![a-z])[xyz](?![a-z])", sheet.lines[above[-1]], re.I):
        warn(
            f"{sheet.path}, line {above[-1] + 1} is taken as a title, because it does not split into "
            f"{sheet.width} names. If it is the header, separate the names as the numbers are."
        )
