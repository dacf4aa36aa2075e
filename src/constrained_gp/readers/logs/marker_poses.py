"""From the columns of a file's markers to the layout of a pose log."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs import rigid
from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.tables.cells import key, name_and_unit
from constrained_gp.readers.tables.table import Block, Frame, Table, listed
from constrained_gp.readers.tables.units import SCALES, standard

Marker = tuple[str, Sequence[int]]
"""A name, and the columns of x, y and z."""

_MAX_MARKERS = 40
_HIDDEN_FROM = 9_999_999  # what Motion Analysis writes for a hidden marker
_RIGID_STRETCH_M = 0.004
_LOOSEST_OF_SIZE, _LOOSEST_M = 0.1, 0.02
_USUAL_RESIDUAL_M = 0.002
_USUAL_SIZES_M = (0.005, 5)
_REMEDY = "Set `markers` to three or more that sit on one rigid body"


@dataclass(frozen=True)
class Markers:
    """What a format says about the markers in a file. `unit` is as the file spells it."""

    source: Table
    clock: Clock | None
    markers: Sequence[Marker]
    unit: str | None = None
    up: str | None = None
    assumed: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class _Poses(Frame):
    """Fitted columns, on the lines of the file that they were fitted from."""

    origin: Block = field(kw_only=True)

    def read(self, columns: Sequence[int], dates: int | None = None) -> Block:
        return replace(self.origin, columns={column: self.columns[column] for column in columns})


def headed_markers(headings: Sequence[str]) -> list[Marker]:
    """Each three headings in a row such as 'toe X', 'toe Y' and 'toe Z'."""
    names = [name_and_unit(heading)[0] for heading in headings]
    found: list[Marker] = []
    for column, name in enumerate(names):
        stem = name[:-1].casefold()
        if [each.casefold() for each in names[column : column + 3]] == [stem + axis for axis in "xyz"]:
            found.append((re.sub(r"[ _.:]pos$", "", name[:-1].rstrip(" _.:-")), range(column, column + 3)))
    return [marker for marker in found if marker[0]]


def fitted(found: Markers, request: Request) -> Layout:
    """The pose of the markers that the user names, or else of all."""
    request.require(*TURNING)
    if request.has_columns:
        raise InputError(f"{request.path}: a pose from markers takes no `columns`. Name the markers in `markers`.")
    chosen = _chosen(found.markers, request)
    timing = None if found.clock is None else found.clock.column
    columns = [column for _, three in chosen for column in three]
    block = found.source.read(columns if timing is None else [*columns, timing], timing)
    stamps = block.lines if timing is None else block.columns[timing]
    order = np.argsort(stamps, kind="stable")
    names, points = _in_view(chosen, block, request)
    block, points = replace(block, columns={}), points[order]

    unit = _unit(found.unit, rigid.size(points), request)
    scale = SCALES["position"][unit]
    points *= scale
    fit = _fit(names, points, request)
    _warn_of_doubts(fit, names, request)

    pose = np.empty((len(points), 7))
    pose[order] = np.hstack([fit.position / scale, fit.orientation])
    headings = ["row" if timing is None else found.source.label(timing), *(f"fitted {axis}" for axis in "xyz")]
    headings += [f"fitted q{axis}" for axis in "wxyz"]
    source = _Poses(request.path, "markers", headings, [stamps, *pose.T], origin=block)
    clock = found.clock if found.clock is None or timing is None else replace(found.clock, column=0)
    vector, turn = Vector((1, 2, 3), unit), Turn((4, 5, 6, 7))
    return Layout(source, clock, vector, turn, up=found.up, assumed=found.assumed, remarks=_remarks(fit, names, points))


def _chosen(markers: Sequence[Marker], request: Request) -> Sequence[Marker]:
    path, names = request.path, [name for name, _ in markers]
    wanted = request.options.get("markers")
    if len(markers) < 3:
        held = f"only the markers {listed(names)}" if markers else "no markers"
        raise InputError(f"{path} holds {held}, and a pose needs three. Export it again with all trajectories.")
    if wanted is None:
        if len(markers) > _MAX_MARKERS:
            raise InputError(f"{path} holds {len(markers)} markers: {listed(names)}. {_REMEDY}.")
        return markers
    if isinstance(wanted, str):
        wanted = [name for name in wanted.split(",") if name.strip()]
    indices = [_index(name.strip(), names, request) for name in wanted]
    if len(set(indices)) < len(indices) or not 3 <= len(indices) <= _MAX_MARKERS:
        raise InputError(f"{path}: `markers` needs 3 to {_MAX_MARKERS} different names, from: {listed(names)}.")
    return [markers[index] for index in indices]


def _index(wanted: str, names: Sequence[str], request: Request) -> int:
    """The index of a marker. One named 'subject:marker' also matches 'marker'."""
    found: list[int] = []
    for spellings, spelt in (
        (names, wanted),
        ([key(name) for name in names], key(wanted)),
        ([key(name.rpartition(":")[2]) for name in names], key(wanted)),
    ):
        found = found or [index for index, name in enumerate(spellings) if name == spelt]
    if len(found) == 1:
        return found[0]
    problem = "several markers" if found else "no marker"
    choices = [names[index] for index in found] or sorted(names, key=lambda name: key(wanted)[:3] not in key(name))
    raise InputError(f"{request.path} has {problem} named {wanted[:60]!r}. Choose `markers` from: {listed(choices)}.")


def _in_view(chosen: Sequence[Marker], block: Block, request: Request) -> tuple[list[str], Floats]:
    """The markers that are ever seen, and (rows, markers, 3) with NaN where one is hidden."""
    points = np.empty((len(block.lines), len(chosen), 3))
    for index, (_, columns) in enumerate(chosen):
        values = np.column_stack([block.columns[column] for column in columns])
        seen = (np.abs(values) < _HIDDEN_FROM).all(axis=1) & values.any(axis=1)
        points[:, index] = np.where(seen[:, None], values, np.nan)
    ever = np.asarray(np.isfinite(points[..., 0]).any(axis=0))
    names = np.array([name for name, _ in chosen], object)
    if not ever.all() and ("markers" in request.options or ever.sum() < 3):
        raise InputError(f"{request.path}: no frame shows {listed(names[~ever])}. {_REMEDY} and are in view.")
    if not ever[:3].all():
        warn(f"{request.path}: no frame shows {listed(names[~ever])}, so later markers define the body frame.")
    return list(names[ever]), points if ever.all() else points[:, ever]


def _unit(stated: str | None, size: float, request: Request) -> str:
    """`size` is that of the body, in the file's numbers."""
    path, given = request.path, request.options.get("unit")
    unit = standard(given or stated or ("mm" if size > _USUAL_SIZES_M[1] else "m"), "position")
    if unit is None:
        choices = ", ".join(SCALES["position"])
        raise InputError(
            f"{path}: {str(given or stated)[:30]!r} is not a unit of length. Set `unit` to one of: {choices}."
        )
    size_m = size * SCALES["position"][unit]
    if given and stated and standard(stated, "position") not in (None, unit):
        warn(f"{path}: `unit` is {unit}, which overrides the file's {stated}.")
    if not given and not stated:
        warn(f"{path} states no unit. The markers lie up to {size:.4g} apart, so {unit} is taken. Give `unit`.")
    elif size and not _USUAL_SIZES_M[0] < size_m < _USUAL_SIZES_M[1]:
        warn(f"{path}: in {unit}, the markers lie up to {size_m:.3g} m apart. If that is wrong, give `unit`.")
    return unit


