"""Words that several figures share."""

from typing import Any

_SHOWN = {"uT": "µT"}


def labelled(name: str, variable: Any) -> str:
    """A name, with the unit of an xarray variable if it has one."""
    unit = variable.attrs.get("units", "1")
    return name if unit == "1" else f"{name} ({_SHOWN.get(unit, unit)})"


APPROACH_NAMES = {
    "constrained": "Constrained",
    "diagonal": "Diagonal",
    "artificial": "Diagonal + artificial observations",
}
