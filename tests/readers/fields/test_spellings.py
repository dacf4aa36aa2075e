"""One known field under many spellings of headings, units, orders and formats. Each is read rightly, or refused."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose

from constrained_gp import read_field
from constrained_gp.errors import InputError

SEEDS = range(120)

LENGTHS = [("x", "y"), ("pos_x", "pos_y"), ("x1", "x2"), ("Points:0", "Points:1"), ("easting", "northing")]
DEGREES = [("lon", "lat"), ("longitude", "latitude"), ("Long", "Lat"), ("GPS_lon", "GPS_lat"), ("Elong", "Nlat")]
# With the factor from degrees east and north.
DEGREE_UNITS = [
    *((unit, unit, 1) for unit in ("", "deg", "degs", "degree", "degrees", "°", "decimal degrees")),
    *(("degrees_east", "degrees_north", 1), ("°E", "°N", 1), ("deg E", "deg N", 1)),
    *(("°W", "°S", -1), ("degrees_west", "degrees_south", -1), ("deg W", "deg S", -1), ("rad", "rad", np.pi / 180)),
]
ALONG_AXES = [("u", "v"), ("Vx", "Vy"), ("vel_x", "vel_y"), ("Velocity u", "Velocity v"), ("U:0", "U:1")]
COMPASS = [("u", "v"), ("east", "north"), ("ve", "vn"), ("E.vel", "N.vel"), ("water_u", "water_v"), ("dE/dt", "dN/dt")]
SPEEDS = {"": "1", "m/s": "m/s", "cm/s": "cm/s", "ms-1": "m s-1", "m s-1": "m s-1", "knots": "knots"}
SDS = ["{}_err", "{}_sd", "std_{}", "sigma_{}", "{} stdev", "{}_uncertainty"]
EXTRAS = [("id", ""), ("T", "K"), ("time", "s"), ("t", "ms"), ("count", ""), ("pressure", "hPa")]


def _columns(flow, pick, random):
    """(name, unit, values) of each, and what reading them must give."""
    right = {"position": flow.position, "field": flow.field}
    if random.random() < 0.5:
        *units, factor = pick(DEGREE_UNITS)
        columns, names = list(zip(pick(DEGREES), units, abs(factor) * flow.position.T, strict=True)), pick(COMPASS)
        right["position"] = np.sign(factor) * flow.position
        subjects = pick([names, ("east", "north")])
    else:
        columns = list(zip(pick(LENGTHS), [pick(["", "m", "mm"])] * 2, flow.position.T, strict=True))
        names = subjects = pick(ALONG_AXES)
    unit = pick(list(SPEEDS))
    columns += zip(names, [unit] * 2, flow.field.T, strict=True)
    if random.random() < 0.4:
        right["noise_sd"] = flow.position / 10
        columns += zip(map(pick(SDS).format, subjects), [unit] * 2, right["noise_sd"].T, strict=True)
    if random.random() < 0.5:
        columns.append((*pick(EXTRAS), np.arange(30.0) + 280))
    return [columns[k] for k in random.permutation(len(columns))], right, SPEEDS[unit]


def _write(path, columns, pick):
    spell, kind = (
        pick([str, str, str.upper, str.lower]),
        pick(["text"] * 4 + ["units row", "list", "tecplot", "netcdf"]),
    )
    names, units, values = zip(*((spell(name), unit, each) for name, unit, each in columns), strict=True)
    form = pick(["{} ({})", "{} [{}]", "{}({})", "{}_{}"])
    headings = [
        (form if unit in ("m", "mm", "degs", "degrees", "m/s") else "{} ({})").format(name, unit) if unit else name
        for name, unit in zip(names, units, strict=True)
    ]
    if kind == "netcdf":
        parts = zip(names, units, values, strict=True)
        variables = {
            name.replace("/dt", "").replace("/DT", ""): ("n", each, {"units": unit}) for name, unit, each in parts
        }
        return xr.Dataset(variables).to_netcdf(path, engine="scipy")
    separator, decimal = pick([(",", "."), (";", ","), ("\t", "."), (";", ".")]) if kind != "tecplot" else (" ", ".")
    head = {
        "text": pick(["", "Run 7\n\n", "# made up\n"]) + separator.join(headings),
        "units row": f"{separator.join(names)}\n{separator.join(units)}",
        "list": "\n".join(f"# Column {k}: {heading}" for k, heading in enumerate(headings, 1)),
        "tecplot": "VARIABLES = " + ", ".join(f'"{each}"' for each in headings) + "\nZONE I=6, J=5, F=POINT",
    }[kind]
    rows = pd.DataFrame(np.column_stack(values)).to_csv(sep=separator, decimal=decimal, header=False, index=False)
    return path.write_text(f"{head}\n{rows}", encoding="utf-8")


def _is_read(seed, flow, path):
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    columns, right, unit = _columns(flow, pick, random)
    _write(path, columns, pick)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            samples = read_field(path)
    except InputError:
        return False
    where = f"seed {seed}: {[each[:2] for each in columns]}"
    if "projection" in samples.attrs:
        samples["position"].values = np.c_[samples["longitude"], samples["latitude"]]
    assert ("projection" in samples.attrs) == any(each[0] in np.ravel(DEGREES) for each in columns), where
    assert (samples["field"].units, "noise_sd" in samples) == (unit, "noise_sd" in right), where
    assert "time" not in samples or samples["time"].units != "K", where
    for name, values in right.items():
        assert_allclose(samples[name], values, err_msg=where)
    return True


def test_each_spelling_is_read_rightly_or_refused(flow, tmp_path):
    assert np.mean([_is_read(seed, flow, tmp_path / "field") for seed in SEEDS]) > 0.95
