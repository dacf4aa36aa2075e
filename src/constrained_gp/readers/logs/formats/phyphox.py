"""The phyphox app: a time, three axes and perhaps their length, with units, named in any language."""

import re

from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import Layout, Request
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if request.format is None and not any(re.search(r"[(\[（]\s*s\s*[)\]）]", sheet.lines[row]) for row in sheet.head):
        return None
    data = with_header(sheet)
    parts = [name_and_unit(heading) for heading in data.headings if heading]
    axes = [name for name, unit in parts if unit and re.fullmatch(r".+ [xyz]", name)]
    if request.format is None and (len(axes) != 3 or len(parts) > 5 or parts[0][1] != "s"):
        return None
    return by_name(data, request)
