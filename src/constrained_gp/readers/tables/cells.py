"""What the cells of a text table mean: separators, decimal marks, numbers, dates and units."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"})
WHITESPACE = " "

_NUMBER = re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([,. ']\d{3})+)([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.I)
_DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T, ]*)?\d\d?:\d\d[\d:.,]* ?(Z|UTC|[-+][\d:]+)?", re.I)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+(?!\d)") for mark in ",."}
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])+|//|%|```)\s*')
_UNIT = re.compile(r"(.*?)\s*[(\[]\s*((?!\d+\s*[)\]])[^()\[\]]*?)\s*[)\]]( @ .*)?")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without its comment mark."""
    if mark := _COMMENT.match(line):
        line = '"' * ('"' in mark[0]) + line[mark.end() :]
    if separator == WHITESPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator)]


def cell_at(row: Sequence[str], column: int) -> str:
    """The cell in `column`, which is empty if the row stops short of it."""
    return row[column] if column < len(row) else ""


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time, in any spelling."""
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def separator_of(lines: Sequence[str]) -> str:
    """The separator that splits `lines` so that the most digits end up in well-formed values."""
    digits = {
        separator: sum(
            sum(map(str.isdigit, "".join(filter(is_value, cells))))
            for cells in (split(line[:1000], separator) for line in lines)
            if len(cells) > 1
        )
        for separator in ("\t", ";", "|", ",", WHITESPACE)
    }
    # Commas and spaces also occur inside cells, so they must beat the others clearly.
    most = max(digits.values())
    return next((separator for separator, count in digits.items() if count > 0.8 * most), ",")


def decimal_marks(cells: Iterable[str]) -> str:
    """The marks that `cells` prove to be decimal. 1,234 proves nothing; 0,234 and 1,23 do."""
    marks = set()
    for cell in filter(_NUMBER.fullmatch, cells):
        found = re.findall("[.,]", cell)
        if len(set(found)) == 2 or (len(found) == 1 and not _GROUPED[found[0]].fullmatch(cell)):
            marks.add(found[-1])
    return "".join(sorted(marks))


def number(cell: str, marks: str) -> float:
    """The value of a cell whose decimal mark is among `marks`. Raises ValueError for text."""
    cell = cell.strip()
    if cell.lower() in MISSING:
        return float("nan")
    if not _NUMBER.fullmatch(cell):
        raise ValueError(cell)
    if len(marks) == 1:
        thousands = "," if marks == "." else "."
        if grouped := _GROUPED[thousands].match(cell):
            cell = re.sub(r"[,. ']", "", grouped[0]) + cell[grouped.end() :]
        if thousands in cell:
            raise ValueError(cell)
    return float(cell.replace(",", "."))


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """'u (m/s)' and 'u [m/s]' as ('u', 'm/s'). A number in brackets, or a last '@ t=1', is part of the name."""
    heading = re.sub("[（）［］]", lambda wide: unicodedata.normalize("NFKC", wide[0]), heading)
    heading = unicodedata.normalize("NFC", heading).strip()
    match = _UNIT.fullmatch(heading)
    if not match:
        return heading, None
    name = match[1].removesuffix(f"({match[2]})").rstrip()  # Dantec writes x (mm)[mm]
    return name + (match[3] or ""), match[2] or None


def key(text: str) -> str:
    """`text` without letter case, spaces and punctuation, for comparing names."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())
