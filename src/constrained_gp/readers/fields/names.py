"""What the headings of a field table say."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

from constrained_gp.files.units import respelt
from constrained_gp.operators.laws import voigt
from constrained_gp.readers.tables.cells import key

TIME = re.compile(r"t|time|timestamp|seconds")
TIME_UNIT = re.compile(
    r"[mnuµμ]?s|(?:milli|micro|nano)?sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|y(?:ea)?rs?|utc|.* since .*",
    re.I,
)
_OF_PLACE = r"(?:(?:gps|gnss|nav|site|station|decimal|dec|geo|grid|pos)[ _.]?)?"
_IN_DEGREES = r"(?:[ _.]?(?:dd|d|deg|degrees|dec|decimal|wgs84))*"
LONGITUDE = re.compile(rf"{_OF_PLACE}(?:lon|long|lng|longitude)s?{_IN_DEGREES}(?:[ _](?:e|east))?")
LATITUDE = re.compile(rf"{_OF_PLACE}(?:lat|latitude)s?{_IN_DEGREES}(?:[ _](?:n|north))?")
DEGREE_UNITS = (re.compile(r"degrees?[ _-]?e(?:ast)?", re.I), re.compile(r"degrees?[ _-]?n(?:orth)?", re.I))
HEIGHT = re.compile(
    r"z(?:[ _].*)?|(?:gps|gnss|baro|rad|radar)?[ _]?(?:height|alt|altitude|elev|elevation|depth)(?:[ _].*)?"
)
SD = re.compile(r"standard ?(?:deviation|error)|uncertainty|stdev|std ?(?:dev|err)?|sig(?:ma)?|error|err|unc|sd")
QUALITY = re.compile(
    r"(?:.*[ _.])?(?:z?ncc|corr(?:elation)?(?:[ _.]?(?:coef\w*|value))?|snr|s2n|sig2noise|peak.?ratio|confidence)"
    r"|correlation.*"
)
"""Measures of how well two images match. Higher is better."""
STATUS = re.compile(r"chc|status|flag|qual|valid|mask|typevector|(?<![a-z])q[ac](?![a-z])")

_LOOSE_DEGREES = tuple(
    re.compile(rf"(?:.*[\W_]|[tuvx])?(?:{word})s?(?:[\W_\d].*)?")
    for word in ("[ew]?long?|lng?|longitude", "[ns]?lat|latitude")
)
_COORDINATE = re.compile(
    r"(?:p|pos|position|coordinates?)?[ _.]?([xyz])|x_?([1-9])|points?[ _:]([012])|([xyz])[ _-]coordinate"
)
_MAP_AXES = (re.compile(r"(?:utm[ _]?)?easting|utm[ _]?[ex]"), re.compile(r"(?:utm[ _]?)?northing|utm[ _]?[ny]"))
_SPEED = re.compile(r"(?!.*(?:gust|max)).*(?:speed|spd).*|ws|sknt|(?:.*[ _])?(?:vel|velocity|magnitude)")
_DIRECTION = re.compile(
    r"(?:.*[ _.]|wind|current|[wc])?(?:dir|direction|drct|heading|bearing|azimuth)(?:[ _.\d].*)?|wd"
)
_TENSOR_ENTRY = re.compile(r".*?([xyz1-3])[ _,]?([xyz1-3])")
_UNIT_SUFFIX = re.compile(r"(.+?)[ _]([mck]?m|[mc]?m(?:/s|_s|ps)|knots|kts?|[nuµ]t|px|pixels?|deg(?:ree)?s?)", re.I)
_TIME_SUFFIX = re.compile(rf"(?!T_[a-z])(?i:({TIME.pattern})[ _]({TIME_UNIT.pattern}))")
"""Elsewhere ms may be m/s, and min a minimum. T_s is a surface's temperature."""
_MEASURED_UNIT = re.compile(
    r"[mnuµμ]?t|tesla|m?g|gauss|[kmg]?pa|[cm]?m(?:/\w+| \w+-1)|k|kelvin|(?:[°º]|deg(?:ree)?s?)?[ _]?(?:[cfk]|celsius)",
    re.I,
)
"""Those of a field, a stress, a velocity or a temperature, which no coordinate has."""
_SPELT = {"nt": "nT", "ut": "uT", "µt": "uT", "mps": "m/s", "m_s": "m/s", "cm_s": "cm/s", "mm_s": "mm/s"}
_AXIS = r"(?:v?[uvwen]|east|north|up)"
_NOT_DATA = re.compile(
    r"(?:.*[ _])?(?:id|index|idx|no|nr|number|count|flags?|mask|masked|quality|qc|valid|good|bad|status|direction|dir)"
    r"|unnamed.*|#|row|point|node|station|line|frame|chc|isvalid|gdop|copy \d+"
    r"|vector.?type|typevector|invalid|outlier"
    r"|(?:.*[ _.])?(?:sd|std|stdd?ev|stderr|err|error|unc|uncertainty)(?:[ _.].*)?"
    rf"|standard (?:deviation|error).*|sig(?:ma)?[ _.]?{_AXIS}|{_AXIS}[ _.]?sig(?:ma)?|s[enu]d"
    r"|i[xyz]|fid|fiducial|flight|isnan|typevector.*|[ghp]?dop[ _]?[xy]?|number.of.*|normals.*|vtk.*"
)
_EAST = re.compile(
    r".*(?:(?<!north)(?<!south)east|zonal).*|[bd]e(?:/dt)?|(?:.*[ _./])?(?:u|e|ve|velu)(?:[ _.\d].*|o|wnd|gos|vel|bar)?"
)
_DOWN = re.compile(r".*(?<![a-z]{2})down(?:ward)?(?![a-z]).*|(?:[bv]|vel|.*[ _])d")
_NORTH = re.compile(
    r".*(?:north(?!east|west)|meridional).*|[bd]n(?:/dt)?|(?:.*[ _./])?(?:v|n|vn|velv)(?:[ _.\d].*|o|wnd|gos|vel|bar)?"
)

