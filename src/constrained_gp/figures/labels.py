"""Words and axes that several figures share."""

from typing import Any

from constrained_gp.files.units import shown_unit


def labelled(name: str, variable: Any) -> str:
    """A name, with the unit of an xarray variable if it has one."""
    unit = shown_unit(variable)
    return f"{name} ({unit})" if unit else name


def axis_label(coordinate: Any) -> str:
    """The label of one of a grid's coordinates."""
    return labelled(coordinate.attrs["long_name"], coordinate)


APPROACH_NAMES = {
    "constrained": "Constrained",
    "diagonal": "Diagonal",
    "artificial": "Diagonal + artificial observations",
    "relaxed": "Relaxed",
}
