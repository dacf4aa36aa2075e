import gzip
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from constrained_gp.errors import InputError
from constrained_gp.maps.takes.samples import Samples, read_samples
from constrained_gp.readers.fields.geography import to_km
from constrained_gp.readers.fields.read import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def bare(*columns):
    return pd.DataFrame(np.column_stack(columns)).to_csv(index=False, header=False)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("law", [None, "divergence-free"])
@pytest.mark.parametrize(
    "kind", ["insight", "block", "davis_tecplot", "davis", "davis_csv", "openpiv", "old_openpiv", "pivlab"]
)
def test_piv_exports_give_their_valid_vectors(kind, law, texts, flow, read, holds):
    holds(read(texts[kind], law), ~flow.bad)
    holds(read(gzip.compress(texts[kind].encode("utf-16")), law), ~flow.bad)


def test_tecplot_zones(flow, read, holds):
    rows = bare(flow.position, flow.field).splitlines(keepends=True)
    head, whole = "VARIABLES = x y u v\n", "".join(rows)
    holds(read(f"{head}ZONE I=12\n{''.join(rows[:12])}ZONE I=18\n{''.join(rows[12:])}"))
    holds(read(f"{head}ZONE N=30, E=1, F=FEPOINT, ET=TRIANGLE\n{whole}1 2 3\n"))
    steps = f'{head}ZONE T="a" I=30\n{bare(flow.position, -flow.field)}ZONE T="b" I=30\n{whole}'
    holds(read(steps, member="b"))
    with pytest.raises(InputError, match="2 zones"):
        read(steps)
    with pytest.raises(InputError, match="need 124 numbers"):
        read(f"{head}ZONE I=31\n{whole}")


def test_a_code_for_no_sd_gives_way_to_a_cautious_one(texts, flow, read, holds):
    with pytest.warns(UserWarning, match="code such as 999"):
        samples = read(texts["totals"])
    holds(samples, ~flow.bad)
    np.testing.assert_allclose(samples["noise_sd"][:, 0], flow.x[~flow.bad] / 10)
    assert set(samples["noise_sd"].values[:, 1]) == {0.2, 0.35}


def test_a_cf_grid(grid, flow, read, holds):
    samples = read(grid)
    holds(samples, ~flow.bad)
    np.testing.assert_allclose(samples["noise_sd"], flow.position[~flow.bad] / 10)
    np.testing.assert_allclose(read(grid, field=["sst_flag"], position=["lat", "lon"])["longitude"], flow.x)
    steps = xr.concat([grid.assign(A=-grid["A"]), grid.assign_coords(time=[4.0])], "time")
    with pytest.raises(InputError, match=r"time \(2 steps\).*time=1"):
        read(steps)
    holds(read(steps, member="time=2"), ~flow.bad)


def test_other_netcdf_layouts(flow, read, holds):
    u, v, x, y = (each.reshape(5, 6) for each in (flow.u, flow.v, flow.x, flow.y))
    curved = {"u10": (("j", "i"), u), "v10": (("i", "j"), v.T), "nav_lon": (("j", "i"), x), "nav_lat": (("j", "i"), y)}
    holds(read(xr.Dataset(curved)))
    holds(read(xr.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), v)}, {"x": x[0], "y": y[:, 0]})))
    holds(read(xr.Dataset({name: ("n", getattr(flow, name)) for name in "xyuv"})))


@pytest.mark.parametrize("container", ["xlsx", "npz", "mat", "zip"])
def test_containers(container, flow, tmp_path, holds):
    path, columns, options = tmp_path / f"f.{container}", {name: getattr(flow, name) for name in "xyuv"}, {}
    if container == "xlsx":
        pd.DataFrame(columns).to_excel(path)
    elif container == "npz":
        np.savez(path, **columns, t=np.arange(4.0))
    elif container == "mat":
        savemat(path, {"where": flow.position.T, "what": flow.field})
        options = {"position": ["where"], "field": ["what"]}
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a.csv", "1,2\n")
            archive.writestr("b.csv", pd.DataFrame(columns).to_csv())
        options = {"member": "b.csv"}
    holds(read_table(path, **options))


def test_extra_columns_are_not_data(flow, read, holds):
    law, index = "divergence-free", np.arange(30)
    holds(read({"id": index, "a": flow.x, "b": flow.y, "c": flow.u, "d": flow.v, "snr": flow.x}, law))
    for extra in ([flow.x], [flow.x, flow.bad], [flow.x] * 4):
        for each in (law, "[[d1, d2]]", None):
            with pytest.raises(InputError, match="`position` and `field`"):
                read(bare(flow.position, flow.field, *extra), each)
    with pytest.raises(InputError, match="counts the rows"):
        read(bare(index, flow.position, flow.field, flow.x), law)


def test_totals_are_not_data(flow, read, holds):
    values = np.c_[flow.position, flow.field]
    holds(read(bare(np.vstack([values, values.sum(axis=0)]))))
    holds(read("x,y,u,v\n" + bare(values) + "Sum,,3,4\nMean,,1,2\n"))


@pytest.mark.parametrize(("name", "good", "bad"), [("flag", 0, 1), ("qc", 1, 4), ("valid", True, False)])
def test_flags_in_plain_tables(name, good, bad, flow, read, holds):
    columns = {each: getattr(flow, each) for each in "xyuv"}
    holds(read(columns | {name: np.where(flow.bad, bad, good)}), ~flow.bad)


