"""Words and axes that several figures share."""

from typing import Any

_SHOWN = {"uT": "µT"}


def labelled(name: str, variable: Any) -> str:
    """A name, with the unit of an xarray variable if it has one."""
    unit = variable.attrs.get("units", "1")
    return name if unit == "1" else f"{name} ({_SHOWN.get(unit, unit)})"


def axis_label(coordinate: Any) -> str:
    """The label of one of a grid's coordinates."""
    return labelled(coordinate.attrs["long_name"], coordinate)


def seen_from_above(up: str) -> list[str]:
    """The axes to the right and away, so that the picture is no mirror image."""
    across = ["xyz"[("xyz".index(up[-1]) + k) % 3] for k in (1, 2)]
    return across[::-1] if up[0] == "-" else across


APPROACH_NAMES = {
    "constrained": "Constrained",
    "diagonal": "Diagonal",
    "artificial": "Diagonal + artificial observations",
    "relaxed": "Relaxed",
}