# Each pattern splits a name into its axis and the rest, which the members of a family share.
_FAMILIES = (
    (r"(?P<axis>[uvw])", "uvw"),
    (r"vel(?:ocity)?[ _]?(?P<axis>[uvw])", "uvw"),
    (r".*[^xyz](?P<axis>[xyz])", "xyz"),
    (r"\D+(?P<axis>\d)", "0123456789"),
    (r".*?(?P<axis>east|north|(?<![a-z]{2})(?:up|down)(?=ward|\b|_))(?!ing).*", ("east", "north", "up", "down")),
    (r"(?:.*[ _./])?(?P<axis>[uvw])(?:[ _\d].*|o|wnd|gos|vel|bar)?", "uvw"),
    (r"(?:[bdv]|.*_)(?P<axis>[enud])(?:/dt)?", "enud"),
    (r"(?P<axis>[xyz])[ _-]?vel.*", "xyz"),
    (r"(?P<axis>[enu])[ _.]?(?:vel|rate).*", "enu"),
)


def bare_name(name: str) -> tuple[str, str | None]:
    """A name in lower case, and the unit that it ends in, as "x_mm" does."""
    match = _UNIT_SUFFIX.fullmatch(name) or _TIME_SUFFIX.fullmatch(name)
    if not match:
        return name.lower(), None
    return match[1].lower(), _SPELT.get(match[2].lower(), match[2].lower())


def names_and_units(headings: Sequence[str], stated: Sequence[str | None]) -> tuple[list[str], list[str | None]]:
    """Bare names, unless the unit decides otherwise.

    In degrees_east and degrees_north they are the longitude and the latitude, and X (nT) and T (K) are measured values.
    """
    names, suffixes = zip(*map(bare_name, headings), strict=True) if headings else ((), ())
    units = [respelt(unit) if unit else suffix for unit, suffix in zip(stated, suffixes, strict=True)]
    degrees = _one_of_each(DEGREE_UNITS, [unit or "" for unit in units], range(len(units)))
    renamed = dict(zip(degrees, ("longitude", "latitude"), strict=False))
    for k, (name, unit) in enumerate(zip(names, units, strict=True)):
        if name in ("x", "y", "z", "t") and _MEASURED_UNIT.fullmatch(unit or ""):
            renamed[k] = f"field{name}"
    return [renamed.get(k, name) for k, name in enumerate(names)], units


def is_direction(name: str) -> bool:
    """True if the heading names an angle, and not a vector's component along some direction."""
    return bool(_DIRECTION.fullmatch(name)) and not re.search(r"(?<![a-z])[xyzuvw](?![a-z])|east|north", name)


