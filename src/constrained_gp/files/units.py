"""Units as the CF conventions want them, whatever users call theirs."""

import re
import unicodedata
from typing import Any

from constrained_gp.files.netcdf import described

# A user's text is not passed to UDUNITS, which would read "a.u." as are × atomic mass unit, and "C" as coulomb.
_PREFIXED = "[pnuµμmcdhkMG]?(?:m|s|g|T|A|V|W|N|J|K|Pa|Hz|bar|rad|mol|L)"
_LENGTH = re.compile("[nuµμmcdk]?m|ft|in|(?:kilo|centi|milli)?met(?:er|re)s?")
_PLAIN = (
    "1|%|min|h|d|degC|degF|°C|°F|gauss|tesla|Oe|psi|ppm|kelvin|Celsius"
    "|(?:second|minute|hour|day|year|degree|radian|knot)s?"
)
_FACTOR = rf"(?:{_PREFIXED}|{_LENGTH.pattern}|{_PLAIN})(?:(?<=[a-zA-Z])(?:(?:\^|\*\*)?-?[1-9]|[²³]))?"
_KNOWN = re.compile(rf"percent|{_FACTOR}(?:(?:[ *·]| ?/ ?){_FACTOR})*")

_PER_TIME = re.compile(r"([cmk]?m)(s|h|d|yr)(?:\^|\*\*)?[-⁻−]([12¹²])", re.I)
_IN_CAPITALS = re.compile(r"(?:[CMK]?M|MET(?:ER|RE)S?)(?:/S)?|TESLA|GAUSS")

_SHOWN = {"uT": "µT", "1": ""}


def respelt(unit: str) -> str:
    """The unit as UDUNITS must have it to understand what people do. To it, ms-1 is per millisecond."""
    if match := _PER_TIME.fullmatch(unit):
        return f"{match[1]} {match[2]}-{unicodedata.digit(match[3])}".lower()
    return unit.lower() if _IN_CAPITALS.fullmatch(unit) else unit


def cf_described(long_name: str, unit: str) -> dict[str, str]:
    """A variable's attributes. A unit that UDUNITS may not know, such as px, goes into `units_label`."""
    if _KNOWN.fullmatch(unit := respelt(unit)) and unit != "Gs":  # gauss to people, and gigaseconds to UDUNITS
        return described(long_name, unit)
    return described(long_name) | {"units_label": unit}


def is_length(unit: str) -> bool:
    return _LENGTH.fullmatch(unit) is not None


def unit_of(variable: Any) -> str:
    """The unit of an xarray variable as the user gave it, or "1"."""
    return variable.attrs.get("units_label") or variable.attrs.get("units", "1")


def shown_unit(variable: Any) -> str:
    """The unit as it follows a number in print. It is empty if there is none."""
    unit = unit_of(variable)
    return _SHOWN.get(unit, unit)
