"""What was understood of a field file, for people."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.readers.fields.geography import is_too_wide, sphere_for
from constrained_gp.readers.fields.located import reprojected


def describe(path: Path, samples: xr.Dataset) -> str:
    return "\n".join([f"{path}: field", *(f"  {topic:<10}{text}" for topic, text in facts(samples))])


def facts(samples: xr.Dataset) -> list[tuple[str, str]]:
    """(topic, text)."""
    left_out = json.loads(samples.attrs.get("left_out", "{}"))
    rows = f"{samples.sizes['row']}"
    if left_out:
        reasons = ", ".join(f"{count} {reason}" for reason, count in left_out.items())
        rows += f" of {samples.sizes['row'] + sum(left_out.values())}; left out: {reasons}"
    found = [
        ("format", samples.attrs.get("format", samples.attrs.get("kind", "the paper's recording"))),
        ("rows", rows),
    ]
    is_wide = "projection" in samples.attrs and is_too_wide(samples["longitude"].values, samples["latitude"].values)
    if is_wide and samples["position"].shape[1] == 2:
        samples = reprojected(samples, sphere_for(samples["longitude"].values))
    for topic, name in (("position", "position"), ("field", "field"), ("noise sd", "noise_sd"), ("time", "time")):
        if name in samples:
            found.append((topic, _range(samples[name])))
    if "image_axes" in samples["position"].attrs:
        found.append(("axes", samples["position"].attrs["image_axes"]))
    if "field" in samples and "comment" in samples["field"].attrs:
        found.append(("vectors", samples["field"].attrs["comment"]))
    if "direction" in samples:
        found.append(("direction", f"each speed lies along {samples['direction'].attrs['columns']}, from north"))
    if "projection" in samples.attrs:
        sides = " × ".join(f"{side:.4g}" for side in np.ptp(samples["position"].values, axis=0))
        text = f"projected to {sides} km by {samples.attrs['projection']}"
        if is_wide:
            text = "the area is too wide for a plane, so a map uses the sphere where it can"
        found.append(("degrees", text))
    if "unused" in samples.attrs:
        found.append(("not used", samples.attrs["unused"]))
    return found


def _range(variable: xr.DataArray) -> str:
    columns = [each[np.isfinite(each)] for each in variable.values.reshape(len(variable), -1).T]
    ranges = ", ".join(f"{each.min():.5g} to {each.max():.5g}" if len(each) else "none" for each in columns)
    unit = "" if variable.attrs["units"] == "1" else f" {variable.attrs['units']}"
    source = f"columns {variable.attrs['columns']}: " if "columns" in variable.attrs else ""
    return source + ranges + unit
