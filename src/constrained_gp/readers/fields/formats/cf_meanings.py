"""What the attributes of a NetCDF variable say that it is."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.readers.fields.names import LATITUDE, LONGITUDE
from constrained_gp.readers.fields.source import IsBad

_BAD = re.compile(r"bad|fail|suspect|missing|invalid|land|masked|reject|questionable|no_data|not_valid", re.I)
_ERROR = re.compile(r"standard[ _](error|deviation)|uncertainty", re.I)
_DIRECTIONS = (("eastward", "northward", "upward"), ("x", "y", "upward"))


def attribute(variable: xr.DataArray, name: str) -> str:
    value = variable.attrs.get(name, variable.encoding.get(name, ""))
    return value.strip() if isinstance(value, str) else ""


def axis_of(variable: xr.DataArray) -> str | None:
    """One of longitude, latitude, x, y and z."""
    name, standard = str(variable.name).lower(), attribute(variable, "standard_name")
    unit = attribute(variable, "units").lower()
    if variable.dtype.kind not in "fiu" or standard.startswith("grid_l"):  # degrees about another pole
        return None
    if standard == "longitude" or re.fullmatch(r"degrees?_?e(ast)?", unit) or LONGITUDE.fullmatch(name):
        return "longitude"
    if standard == "latitude" or re.fullmatch(r"degrees?_?n(orth)?", unit) or LATITUDE.fullmatch(name):
        return "latitude"
    if name not in variable.coords:
        return name if name in ("x", "y") else None
    for axis in "xyz":
        if axis in (name, attribute(variable, "axis").lower()) or standard == f"projection_{axis}_coordinate":
            return axis
    return "z" if attribute(variable, "positive") or name in ("depth", "height", "altitude") else None


def vector_variables(dataset: xr.Dataset, names: Sequence[str]) -> list[list[str]]:
    """Each set of variables whose standard names differ only in their direction, and each radial speed."""
    standards = {name: attribute(dataset[name], "standard_name") for name in names}
    standards = {
        name: each for name, each in standards.items() if each and " " not in each and not _is_error(dataset[name])
    }
    radials = [[name] for name, standard in standards.items() if standard.startswith("radial_")]
    vectors = []
    for name, standard in standards.items():
        words = standard.split("_")
        for first, *others in _DIRECTIONS:
            if first in words:
                wanted = ["_".join(other if word == first else word for word in words) for other in others]
                second, third = ([each for each in standards if standards[each] == one] for one in wanted)
                vectors += [[name, each, *third[:1]] for each in second]
    # The east and north parts in a file of radials are only the speed resolved along the beam.
    return radials or vectors


def bearing_variable(dataset: xr.Dataset, name: str, candidates: Sequence[str]) -> str | None:
    """The direction along which a radial speed counts as positive."""
    sense = re.fullmatch(r"radial_.*(_(away_from|toward)_instrument)", attribute(dataset[name], "standard_name"))
    wanted = f"direction_of_radial_vector{sense[1]}" if sense else None
    return next((each for each in candidates if attribute(dataset[each], "standard_name") == wanted), None)


def error_variable(dataset: xr.Dataset, name: str, candidates: Sequence[str]) -> str | None:
    standard = attribute(dataset[name], "standard_name")
    errors = [each for each in candidates if each != name and _is_error(dataset[each])]
    for found in (
        [each for each in errors if attribute(dataset[each], "standard_name").split() == [standard, "standard_error"]],
        [each for each in errors if each in _ancillaries(dataset[name])],
        [each for each in errors if standard and standard.replace("_", " ") in _description(dataset[each])],
    ):
        if len(found) == 1:
            return found[0]
    return None


def flag_rules(dataset: xr.Dataset, values: Sequence[str], candidates: Sequence[str]) -> dict[str, IsBad]:
    """The flags that the field names as its own, or that no other variable does."""
    own = {each for name in values for each in _ancillaries(dataset[name])}
    claimed = {each for name in dataset.variables for each in _ancillaries(dataset[name])}
    rules: dict[str, IsBad] = {}
    for name in candidates:
        attrs = dataset[name].attrs
        if name in values or (name in claimed and name not in own):
            continue
        meanings = attribute(dataset[name], "flag_meanings").split()
        codes, masks = _codes(attrs.get("flag_values", ())), _codes(attrs.get("flag_masks", ()))
        bad = [k for k, meaning in enumerate(meanings) if _BAD.search(meaning)]
        if bad and len(meanings) in (len(codes), len(masks)):
            # Without masks every bit counts, and without values a mask's own bits do.
            pairs = list(zip(masks or [-1] * len(meanings), codes or masks, strict=True))
            rules[name] = partial(_has_any, [pairs[k] for k in bad])
    return rules


def _has_any(bad: Sequence[tuple[int, int]], flags: Floats) -> Any:
    whole = np.nan_to_num(flags).clip(-(2**62), 2**62).astype(np.int64)
    return np.isfinite(flags) & np.any([whole & mask == code for mask, code in bad], axis=0)


def _codes(written: Any) -> list[int]:
    return [int(code) for code in (re.findall(r"-?\d+", written) if isinstance(written, str) else np.ravel(written))]


def _ancillaries(variable: xr.DataArray) -> list[str]:
    return attribute(variable, "ancillary_variables").replace(",", " ").split()


def _description(variable: xr.DataArray) -> str:
    return f"{attribute(variable, 'standard_name')} {attribute(variable, 'long_name')}".lower().replace("_", " ")


def _is_error(variable: xr.DataArray) -> bool:
    return _ERROR.search(_description(variable)) is not None and "flag_meanings" not in variable.attrs
