"""C3D, the binary file of motion capture. Its points are read, and its analog channels passed over."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.tables.table import Frame
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, refuse_beyond_limit

_BLOCK_BYTES = 512
_MARK = b"\x50"
_PROCESSORS = (b"\x54", b"\x55", b"\x56")  # Intel, DEC, MIPS
_WORD = 2**16
_MODEL_OUTPUTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS")  # stored as if they were points


@dataclass(frozen=True, eq=False)
class Points(Frame):
    """The frame number, then x, y and z of each marker. A hidden marker is NaN."""

    names: Sequence[str] = ()
    rate: float | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    """UNITS and Y_SCREEN of the group POINT, empty where the file lacks them."""


def is_c3d(file: Unpacked) -> bool:
    """The first byte says in which block the parameters start, and their fourth byte names a processor."""
    start = file.start
    if start[1:2] != _MARK or start[0] < 2 or b"\0" not in start[:24]:
        return False
    with file.local.open("rb") as stream:
        stream.seek((start[0] - 1) * _BLOCK_BYTES + 3)
        processor = stream.read(1)
    return processor in _PROCESSORS or (not processor and start[0] == 2)


def read_c3d(file: Unpacked) -> Points:
    with foreign_errors(file.path, "C3D"), np.errstate(all="ignore"):
        reader = _parameters(file)
        first, points = _points(file, reader)
        labels = [label for more in ("", *"23456789") for label in _texts(reader, f"POINT:LABELS{more}")]
        outputs = {label for kind in _MODEL_OUTPUTS for label in _texts(reader, f"POINT:{kind}") if label}
        settings = {name: "".join(_texts(reader, f"POINT:{name}")[:1]) for name in ("UNITS", "Y_SCREEN")}
        rate = float(str(np.float32(reader.header.frame_rate)))  # 59.94, and not 59.939999

    # Motive counts frames from 0, against the standard.
    columns: list[NDArray[Any]] = [max(first, 1) + np.arange(len(points))]
    names = []
    for index in range(points.shape[1]):
        label = labels[index] if index < len(labels) else ""
        if label not in outputs:
            names.append(label or str(index + 1))
            columns += list(points[:, index].T)
    unit = f" ({settings['UNITS']})" if settings["UNITS"] else ""
    headings = ["Frame", *(f"{name} {axis}{unit}" for name in names for axis in "xyz")]
    known_rate = rate if 0 < rate < math.inf else None
    return Points(file.path, "C3D", headings, columns, names=names, rate=known_rate, settings=settings)


def _parameters(file: Unpacked) -> Any:
    import c3d

    class Reader(c3d.Reader):
        def _check_metadata(self) -> None:
            """The library also wants the analog rate to divide exactly, which at 59.94 Hz it does not."""
            header = self.header
            stated = [self.point_used, self.point_scale, self.point_rate]
            if not np.allclose([header.point_count, header.scale_factor, header.frame_rate], stated, 1e-5, 0):
                raise ValueError("its header and its parameters disagree")

    with file.local.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Reader(stream)


def _texts(reader: Any, name: str) -> list[str]:
    parameter = reader.get(name)
    if parameter is None or not parameter.bytes:
        return []
    return [str(text).strip("\0 ") for text in np.ravel(parameter.string_array)]


def _points(file: Unpacked, reader: Any) -> tuple[int, NDArray[np.float32]]:
    """The first frame's number, and (frames, points, 3). The library's frame-by-frame reading is far slower."""
    from c3d.c3d import DEC_to_IEEE_BYTES

    header = reader.header
    used, scale = int(header.point_count), float(header.scale_factor)
    if not used:
        raise InputError(f"{file.path} holds no markers. Export it again with the 3D trajectories.")
    if header.data_block <= header.parameter_block or not 0 < abs(scale) < math.inf:
        raise ValueError("its header does not say how the frames are stored")
    word = np.dtype((">" if reader.proc_type == "MIPS" else "<") + ("f4" if scale < 0 else "i2"))
    words = 4 * used + int(header.analog_count)
    offset = (int(header.data_block) - 1) * _BLOCK_BYTES
    room = max(0, file.local.stat().st_size - offset) // (words * word.itemsize)
    first, count = _frames(reader, room)
    if not 0 < count <= room:
        raise ValueError(f"it holds {room:,} of {count:,} frames")
    if (room - count) * words * word.itemsize > 2 * _BLOCK_BYTES and reader.get("ROTATION") is None:
        warn(f"{file.path} has room for {room:,} frames, but states {count:,}. Only those are read.")
    refuse_beyond_limit(file.path, 16 * used * count, "holds markers of")

    stored = np.memmap(file.local, word, "r", offset, (count, words))[:, : 4 * used]
    if scale < 0 and reader.proc_type == "DEC":
        stored = DEC_to_IEEE_BYTES(stored.tobytes())
    values = np.array(stored, np.float32).reshape(count, used, 4)
    points, residual = values[..., :3], values[..., 3]
    points[residual < 0] = np.nan
    if scale > 0:
        points *= scale
    return first, points


def _frames(reader: Any, room: int) -> tuple[int, int]:
    """The first frame and the number of frames. The header counts only to 65,535, and writers differ beyond."""
    first, last = int(reader.header.first_frame), int(reader.header.last_frame)
    count = last - first + 1
    if last < _WORD - 1 and 0 < count > room - _WORD:
        return first, count
    ends = [reader.get(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(end is not None and len(end.bytes) == 4 for end in ends):
        order = ">u2" if reader.proc_type == "MIPS" else "<u2"
        start, stop = (int(np.frombuffer(end.bytes, order) @ np.array([1, _WORD])) for end in ends)
        return start, stop - start + 1
    for name in ("POINT:LONG_FRAMES", "POINT:FRAMES"):
        if (stated := reader.get(name)) is not None and stated.bytes_per_element == 4:
            return first, int(stated.float_value)
    return first, room
