"""Gaussian processes whose every sample obeys a linear law F f = 0.

The names in `__all__` are the public Python interface. Submodules may change between releases.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from constrained_gp._version import __version__

if TYPE_CHECKING:
    from constrained_gp.gp.data.observations import LineIntegrals, Observations
    from constrained_gp.gp.model import ConstrainedGP
    from constrained_gp.maps.field_map import FieldMap
    from constrained_gp.maps.takes.inputs import read_field
    from constrained_gp.sensors.error_model import sensor_basis

__all__ = ["ConstrainedGP", "FieldMap", "LineIntegrals", "Observations", "__version__", "read_field", "sensor_basis"]

# Some cluster file systems have no locks, and HDF5 then refuses every NetCDF file. Ours are never changed in place, so
# they need none. HDF5 reads this once, when it is loaded.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

# Imported on first use, so that the command line and the Snakefile start without SciPy.
_HOMES = {
    "ConstrainedGP": "gp.model",
    "LineIntegrals": "gp.data.observations",
    "Observations": "gp.data.observations",
    "FieldMap": "maps.field_map",
    "read_field": "maps.takes.inputs",
    "sensor_basis": "sensors.error_model",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"constrained_gp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
