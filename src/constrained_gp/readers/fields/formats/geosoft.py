"""Geosoft's XYZ text: comments after /, a record such as "Line 100" before each line, and * for no value."""

import re
from dataclasses import replace
from itertools import takewhile

from constrained_gp.errors import warn
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_LINE = re.compile(r'[\s"]*(line|li|tie|trend|base|test|special|random)[\s,;]+([a-z]?\d[\w.:-]*)[\s,;"]*', re.I)
_COMMENT = re.compile(r'\s*("?)/')
_NO_HEADER = re.compile(r'[\s"]*(//.*|/[\W_]*)')
_DUMMY = re.compile(r'(?<![^\s,;"])\*(?![^\s,;"])')
_NUMBERS = re.compile(r"\s*[-+.]*[\d*]")
_HEAD_LINES = 500


def is_geosoft(sheet: Sheet) -> bool:
    """Recognise the format by the text above the first row of numbers.

    A title "Line 1" above a header does not count.
    """
    above = takewhile(lambda line: not _NUMBERS.match(line), sheet.lines[:_HEAD_LINES])
    head = [line for line in above if line.strip() and not line.lstrip().startswith("//")]
    return any(re.match(r"\s*/[\s=-]", line) for line in head) or bool(head and _LINE.fullmatch(head[-1]))


def _as_in_a_table(line: str) -> str:
    if _NO_HEADER.fullmatch(line):
        return ""
    return _COMMENT.sub(r"\1#", line, 1) if _COMMENT.match(line) else _DUMMY.sub("NaN", line)


def read_geosoft(sheet: Sheet) -> Source:
    """The survey line is added as a last column, unless the file has one.

    It holds 100 for Line 100, Tie140 for Tie 140.
    """
    lines, labels, label = [], [], ""
    for line in sheet.lines:
        if record := _LINE.fullmatch(line):
            label = ("" if record[1].lower().startswith("li") else record[1].title()) + record[2].rstrip(".")
        lines.append("" if record else _as_in_a_table(line))
        labels.append(label)
    data = with_header(Sheet.of_lines(sheet.path, lines))
    if not label or any(heading.lower() == "line" for heading in data.headings):
        return Source("Geosoft XYZ", data, is_survey=True, has_gaps=True)

    rows, damaged, cut_off = data.data_rows(data.width - 1)
    if cut_off:
        warn(f"{sheet.path}: the last line is cut off, and was left out.")
    labelled = [*lines[: data.span.start], *[""] * len(data.span)]
    for row in rows + damaged:
        labelled[row] = f"{lines[row].rstrip(' ')}{data.separator}{labels[row] or 'NaN'}"
    headings = [*data.headings[: data.width], *map(str, range(len(data.headings) + 1, data.width + 1)), "line"]
    return Source("Geosoft XYZ", replace(data, lines=[*labelled, ""], headings=headings), is_survey=True, has_gaps=True)
