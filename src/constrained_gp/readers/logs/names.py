"""What the heading of a column in a plain table says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.units import SCALES, standard

# The words that may stand beside an axis, run together. Single letters count only right next to it.
_QUANTITIES = {
    "angular_velocity": "gyro(scope)?|gyr|omega|ω|ang(ular)?(vel(ocity)?|rate|speed)|rotationrate|g|w",
    "field": "mag(n|net|neto|netometer|netic(field)?|field)?|compass|field|m|b|h",
    "position": "pos(ition)?|trans(lation)?|p|t",
    "quaternion": "quat(ernion)?|q",
    "euler": "euler(angles?)?|angle",
    "rotation vector": "rotvec|rotationvector|rv",
    "rotation": "orientation|ori|att(itude)?|rot(ation)?|r",
    "other": "(linear|user|free)?acc(el(eration|erometer)?)?|vel(ocity)?|gravity|a|v",
}
_TIME = re.compile(r"t|ts|.*(time|stamp|elapsed|epoch|date|utc).*|secs?|seconds|millis|micros|nanos|zeit|temps")
_COUNTER = re.compile(r"(frame|sample|packet)s?(no|nr|num|number|id|idx|index|count|counter)?|counter")
_EULER_AXES = {"roll": "x", "pitch": "y", "yaw": "z", "heading": "z"}
_UNIT_WORDS = {"millis": "ms", "micros": "us", "nanos": "ns", "seconds": "s"} | {
    word: word for word in ("ms", "ns", "mm", "cm", "deg", "rad", "dps", "ut", "gauss")
}
# A column with one of these words is about a quantity, and not the quantity itself.
_QUALIFIERS = re.compile(r"bias|offset|err(or)?|sd|std(dev)?|sigma|var(iance)?|cov(ariance)?|accuracy")
_FILLERS = {"axis", "element", "raw", "cal", "calibrated", "uncal", "uncalibrated"}


@dataclass(frozen=True)
class Meaning:
    quantity: str  # a key of _QUANTITIES, "time", "counter", "matrix", "roll pitch yaw", or "" for a bare axis
    axis: str = ""
    owner: str = ""  # the words left over, which name a body or a sensor


def unit_of(heading: str) -> str | None:
    """The unit in 'x (mm)', 'x_mm' or 'x / mm'."""
    return _words(heading)[1]


def meaning(heading: str) -> Meaning | None:
    words, unit = _words(heading)
    joined = "".join(words)
    if any(map(_QUALIFIERS.fullmatch, words)):
        return None
    if _COUNTER.fullmatch(joined):
        return Meaning("counter")
    if entry := re.fullmatch(r"(.*?)(?:r|m|rot|mat)([0-3][0-3])", joined):
        return Meaning("matrix", entry[2], entry[1])
    if part := re.fullmatch(r"(.*?)(?:q|quat|quaternion)([0-4])", joined):
        return Meaning("numbered quaternion", part[2], part[1])
    for word in set(words) & set(_EULER_AXES):
        others = [other for other in words if other != word and not re.fullmatch(_QUANTITIES["euler"], other)]
        return Meaning("roll pitch yaw", _EULER_AXES[word], "_".join(others))
    if element := re.search(r"\[([0-3])\]", heading):
        # PX4 puts the unit before the index, as in gyro_rad[0].
        found = _with_axis([*(word for word in words[:-1] if word not in ("rad", "ga")), "x"])
        if found and words[-1] == element[1] and found.quantity in ("angular_velocity", "field", "position"):
            return Meaning(found.quantity, element[1], found.owner)
    timed = _TIME.fullmatch(joined) or (unit is not None and standard(unit, "time"))
    return _with_axis([word for word in words if word not in _FILLERS]) or (Meaning("time") if timed else None)


def _with_axis(words: Sequence[str]) -> Meaning | None:
    axes = [index for index, word in enumerate(words) if word in ("w", "x", "y", "z")]
    if axes:
        axis, rest = words[axes[-1]], [*words[: axes[-1]], *words[axes[-1] + 1 :]]
    elif words and words[-1][-1] in "wxyz":
        axis, rest = words[-1][-1], [*words[:-1], words[-1][:-1]]
    else:
        return None
    for last in range(len(rest), 0, -1):
        for first in range(last):
            phrase = "".join(rest[first:last])
            for quantity, pattern in _QUANTITIES.items():
                if re.fullmatch(pattern, phrase) and (last == len(rest) or (axes and len(phrase) > 2)):
                    return Meaning(quantity, axis, "_".join([*rest[:first], *rest[last:]]))
    return Meaning("", axis, "_".join(rest)) if axes else None


def _words(heading: str) -> tuple[list[str], str | None]:
    name, unit = name_and_unit(heading)
    name = unicodedata.normalize("NFKC", name)
    if unit is None:
        name, unit = _without_suffix(name)
    words = re.findall(
        r"[^\W_]+", re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[^\x00-\x7f])(?=[xyzXYZ]$)", " ", name).casefold()
    )
    unit = unit or next((_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS), None)
    if unit is None and words[:2] == ["magnetometer", "ga"]:
        unit = "G"
    if unit in ("deg", "rad") and "gyr" in "".join(words):
        unit += "/s"
    return words, unit


def _without_suffix(name: str) -> tuple[str, str | None]:
    for gap in re.finditer(
        r"(?i:[_ ]in[_ ]|(?<=time)(?=[mun]s$)|(?<=stamp)(?=[mun]s$))|[_ /]+|(?<=[a-z]{4})(?=[A-Z])", name
    ):
        stem, suffix = name[: gap.start()], name[gap.end() :]
        is_time_in_group = gap[0] == "/" and suffix == "t"
        if (
            stem
            and not suffix.isdigit()
            and not is_time_in_group
            and any(standard(suffix, quantity) for quantity in SCALES)
        ):
            return stem, suffix
    return name, None