def speed_and_direction(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """The columns of the speed and the direction, if there is exactly one of each."""
    directions = [k for k in columns if is_direction(names[k]) and not SD.search(names[k])]
    speeds = [k for k in columns if _SPEED.fullmatch(names[k]) and is_data(names[k]) and k not in directions]
    return speeds + directions if len(speeds) == len(directions) == 1 else []


def is_data(name: str) -> bool:
    """False for an index, a label or a measure of quality."""
    return not (_NOT_DATA.fullmatch(name) or QUALITY.fullmatch(name))


def are_east_and_north(first: str, second: str) -> bool:
    return bool(_EAST.fullmatch(first) and _NORTH.fullmatch(second))


def in_compass_order(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """East and north first, if two or three components are named so."""
    pairs = permutations(columns, 2) if len(columns) <= 3 else ()
    pair = next((pair for pair in pairs if are_east_and_north(names[pair[0]], names[pair[1]])), ())
    return [*pair, *(k for k in columns if k not in pair)]


def is_down(name: str) -> bool:
    return _DOWN.fullmatch(name) is not None


def has_map_axes(names: Sequence[str], columns: Sequence[int]) -> bool:
    """Whether the first two are easting and northing."""
    return _one_of_each(_MAP_AXES, names, columns) == list(columns[:2])


def are_x_and_y(first: str, second: str) -> bool:
    """Whether two names differ only in their axis, as Bx and By do."""
    return len(first) == len(second) and [a + b for a, b in zip(first, second, strict=True) if a != b] == ["xy"]


def coordinates(names: Sequence[str], free: Sequence[int]) -> list[int]:
    """Columns such as x, y, z in that order, or else longitude and latitude, or easting and northing."""
    axes = sorted((match[match.lastindex or 0], k) for k in free if (match := _COORDINATE.fullmatch(names[k])))
    plain = [k for _, k in axes] if len(dict(axes)) == len(axes) else []
    if len(plain) > 1:
        return plain
    return geographic(names, free) or _one_of_each(_MAP_AXES, names, free) or plain


def is_coordinate(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (_COORDINATE, LONGITUDE, LATITUDE, *_MAP_AXES))


def geographic(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """The longitude and the latitude, if there is one of each."""
    return _one_of_each((LONGITUDE, LATITUDE), names, columns) or _one_of_each(_LOOSE_DEGREES, names, columns)


def _one_of_each(patterns: Sequence[re.Pattern[str]], names: Sequence[str], columns: Sequence[int]) -> list[int]:
    found = [[k for k in columns if pattern.fullmatch(names[k])] for pattern in patterns]
    return [k for (k,) in found] if all(len(each) == 1 for each in found) else []


def families(names: Sequence[str], free: Sequence[int], counts: Sequence[int]) -> list[list[int]]:
    """Sets of related headings, such as u, v or Bx, By, Bz, of a size in `counts`. The simplest names come first."""
    return [each for kind in _families_by_kind(names, free, counts) for each in kind]


def family(names: Sequence[str], free: Sequence[int], counts: Sequence[int]) -> list[int]:
    """The first of `families` that is the only one of its kind."""
    return next((kind[0] for kind in _families_by_kind(names, free, counts) if len(kind) == 1), [])


def _families_by_kind(names: Sequence[str], free: Sequence[int], counts: Sequence[int]) -> Iterator[list[list[int]]]:
    for pattern, order in _FAMILIES:
        found: dict[str, list[tuple[int, int]]] = {}
        for k in free:
            if match := re.fullmatch(pattern, names[k]):
                rest = names[k][: match.start("axis")] + "*" + names[k][match.end("axis") :]
                found.setdefault(rest, []).append((order.index(match["axis"]), k))
        whole = [
            [k for _, k in sorted(each)]
            for each in found.values()
            if len(each) in counts and len(dict(each)) == len(each)
        ]
        free = [k for k in free if not any(k in each for each in whole)]
        yield whole


def tensor(names: Sequence[str], free: Sequence[int], dims: int) -> list[int]:
    """Columns such as sxx, sxy, syy in the order of the law of stress equilibrium."""
    entries = [
        (tuple(sorted("xyz123".index(axis) % 3 for axis in match.groups())), k)
        for k in free
        if (match := _TENSOR_ENTRY.fullmatch(names[k]))
    ]
    found = [[k for entry, k in entries if entry == wanted] for wanted in voigt(dims)]
    return [k for (k,) in found] if all(len(each) == 1 for each in found) else []


def sds_of_others(names: Sequence[str]) -> set[int]:
    """Columns such as sigma_vx beside vx. Beside x, sigma_x is a stress."""
    measured = {key(name) for name in names if not is_coordinate(name)}
    return {k for k, name in enumerate(names) if SD.search(name) and _subject(name) in measured - {""}}


def _subject(name: str) -> str:
    """What an sd is of."""
    return key(SD.sub("", name.replace("_", " "), count=1))


def sd_columns(names: Sequence[str], free: Sequence[int], components: Sequence[int]) -> list[int]:
    """A column for each component, as in u_sd and v_sd, or one such as "sd" for them all."""
    subjects = {k: _subject(names[k]) for k in free if SD.search(names[k])}
    is_compass = len(components) > 1 and are_east_and_north(*(names[k] for k in components[:2]))
    found = []
    for axis, component in enumerate(components):
        own = key(names[component])
        words = set(re.split(r"[\W_]+", names[component]))
        spellings = {own}
        if letter := next((each for each in "uvw" if each in words or own == f"velocity{each}"), None):
            spellings |= {letter, "v" + "xyz"["uvw".index(letter)]}
        if is_compass and axis < 3:
            word = ("east", "north", "down" if is_down(names[component]) else "up")[axis]
            spellings |= {word, f"{word}ward"} | ({word[0], f"v{word[0]}"} if letter != "w" else set())
        # Velocities of stations have SE or SEd beside VE or dE/dt.
        short = [k for k in free if is_compass and any(names[k] in (f"s{each}", f"s{each}d") for each in spellings)]
        for wanted in ({own}, spellings):
            if named := [k for k, subject in subjects.items() if subject in wanted]:
                break
        found.append(named or short)
    if all(len(each) == 1 for each in found):
        return [k for (k,) in found]
    # A bare "sigma" or "error" may as well be a stress or a residual.
    shared = [k for k in free if key(names[k]) in ("sd", "std", "noisesd", "uncertainty")]
    return shared * len(components) if len(shared) == 1 else []
