"""From whatever a command is given to samples: a recording file, one of our own files, or a field file."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.takes.samples import KINDS
from constrained_gp.maps.takes.take import take_names
from constrained_gp.readers.fields.formats.paper import is_paper_recording, read_paper_recording
from constrained_gp.readers.fields.read import read_table
from constrained_gp.readers.fields.summary import facts
from constrained_gp.readers.tables.arrays import container_of
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, unpacked


def read_inputs(
    paths: Sequence[Path], constraint: Any, columns: Mapping[str, Any], progress: Callable[[str], None]
) -> tuple[dict[str, xr.Dataset], list[Path]]:
    """The samples of each take by its name, and all the files that they came from."""
    datasets, files = {}, []
    for name, path in zip(take_names(paths), paths, strict=True):
        datasets[name], sources = samples_from(path, constraint, progress=progress, **columns)
        files += sources
        for topic, text in facts(datasets[name]) if "format" in datasets[name].attrs else ():
            progress(f"{name}, " * (len(paths) > 1) + f"{topic}: {text}")
    return datasets, files


def is_field_file(path: Path, member: str | None) -> bool:
    if _is_recording_file(path):
        return False
    file = unpacked(path, member)
    return not _is_our_own(file) and not is_paper_recording(file)


def samples_from(
    path: Path,
    constraint: Any = None,
    *,
    position: Sequence[str] | None = None,
    field: Sequence[str] | None = None,
    member: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> tuple[xr.Dataset, list[Path]]:
    """The samples that a file holds or names, and the files that they came from.

    Only a recording file is known by its name. The samples of a recording have an `orientation`.
    """
    if _is_recording_file(path):
        _refuse_choices(path, position, field, member)
        return _prepared(path, progress)
    file = unpacked(path, member)
    if _is_our_own(file):
        _refuse_choices(path, position, field, None if file.member else member)
        return read_dataset(file.local, *KINDS), [path]
    if not (position or field) and is_paper_recording(file):
        return read_paper_recording(file.local), [path]
    return read_table(path, constraint, position, field, member=member), [path]


def _is_recording_file(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def _refuse_choices(path: Path, *choices: Any) -> None:
    if any(choices):
        raise InputError(
            f"{path} is not a table, so it has no columns to choose. Drop --position, --field and --member."
        )


def _is_our_own(file: Unpacked) -> bool:
    if container_of(file) != "NetCDF" or not file.start.startswith(b"\x89HDF"):
        return False
    import h5py

    with foreign_errors(file.path, "NetCDF"), h5py.File(file.local, locking=False) as content:
        return "kind" in content.attrs and "format_version" in content.attrs


def _prepared(path: Path, progress: Callable[[str], None]) -> tuple[xr.Dataset, list[Path]]:
    from constrained_gp.sensors.prepare import prepare, require_magnetometer
    from constrained_gp.sensors.recording import load_recording

    recording = load_recording(path)
    require_magnetometer(recording)
    progress(f"Synchronising and rotating the logs of {path} …")
    return prepare(recording, recording.synchronise()), [path, *recording.files]
