"""A recording with its sensor's errors taken out, as a map finds them."""

from dataclasses import replace
from typing import Any

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.output.storing import fitted_field
from constrained_gp.maps.takes.calibration import key_of
from constrained_gp.maps.takes.take import Take, in_order

_ERRORS = ("bias", "soft_iron", "delay", "lever_arm")


def calibrated(recording: xr.Dataset, constraint: Any) -> xr.Dataset:
    """Every second row, corrected by a map of the rows between. So no reading that is scored has been fitted."""
    if "orientation" not in recording or "time" not in recording:
        raise InputError(
            "`calibrate` needs the sensor's orientation and times, which these data lack. Use a recording."
        )
    recording, rows = in_order(recording), recording["position"].dims[0]
    mapped = StagedMap(constraint, grid=3, progress=print)
    draft = mapped.begin({"recording": recording.isel({rows: slice(0, None, 2)})}, [], check=False)
    take, found = Take.of("recording", recording).part(slice(1, None, 2)), draft.grid
    shared = fitted_field(found, draft.model).calibration
    calibration = replace(shared, values={**shared.values, key_of("bias", take): found["take_bias"].values[0]})
    moved = calibration.moved(take)
    result = recording.isel({rows: take.rows})
    corrected = {"position": moved.position, "orientation": moved.orientation}
    corrected["field"] = moved.field - calibration.offset(take, moved)
    result = result.assign({name: result[name].copy(data=values) for name, values in corrected.items()})
    errors = [name for name in map(str, found) if name.startswith(_ERRORS)]
    return result.assign({f"fitted_{name}": found[name] for name in errors})
