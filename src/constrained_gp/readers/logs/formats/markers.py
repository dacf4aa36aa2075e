"""Files of bare markers: C3D, TRC and, where `markers` asks for it, a tracker's export or a plain table.

A tracker's export without rigid bodies needs no asking: its own module falls back on the markers.
"""

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.formats import motive, qualisys, qualisys_mat, trc, vicon
from constrained_gp.readers.logs.layout import Clock, Layout, Request, find
from constrained_gp.readers.logs.marker_poses import Markers, fitted, headed_markers
from constrained_gp.readers.tables.c3d import Points
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.header import headed
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Table


def layout(table: Table, request: Request) -> Layout | None:
    is_asked = "markers" in request.options or request.format == "markers"
    if request.has_columns and not is_asked:
        return None
    found = _c3d(table, request) if isinstance(table, Points) else None
    if isinstance(table, Sheet):
        found = trc.markers(table)
    if found is None and is_asked:
        found = _exported(table, request) or _plain(headed(table))
        if not found.markers:
            raise InputError(
                f"{request.path} holds no markers. Leave out `markers`, or give a file with their trajectories."
            )
    return fitted(found, request) if found else None


def _c3d(table: Points, request: Request) -> Markers:
    markers = [(name, range(1 + 3 * index, 4 + 3 * index)) for index, name in enumerate(table.names)]
    # Libraries write +Y whatever the data, so only +Z says something.
    upwards = table.settings["Y_SCREEN"].upper()
    is_doubtful = upwards == "+Y" and "up" not in request.options
    assumed = ["the file's Y_SCREEN of +Y is only a default; if y is up, say so (`up`)"] if is_doubtful else []
    clock = Clock(0, counts=True, rate=table.rate)
    return Markers(table, clock, markers, table.settings["UNITS"], "z" if upwards == "+Z" else None, assumed)


def _exported(table: Table, request: Request) -> Markers | None:
    if isinstance(table, Sheet):
        return vicon.markers(table) or motive.markers(table) or qualisys.markers(table)
    return qualisys_mat.markers(table, request)


def _plain(table: Table) -> Markers:
    markers = headed_markers(table.headings)
    units = {name_and_unit(table.headings[column])[1] for _, columns in markers for column in columns}
    time = next(filter(None, (find(table.headings, [name]) for name in ("time", "timestamp", "t"))), None)
    frame = find(table.headings, ["frame"])
    clock = Clock(time[0]) if time else Clock(frame[0], counts=True) if frame else None
    return Markers(table, clock, markers if len(markers) >= 3 else [], " or ".join(sorted(filter(None, units))))
