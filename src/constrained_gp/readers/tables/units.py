"""Units as files and people spell them."""

import math
import re
import unicodedata

_DEGREE = math.pi / 180

# The size of each unit in s, m, rad, rad/s or µT. The field's "1" is an arbitrary unit.
SCALES: dict[str, dict[str, float]] = {
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "position": {"m": 1, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048},
    "angle": {"rad": 1, "deg": _DEGREE},
    "angular_velocity": {"rad/s": 1, "deg/s": _DEGREE, "mrad/s": 1e-3, "mdeg/s": _DEGREE / 1e3, "rpm": 6 * _DEGREE},
    "field": {"uT": 1, "nT": 1e-3, "mT": 1e3, "T": 1e6, "G": 100, "mG": 0.1, "1": 1},
}
DEFAULT_UNITS = {"position": "m", "angular_velocity": "rad/s", "field": "1"}

_SPELLINGS = (
    (r"[\s.·*]|\^(?=-)", ""),
    (r"μ|micro", "u"),
    (r"milli", "m"),
    (r"centi", "c"),
    (r"nano", "n"),
    (r"sec(ond)?s?", "s"),
    (r"met(er|re)s?", "m"),
    (r"inch(es)?", "in"),
    (r"feet", "ft"),
    (r"radians?", "rad"),
    (r"°|degrees?", "deg"),
    (r"teslas?", "t"),
    (r"gauss|(?<![a-z])gs$", "g"),
    (r"dps", "deg/s"),
    (r"(?<=rad|deg)(_?per_?s|_?s(\^?-?1)?)$", "/s"),
    (r"^(au|local_flux|no_units|arb(itrary)?(units?)?)$", "1"),
)


def standard(unit: str, quantity: str) -> str | None:
    """The name in SCALES of a `unit` of `quantity`, or None if it is no such unit."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold().replace("\N{MINUS SIGN}", "-")
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return next((name for name in SCALES[quantity] if name.lower() == text), None)
