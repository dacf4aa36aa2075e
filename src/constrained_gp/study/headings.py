"""The names and units of a simulated study's axes and components."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def simulated_headings(simulated: Mapping[str, Any]) -> xr.Dataset:
    """Samples without rows, whose attributes are those that a table's header would give."""
    dims, units = len(simulated["domain"]), simulated.get("units", {})
    axis_units = np.broadcast_to(units.get("position", "1"), dims).tolist()
    position = {"units": axis_units[0] if len(set(axis_units)) == 1 else "1", "axis_units": json.dumps(axis_units)}
    field = {"units": units.get("field", "1")}
    if "axes" in simulated:
        position["headings"] = json.dumps(simulated["axes"])
    if "components" in simulated:
        field["headings"] = json.dumps(simulated["components"])
    return xr.Dataset({"position": (("row", "axis"), np.zeros((0, dims)), position), "field": ("row", [], field)})
