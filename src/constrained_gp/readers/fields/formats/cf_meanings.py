"""Which variables of a NetCDF file are the field, and which belong to it."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.formats.cf_axes import attribute, axis_of, named_in
from constrained_gp.readers.fields.names import families, is_data, sds_of_others, speed_and_direction
from constrained_gp.readers.tables.table import listed

_ERROR = re.compile(r"standard[ _](error|deviation)|uncertainty", re.I)
_DIRECTIONS = (("eastward", "northward"), ("x", "y"))
_OF_THE_GRID = re.compile(r"cell_|grid_index|coordinate|rotation|coriolis|binary_mask|area_type")
_METRICS = re.compile(r"p[mn]|angle.*|(cos|sin)alpha|d[xy][tuv]?|e[123][tuvwf]|mapfac.*|[tu]?area|mask.*")


def field_variables(path: Path, dataset: xr.Dataset) -> list[str]:
    """The file's only vector, by standard names or variable names.

    Failing that, its only variable beside the grid's.
    """
    links = ("bounds", "cell_measures", "formula_terms", "coordinates")
    serving = {each for name in dataset.variables for link in links for each in named_in(dataset[name], link)}
    data = [str(name) for name, each in dataset.data_vars.items() if name not in serving and _may_be_field(each)]
    vectors = _vectors(dataset, data)
    sds = [data[k] for k in sds_of_others([name.lower() for name in data])]
    rest = [name for name in data if is_data(name.lower()) and not any(name in each for each in [sds, *vectors])]
    lower = [name.lower() for name in rest]
    by_name = [[rest[k] for k in each] for each in families(lower, range(len(rest)), (2, 3))]
    plain = [each for each in by_name if each[0].lower() == "u" and not _standard(dataset[each[0]])]
    is_radial = any(len(each) == 1 for each in vectors)
    found = vectors if is_radial else (vectors + plain or by_name)
    if not found and (only := _polar(dataset, data) or (rest if len(rest) == 1 else [])):
        return only
    if len(found) == 1 and _share_grid(dataset, found[0]):
        return found[0]
    usable = [each for each in vectors + by_name if _share_grid(dataset, each)]
    if found and not usable:
        require_one_grid(path, dataset, found[0])
    staggered = "".join(f" {listed(each)} lie on staggered grids." for each in found[:2] if each not in usable)
    options = (
        f"one of: {' or '.join(map(','.join, usable[:8]))}"
        if usable
        else f"some of: {listed(rest or map(str, dataset.data_vars))}"
    )
    raise InputError(f"{path}: cannot tell which variables are the field.{staggered} Set `field` to {options}.")


def require_one_grid(path: Path, dataset: xr.Dataset, values: Sequence[str]) -> None:
    if not _share_grid(dataset, values):
        grids = "; ".join(
            f"{name} on {listed(named_in(dataset[name], 'coordinates') or map(str, dataset[name].dims))}"
            for name in values
        )
        raise InputError(
            f"{path}: the components lie on different, staggered grids ({grids}). Interpolate them to the same "
            "points, as xgcm, xroms and xWRF do, or name others in `field`."
        )


def beam_variables(dataset: xr.Dataset, name: str, candidates: Sequence[str]) -> list[str]:
    """The direction along which a radial speed counts as positive, and any east and north parts of that speed."""
    sense = re.fullmatch(r"radial_.*(_(away_from|toward)_instrument)", attribute(dataset[name], "standard_name"))
    wanted = f"direction_of_radial_vector{sense[1]}" if sense else None
    bearing = [each for each in candidates if attribute(dataset[each], "standard_name") == wanted][:1]
    parts = _vectors(dataset, [each for each in candidates if not _standard(dataset[each]).startswith("radial_")])
    return bearing + parts[0][:2] if bearing and len(parts) == 1 else bearing


def error_variable(dataset: xr.Dataset, name: str, candidates: Sequence[str]) -> str | None:
    standard = attribute(dataset[name], "standard_name")
    errors = [each for each in candidates if each != name and _is_error(dataset[each])]
    for found in (
        [each for each in errors if attribute(dataset[each], "standard_name").split() == [standard, "standard_error"]],
        [each for each in errors if each in named_in(dataset[name], "ancillary_variables")],
        [each for each in errors if standard and standard.replace("_", " ") in _description(dataset[each])],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _may_be_field(variable: xr.DataArray) -> bool:
    is_metric = _OF_THE_GRID.search(_standard(variable)) or _METRICS.fullmatch(str(variable.name).lower())
    is_other = is_metric or axis_of(variable) or "flag_meanings" in variable.attrs
    return variable.size > 1 and variable.dtype.kind in "fiu" and not is_other


def _share_grid(dataset: xr.Dataset, values: Sequence[str]) -> bool:
    """Variables with the same dimensions can still name different longitudes as their coordinates."""
    coordinates = (named_in(dataset[name], "coordinates") for name in values)
    longitudes = {
        name for own in coordinates for name in own if name in dataset and axis_of(dataset[name]) == "longitude"
    }
    return len({frozenset(dataset[name].dims) for name in values}) == 1 and len(longitudes) < 2


def _polar(dataset: xr.Dataset, names: Sequence[str]) -> list[str]:
    meanings = [_standard(dataset[name]) or name.lower() for name in names]
    return [names[k] for k in speed_and_direction(meanings, range(len(names)))]


def _standard(variable: xr.DataArray) -> str:
    """Its standard name, without the place on a staggered grid that some models add."""
    return re.sub(r"_at_[uvw]_location$", "", attribute(variable, "standard_name"))


def _vectors(dataset: xr.Dataset, names: Sequence[str]) -> list[list[str]]:
    """Each set of variables whose standard names differ only in their direction, or else each radial speed."""
    standards = {name: _standard(dataset[name]) for name in names if not _is_error(dataset[name])}
    standards = {name: each for name, each in standards.items() if each and " " not in each}
    # The east and north parts in a file of radials are only the speed resolved along the beam.
    if radials := [[name] for name, standard in standards.items() if standard.startswith("radial_")]:
        return radials

    def alike(name: str, old: str, new: str) -> list[str]:
        """Among variables with that standard name, prefer those on the same grid, and then the most similar name."""
        wanted = "_".join(new if word == old else word for word in standards[name].split("_"))
        spellings = {wanted, wanted.replace("upward_wind", "upward_air_velocity")}
        spellings.add(wanted.replace("sea_water_upward", "upward_sea_water"))
        found = [each for each in standards if standards[each] in spellings]
        found = [each for each in found if dataset[each].dims == dataset[name].dims] or found
        return difflib.get_close_matches(name, found, n=1, cutoff=0)

    vectors = []
    for name, standard in standards.items():
        for first, second in (pair for pair in _DIRECTIONS if pair[0] in standard.split("_")):
            upward = [each for each in alike(name, first, "upward") if _share_grid(dataset, [name, each])]
            vectors += [[name, each, *upward] for each in alike(name, first, second)]
    return vectors


def _description(variable: xr.DataArray) -> str:
    return f"{attribute(variable, 'standard_name')} {attribute(variable, 'long_name')}".lower().replace("_", " ")


def _is_error(variable: xr.DataArray) -> bool:
    return _ERROR.search(_description(variable)) is not None and "flag_meanings" not in variable.attrs
