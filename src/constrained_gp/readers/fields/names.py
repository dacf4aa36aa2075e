"""What the headings of a field table say."""

import re
from collections.abc import Sequence

from constrained_gp.operators.laws import voigt
from constrained_gp.readers.tables.cells import key

TIME = re.compile(r"t|time|timestamp|seconds")
_OF_PLACE = r"(?:(?:gps|gnss|nav|site|station|decimal|dec|geo|grid|pos)[ _.]?)?"
_IN_DEGREES = r"(?:[ _.]?(?:dd|d|deg|degrees|dec|decimal|wgs84))*"
LONGITUDE = re.compile(rf"{_OF_PLACE}(?:lon|long|lng|longitude)s?{_IN_DEGREES}(?:[ _](?:e|east))?")
LATITUDE = re.compile(rf"{_OF_PLACE}(?:lat|latitude)s?{_IN_DEGREES}(?:[ _](?:n|north))?")
HEIGHT = re.compile(r"(?:z|height|alt|altitude|elev|elevation|depth)(?:[ _].*)?")
SD = re.compile(r"standard ?(?:deviation|error)|uncertainty|std ?(?:dev|err)?|stdev|sigma|error|err|unc|sd")

_COORDINATE = re.compile(r"(?:p|pos|position|coordinate)?[ _.]?([xyz])|x_?([1-9])")
_MAP_AXES = (re.compile(r"(?:utm[ _]?)?easting|utm[ _]?[ex]"), re.compile(r"(?:utm[ _]?)?northing|utm[ _]?[ny]"))
_TENSOR_ENTRY = re.compile(r".*?([xyz1-3])[ _,]?([xyz1-3])")
_UNIT_SUFFIX = re.compile(r"(.+?)[ _]([mck]?m|[mc]?m(?:/s|_s|ps)|knots|kts?|[nuµ]t|px|pixels?|deg(?:rees)?)", re.I)
_SPELT = {"nt": "nT", "ut": "uT", "µt": "uT", "mps": "m/s", "m_s": "m/s", "cm_s": "cm/s", "mm_s": "mm/s"}
_NOT_DATA = re.compile(
    r"(?:.*[ _])?(?:id|index|idx|no|nr|number|count|flags?|mask|masked|quality|qc|valid|good|bad|status|direction|dir)"
    r"|unnamed.*|#|row|point|node|station|line|frame|chc|isvalid|snr|s2n|sig2noise|gdop|peak.?ratio|correlation.*"
    r"|vector.?type|typevector|invalid|outlier|(?:.*[ _])?(?:sd|std|stdev|err|error|unc|uncertainty)(?:[ _].*)?"
    r"|standard (?:deviation|error).*|sigma[ _]?[uvw]|[uvw][ _]?sigma"
)
_EAST = re.compile(r".*east.*|(?:.*[ _])?(?:u|e|ve|velu)(?:[ _\d].*|o|wnd|gos|vel)?")
_NORTH = re.compile(r".*north.*|(?:.*[ _])?(?:v|n|vn|velv)(?:[ _\d].*|o|wnd|gos|vel)?")

# Each pattern splits a name into its axis and the rest, which the members of a family share.
_FAMILIES = (
    (r"(?P<axis>[uvw])", "uvw"),
    (r"vel(?:ocity)?[ _]?(?P<axis>[uvw])", "uvw"),
    (r".*[^xyz](?P<axis>[xyz])", "xyz"),
    (r"\D+(?P<axis>[1-9])", "123456789"),
    (r".*?(?P<axis>east|north|(?<![a-z])up)(?!ing).*", ("east", "north", "up")),
    (r"(?:.*[ _])?(?P<axis>[uvw])(?:[ _\d].*|o|wnd|gos|vel)?", "uvw"),
    (r"(?:v|.*_)(?P<axis>[enu])", "enu"),
    (r"(?P<axis>[xyz])[ _-]?vel.*", "xyz"),
)


def bare_name(name: str) -> tuple[str, str | None]:
    """A name in lower case, and the unit that it ends in, as "x_mm" does."""
    match = _UNIT_SUFFIX.fullmatch(name)
    if not match:
        return name.lower(), None
    return match[1].lower(), _SPELT.get(match[2].lower(), match[2].lower())


def is_data(name: str) -> bool:
    """False for an index, a label or a measure of quality."""
    return not _NOT_DATA.fullmatch(name)


def are_east_and_north(first: str, second: str) -> bool:
    return bool(_EAST.fullmatch(first) and _NORTH.fullmatch(second))


def coordinates(names: Sequence[str], free: Sequence[int]) -> list[int]:
    """Columns such as x, y, z in that order, or else longitude and latitude, or easting and northing."""
    axes = sorted((match[1] or match[2], k) for k in free if (match := _COORDINATE.fullmatch(names[k])))
    plain = [k for _, k in axes] if len(dict(axes)) == len(axes) else []
    if len(plain) > 1:
        return plain
    return geographic(names, free) or _one_of_each(_MAP_AXES, names, free) or plain


def geographic(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """The longitude and the latitude, if there is one of each."""
    return _one_of_each((LONGITUDE, LATITUDE), names, columns)


def _one_of_each(patterns: Sequence[re.Pattern[str]], names: Sequence[str], columns: Sequence[int]) -> list[int]:
    found = [[k for k in columns if pattern.fullmatch(names[k])] for pattern in patterns]
    return [k for (k,) in found] if all(len(each) == 1 for each in found) else []


def family(names: Sequence[str], free: Sequence[int], counts: Sequence[int]) -> list[int]:
    """The one family such as u, v or Bx, By, Bz whose size is among `counts`, in its own order."""
    for pattern, order in _FAMILIES:
        families: dict[str, list[tuple[int, int]]] = {}
        for k in free:
            if match := re.fullmatch(pattern, names[k]):
                rest = names[k][: match.start("axis")] + "*" + names[k][match.end("axis") :]
                families.setdefault(rest, []).append((order.index(match["axis"]), k))
        whole = [each for each in families.values() if len(each) in counts and len(dict(each)) == len(each)]
        if len(whole) == 1:
            return [k for _, k in sorted(whole[0])]
    return []


def tensor(names: Sequence[str], free: Sequence[int], dims: int) -> list[int]:
    """Columns such as sxx, sxy, syy in the order of the law of stress equilibrium."""
    entries = [
        (tuple(sorted("xyz123".index(axis) % 3 for axis in match.groups())), k)
        for k in free
        if (match := _TENSOR_ENTRY.fullmatch(names[k]))
    ]
    found = [[k for entry, k in entries if entry == wanted] for wanted in voigt(dims)]
    return [k for (k,) in found] if all(len(each) == 1 for each in found) else []


def sd_columns(names: Sequence[str], free: Sequence[int], components: Sequence[int]) -> list[int]:
    """A column for each component, as in u_sd and v_sd, or one such as "sd" for them all."""
    subjects = {k: key(SD.sub("", names[k].replace("_", " "), count=1)) for k in free if SD.search(names[k])}
    found = []
    for component in components:
        own = key(names[component])
        spellings = {own}
        if axis := re.fullmatch(r"(?:velocity)?([uvw])", own):
            spellings |= {axis[1], "v" + "xyz"["uvw".index(axis[1])]}
        found.append([k for k, subject in subjects.items() if subject in spellings])
    if all(len(each) == 1 for each in found):
        return [k for (k,) in found]
    # A bare "sigma" or "error" may as well be a stress or a residual.
    shared = [k for k in free if key(names[k]) in ("sd", "std", "noisesd", "uncertainty")]
    return shared * len(components) if len(shared) == 1 else []