def test_fill_values_and_sds_in_plain_tables(flow, read, holds):
    u, v = np.where(flow.bad, -9999, flow.field.T)
    samples = read({"x": flow.x, "y": flow.y, "sd_v": flow.y, "u": u, "v": v, "u_err": flow.x})
    holds(samples, ~flow.bad)
    np.testing.assert_allclose(samples["noise_sd"], flow.position[~flow.bad])


@pytest.mark.parametrize("law", [None, "curl-free"])
def test_a_survey_in_a_plane(law, flow, read):
    samples = read({"x": flow.x, "y": flow.y, "Bz": flow.x, "Bx": flow.u, "By": flow.v}, law)
    np.testing.assert_allclose(samples["field"], np.c_[flow.field, flow.x])


@pytest.mark.parametrize("wrap", [0, 180])
def test_east_and_north_across_the_date_line(wrap, flow, read):
    east, north = (177 + flow.x + wrap) % 360 - wrap, 70 + flow.y
    samples = read({"lat": north, "lon": east, "v": flow.v, "u": flow.u})
    np.testing.assert_allclose(np.ptp(samples["position"].values, axis=0), [93, 224], rtol=0.01)
    np.testing.assert_allclose(samples["field"], flow.field)
    moved = to_km(samples.projection, east + 1e-5 * flow.u / np.cos(np.radians(north)), north + 1e-5 * flow.v)
    np.testing.assert_allclose(Samples.of(samples).field, (moved - samples["position"].values) / 111.6e-5, atol=1e-3)


@pytest.mark.parametrize("kind", ["totals", "radials"])
def test_what_read_writes_is_mapped(kind, texts, cli, tmp_path):
    text, samples, result = tmp_path / "in.txt", tmp_path / "samples.nc", tmp_path / "map.nc"
    text.write_text(texts[kind])
    assert cli("read", text, "--as", "field", "-o", samples).exit_code == 0
    options = "--constraint", "divergence-free", "--kernel", "squared_exponential", "--grid", 9
    assert cli("map", samples, "-o", result, *options).exit_code == 0
    grid = xr.load_dataset(result)
    x, y = grid["longitude"].values, grid["latitude"].values
    error = grid["mean"].values - [np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)]
    assert np.abs(error).mean() < 0.08
    assert grid.attrs["projection"].startswith("+proj=aeqd")
    if kind == "radials":
        with pytest.raises(InputError, match="radial speeds"):
            read_samples(samples)
    else:
        assert read_samples(samples).noise_sd.shape == (26, 2)


def test_cut_and_shuffled_files_give_results_or_clear_errors(texts, grid, flow, survivors, tmp_path):
    columns = {"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v}
    grid.to_netcdf(tmp_path / "classic.nc", format="NETCDF3_CLASSIC")
    grid.to_netcdf(tmp_path / "grid.nc")
    savemat(tmp_path / "grid.mat", {name: values.reshape(5, 6) for name, values in columns.items()})
    pd.DataFrame(columns).to_excel(tmp_path / "points.xlsx")
    plain = "id,lon,lat,u,v,sd,flag\n" + bare(np.arange(30), flow.position, flow.field, flow.x, flow.bad)
    files = [path.read_bytes() for path in sorted(tmp_path.iterdir())]
    for whole in files + [text.encode() for text in (plain, *texts.values())]:
        for read in (read_table, partial(read_table, constraint="divergence-free")):
            for samples in survivors(whole, read, rounds=2):
                assert np.isfinite(samples["position"]).all()


@pytest.mark.parametrize("shape", [(5, 6), (70, 80), (4, 5, 6)])
def test_arrays_of_a_meshgrid(shape, tmp_path):
    axes = dict(zip("xyz", np.meshgrid(*(np.arange(side) + 0.5 for side in shape)), strict=False))
    components = {name: 2 * values for name, values in zip("uvw", axes.values(), strict=False)}
    savemat(tmp_path / "grid.mat", axes | components | {"dt": 0.1})
    samples = read_table(tmp_path / "grid.mat", "divergence-free")
    assert len(np.unique(samples["position"], axis=0)) == np.prod(shape)
    np.testing.assert_array_equal(samples["field"], 2 * samples["position"].values)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("quality", "Good", "Bad"),
        ("is_masked", False, True),
        ("good", 1, 0),
        ("vector_flag", 0, 2),
        ("flag", "", "bad"),
    ],
)
def test_flags_under_other_names(name, good, bad, flow, read, holds):
    flags = np.where(flow.bad, bad, good)
    holds(read({"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v, name: flags}), ~flow.bad)


def test_a_status_in_numbers_is_not_passed_over_silently(flow, read, holds):
    with pytest.warns(UserWarning, match="status holds 0, 1, and excludes no row"):
        holds(read({"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v, "status": 1 * flow.bad}))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("east", "north", "sign", "is_located"),
    [
        ("decimalLongitude", "decimalLatitude", 1, True),
        ("long_decimal", "lat_decimal", 1, True),
        ("Longitude (°W)", "Latitude (degrees south)", -1, True),
        ("Easting", "Northing", 1, False),
    ],
)
def test_positions_under_other_names(east, north, sign, is_located, flow, read, holds):
    samples = read({north: flow.y, east: flow.x, "Ve": flow.u, "Vn": flow.v, "a": flow.u, "b": flow.v})
    holds(samples, sign=sign)
    assert ("projection" in samples.attrs) == is_located


def test_a_last_row_of_means_is_not_data(flow, read, holds):
    columns = {"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v}
    with_means = {name: [*values, values.mean()] for name, values in columns.items()}
    holds(read({"name": [*"a" * 30, "Mean value"], **with_means}))
