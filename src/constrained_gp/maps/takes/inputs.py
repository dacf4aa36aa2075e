"""From whatever a command is given to samples: a recording file, one of our own files, or a field file."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.handles import hdf5_file
from constrained_gp.files.joined import joined_files, short_name
from constrained_gp.files.netcdf import described, read_dataset, stamped
from constrained_gp.files.sequences import frames_in
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import KINDS
from constrained_gp.maps.takes.splitting import split_into_takes, with_take_column
from constrained_gp.maps.takes.take import take_names
from constrained_gp.readers.fields.conditions import Valid
from constrained_gp.readers.fields.formats.paper import is_paper_recording, read_paper_recording
from constrained_gp.readers.fields.read import read_table
from constrained_gp.readers.fields.side_by_side import read_side_by_side
from constrained_gp.readers.fields.summary import facts
from constrained_gp.readers.tables.arrays import container_of
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, unpacked

Input = str | os.PathLike[str] | xr.Dataset


def read_field(
    path: str | os.PathLike[str],
    position: Sequence[str] | None = None,
    field: Sequence[str] | None = None,
    *,
    constraint: Any = None,
    member: str | None = None,
    valid: Valid | None = None,
    degrees: bool = False,
    time: str | int | None = None,
    sd: Sequence[str] | None = None,
    cylindrical: bool = False,
) -> xr.Dataset:
    """The valid rows of a field file, as `constrained-gp read --as field -o` writes them.

    The Dataset holds `position` (n, D) and `field` (n, K), with their units. `position` and `field` name the columns,
    where the file does not make them plain; a `constraint` can help to tell them apart. `member` is the file in a zip
    archive, or the sheet, zone, layer or time step. `valid`, such as "status=0" or "q>=0.9", keeps only those rows.
    With `degrees`, the first two position columns are longitude and latitude. `time` is the column that says when each
    row was measured, and `sd` are those of the components' sds. A path such as "positions.csv+readings.csv" joins
    tables whose rows correspond. With `cylindrical`, (r, φ, z) and the components along those become x, y, z.
    """
    options = {"position": position, "field": field, "constraint": constraint, "member": member}
    options |= {"valid": valid, "degrees": degrees or None, "time": time, "sd": sd, "cylindrical": cylindrical or None}
    return field_and_files(path, {name: value for name, value in options.items() if value is not None})[0]


def field_and_files(path: str | os.PathLike[str], options: Mapping[str, Any]) -> tuple[xr.Dataset, list[Path]]:
    """What `read_field` gives, and the files that it came from."""
    samples, files = samples_from(Path(path), **options)
    samples = stamped(samples, "samples", config=options, inputs=checksums(files))
    samples.encoding["source"] = str(path)
    return samples, files


def with_frames(inputs: Sequence[Any], is_sequence: bool) -> Sequence[Any]:
    """With the files of a folder in its place."""
    result: list[Any] = []
    for each in inputs[0] if len(inputs) == 1 and isinstance(inputs[0], list | tuple) else inputs:
        is_folder = isinstance(each, str | os.PathLike) and os.path.isdir(each)  # noqa: PTH112 (Path.is_dir can raise)
        if is_folder and not is_sequence:
            raise InputError(f"{each} is a folder. If it holds frames, give the time between them: --interval DT.")
        result += frames_in(Path(each)) if is_folder else [each]
    return result


def read_inputs(
    inputs: Sequence[Any], constraint: Any, columns: Mapping[str, Any], progress: Callable[[str], None]
) -> tuple[dict[str, xr.Dataset], list[Path]]:
    """The samples of each take by its name, and all the files that they came from."""
    named, datasets, files = named_inputs(inputs), {}, []
    for name, given in named.items():
        if isinstance(given, xr.Dataset):
            dataset, takes = checked_samples(given, name, "field"), columns.get("takes")
            datasets[name] = dataset if takes is None else with_take_column(dataset, name, str(takes))
            continue
        datasets[name], sources = samples_from(Path(given), constraint, progress=progress, **columns)
        files += sources
        for line in lines_about(datasets[name], name if len(named) > 1 else None):
            progress(line)
    return split_into_takes(datasets), files


def lines_about(samples: xr.Dataset, name: str | None, without: Collection[str] = ()) -> list[str]:
    """What was read from a table: a line for each topic, or with a `name` among several inputs, one line in all."""
    if "format" not in samples.attrs:
        return []
    found = {topic: text for topic, text in facts(samples) if topic not in without}
    if name is None:
        return [f"{topic}: {text}" for topic, text in found.items()]
    for topic in ("position", "field", "noise sd", "time"):
        if topic in found:  # its columns without their ranges
            found[topic] = samples[topic.replace(" ", "_")].attrs.get("columns", found[topic])
    parts = [f"{topic} {text}" for topic, text in found.items() if topic not in ("format", "degrees", "axes")]
    return [f"{name}: {'; '.join(parts)}"]


def checked_samples(dataset: xr.Dataset, name: str, *needed: str) -> xr.Dataset:
    """A Dataset from Python, with default attributes where it has none."""
    for variable in dict.fromkeys(["position", *needed, *({"field"} & set(dataset))]):
        if variable not in dataset or dataset[variable].ndim != 2 or dataset[variable].dtype.kind not in "fiu":
            raise InputError(
                f"{name} needs a numeric variable {variable!r} with a row for each point and a column for each axis or "
                "component, as `read_field` gives. For a field on a grid, give the path of its NetCDF file."
            )
        if dataset[variable].dims[0] != dataset["position"].dims[0]:
            raise InputError(f"In {name}, `position` and `field` must have the same first dimension. Transpose them.")
        values = dataset[variable].values.astype(float)
        if (bad := (np.isinf(values) | np.isnan(values) & (variable == "position")).any(axis=1)).any():
            raise InputError(f"In {name}, row {bad.argmax()} of {variable!r} is not finite. Drop that row.")
        attrs = described(variable) | dataset[variable].attrs
        dataset = dataset.assign({variable: (dataset[variable].dims, values, attrs)})
    return dataset


def named_inputs(inputs: Sequence[Any]) -> dict[str, Input]:
    """A take is named after its file, or else by its number."""
    names = [str(name) for name in inputs[0]] if len(inputs) == 1 and isinstance(inputs[0], dict) else []
    inputs = list(inputs[0].values()) if names else inputs
    if not inputs or not all(isinstance(each, str | os.PathLike | xr.Dataset) for each in inputs):
        raise InputError("A map takes paths, or Datasets as from `read_field`. For arrays X and Y, use ConstrainedGP.")
    datasets = [id(each) for each in inputs if isinstance(each, xr.Dataset)]
    if len(set(datasets)) < len(datasets):
        raise InputError("A Dataset is given twice. A copy is no new measurement, so give it once.")
    sources = [each.encoding.get("source", "") if isinstance(each, xr.Dataset) else each for each in inputs]
    paths = [Path(source) for source in sources]
    for k, each in enumerate(inputs):
        if isinstance(each, xr.Dataset) and (not sources[k] or sources.count(sources[k]) > 1):  # parts of one file
            paths[k] = Path(f"take {k + 1}")
    if not names:
        distinct = take_names(paths)
        short = [short_name(path) for path in paths]
        names = short if len(set(short)) == len(short) else distinct
    return dict(zip(names, inputs, strict=True))


def is_field_file(path: Path, member: str | None) -> bool:
    if len(joined_files(path)) > 1:
        return True
    if _is_recording_file(path):
        return False
    file = unpacked(path, member)
    return not _is_our_own(file) and not is_paper_recording(file)


def samples_from(
    path: Path, constraint: Any = None, *, progress: Callable[[str], None] = lambda _: None, **choices: Any
) -> tuple[xr.Dataset, list[Path]]:
    """The samples that a file holds or names, and the files that they came from. `choices` are as for `read_table`.

    Only a recording file is known by its name. The samples of a recording have an `orientation`.
    """
    given = {name: value for name, value in choices.items() if value}
    if len(files := joined_files(path)) > 1:
        return read_side_by_side(files, constraint, **given), files
    if _is_recording_file(path):
        _refuse_choices(path, given)
        return _prepared(path, progress)
    file = unpacked(path, given.get("member"))
    if _is_our_own(file):
        _refuse_choices(path, given.keys() - {"takes", "member" if file.member else ""})
        samples = read_dataset(file.local, *KINDS)
        return with_take_column(samples, str(path), str(given["takes"])) if "takes" in given else samples, [path]
    if given.keys() <= {"member"} and is_paper_recording(file):
        return read_paper_recording(file.local), [path]
    return read_table(path, constraint, **given), [path]


def _is_recording_file(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def _refuse_choices(path: Path, names: Collection[str]) -> None:
    if names:
        options = " and ".join(f"--{name}" for name in sorted(names))
        raise InputError(f"{path} is not a table, so it has no columns to choose. Drop {options}.")


def _is_our_own(file: Unpacked) -> bool:
    if container_of(file) != "NetCDF" or not file.start.startswith(b"\x89HDF"):
        return False
    with foreign_errors(file.path, "NetCDF"), hdf5_file(file.local) as content:
        return "kind" in content.attrs and "format_version" in content.attrs


def _prepared(path: Path, progress: Callable[[str], None]) -> tuple[xr.Dataset, list[Path]]:
    from constrained_gp.sensors.prepare import prepare, require_magnetometer
    from constrained_gp.sensors.recording import load_recording

    recording = load_recording(path)
    require_magnetometer(recording)
    progress(f"Synchronising and rotating the logs of {path} …")
    return prepare(recording, recording.synchronise()), [path, *recording.files]