def _fit(names: list[str], points: Floats, request: Request) -> rigid.Fit:
    """Markers that the user names may be less rigid, as on skin, than markers that are chosen automatically."""
    subject, is_named = f"{request.path}: the markers {listed(names)}", "markers" in request.options
    stretch = np.nan_to_num(rigid.stretch(points))
    loosest = np.clip(_LOOSEST_OF_SIZE * rigid.size(points), _RIGID_STRETCH_M, _LOOSEST_M)
    if stretch.max() > (loosest if is_named else _RIGID_STRETCH_M):
        first, second = divmod(int(stretch.argmax()), len(names))
        raise InputError(
            f"{subject} are not one rigid body: the distance from {names[first][:60]} to {names[second][:60]} "
            f"varies by {1e3 * stretch.max():.3g} mm. {_REMEDY}."
        )
    try:
        fit = rigid.fit(points)
    except rigid.NoShapeError as error:
        raise InputError(f"{subject} {error}. {_REMEDY}, and that form a triangle.") from None
    if fit.not_rigid.sum() >= fit.kept.sum():
        raise InputError(f"{subject} are out of place in most frames. {_REMEDY}, or correct their labels.")
    return fit


def _warn_of_doubts(fit: rigid.Fit, names: list[str], request: Request) -> None:
    subject = f"{request.path}: the markers {listed(names)}"
    if (usual := np.nanmedian(fit.residual)) > _USUAL_RESIDUAL_M:
        warn(f"{subject} fit a rigid body only to {1e3 * usual:.1f} mm. Leave any loose one out of `markers`.")
    if fit.flips:
        warn(
            f"{subject} turn over between frames ({fit.flips} times), as swapped labels on a symmetric body do. "
            "Frames in the rarer orientation are left out, but a swap across a gap cannot be seen. Check the labels."
        )
    elif fit.not_rigid.sum() > 0.05 * fit.kept.sum():
        warn(f"{subject} are not rigid in {fit.not_rigid.sum()} frames, which are left out. Check their labels.")


def _remarks(fit: rigid.Fit, names: list[str], points: Floats) -> list[tuple[str, str]]:
    along, beside = (names[index] for index in fit.axes)
    remarks = [("frame", f"origin at {names[0]}, x towards {along}, y to the side of {beside} (for `lever_arm`)")]
    for name, (x, y, z) in zip(names, np.round(fit.shape, 4) + 0.0, strict=True):
        remarks.append(("marker", f"{name} at ({x:.4f}, {y:.4f}, {z:.4f}) m"))
    residual_mm = 1e3 * fit.residual[fit.kept]
    remarks.append(("residual", f"{np.sqrt(np.mean(residual_mm**2)):.2f} mm rms, at most {residual_mm.max():.2f} mm"))
    counts = {
        "frames fitted without a hidden marker": fit.kept & np.isnan(points[..., 0]).any(axis=1),
        "frames with too few markers in view, left out": ~fit.kept & ~fit.not_rigid,
        f"frames not rigid (swapped, or over {1e3 * fit.tolerance:.1f} mm off), left out": fit.not_rigid,
    }
    return remarks + [("mended", f"{text}: {frames.sum()}") for text, frames in counts.items() if frames.any()]
