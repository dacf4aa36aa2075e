"""EuRoC and other ASL data sets: times in ns, and columns named for their frames, such as p_RS_R_x."""

from constrained_gp.readers.logs.layout import Clock, Layout, Request, Turn, Vector, find, row_with
from constrained_gp.readers.logs.stamps import clock_of
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if all(row_with(sheet, name) is None for name in ("p_RS_R_x", "q_RS_w", "w_RS_S_x")):
        return None
    data = with_header(sheet)
    prefix, unit = ("p_RS_R", "m") if request.kind == "pose" else ("w_RS_S", "rad/s")
    vector = find(data.headings, [f"{prefix}_{axis}" for axis in "xyz"]) if request.kind != "magnetometer" else []
    turn = find(data.headings, [f"q_RS_{axis}" for axis in "wxyz"])
    clock = clock_of(data, request)
    return Layout(
        data,
        clock and Clock(clock.column, "ns"),
        Vector(vector, unit) if vector else None,
        Turn(turn) if turn else None,
    )
