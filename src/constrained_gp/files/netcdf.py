"""Stamped NetCDF-4 files. xarray is imported on demand, because fit jobs do without it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import replacing
from constrained_gp.files.handles import as_xarray, netcdf_file
from constrained_gp.files.stamp import check_stamp, stamp

if TYPE_CHECKING:
    import xarray as xr


def described(long_name: str, units: str = "1") -> dict[str, str]:
    """The attributes that every numeric variable carries."""
    return {"long_name": long_name, "units": units}


def stamped(
    dataset: xr.Dataset, kind: str, config: Mapping[str, Any] | None = None, inputs: Mapping[str, str] | None = None
) -> xr.Dataset:
    """A copy whose attributes give its kind and version, the settings that made it, and its inputs' checksums."""
    origin = {
        name: json.dumps(value, ensure_ascii=False, default=str)
        for name, value in {"config": config, "input_sha256": inputs}.items()
        if value is not None
    }
    return dataset.assign_attrs(stamp(kind) | origin)


def write_dataset(
    dataset: xr.Dataset,
    path: Path,
    kind: str,
    *,
    config: Mapping[str, Any] | None = None,
    inputs: Mapping[str, str] | None = None,
    groups: Mapping[str, xr.Dataset] | None = None,
) -> None:
    """Write the `stamped` dataset."""
    with replacing(path) as partial:
        try:
            stamped(dataset, kind, config, inputs).to_netcdf(partial, format="NETCDF4", engine="netcdf4")
            for name, group in (groups or {}).items():
                group.to_netcdf(partial, mode="a", group=name, engine="netcdf4")
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise OSError(str(error)) from error


def is_netcdf(path: Path) -> bool:
    with _reading(path), path.open("rb") as file:
        return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02")


def read_dataset(path: Path, *kinds: str, group: str | None = None) -> xr.Dataset:
    """Load a file of one of `kinds` into memory, or a group that has its own stamp."""
    with _reading(path), netcdf_file(path) as file:
        if group is not None and group not in file.groups:
            raise OSError(f"it has no group {group!r}")
        dataset: xr.Dataset = as_xarray(file if group is None else file[group]).load()
    check_stamp(path, dataset.attrs, kinds)
    if dataset.attrs["kind"] == "map" and (missing := sorted({"mean", "sd"} - set(dataset.variables))):
        raise InputError(f"{path} is not a whole map: it lacks {' and '.join(missing)}. Make it again.")
    return dataset


def read_attributes(path: Path, *kinds: str) -> dict[str, Any]:
    with _reading(path), netcdf_file(path) as file:
        check_stamp(path, file.__dict__, kinds)
        return dict(file.__dict__)


def read_variable_attributes(path: Path, name: str) -> dict[str, Any]:
    with _reading(path), netcdf_file(path) as file:
        return dict(file[name].__dict__)


def read_arrays(path: Path, *kinds: str) -> dict[str, Any]:
    """The variables of a file of one of `kinds`, as plain arrays."""
    with _reading(path), netcdf_file(path) as file:
        check_stamp(path, file.__dict__, kinds)
        file.set_auto_mask(False)
        return {name: variable[...] for name, variable in file.variables.items()}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path.") from error
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"Cannot read {path} as NetCDF ({getattr(error, 'strerror', None) or error}). "
            "If it is cut off or damaged, make it again."
        ) from error
