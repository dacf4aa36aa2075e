"""One small flow, written as each kind of field file."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp.readers.fields.read import read_table


def _rows(columns, separator=" "):
    return "".join(separator.join(f"{value:.5f}" for value in row) + "\n" for row in np.column_stack(columns))


@pytest.fixture(scope="session")
def flow():
    """On a grid of 6 × 5, with x running fastest. The rows `bad` are masked in the files that can say so."""
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(1.5, 4, 6), np.linspace(0.5, 2.5, 5)))
    u, v, bad = np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), np.arange(30) % 7 == 3
    return SimpleNamespace(x=x, y=y, u=u, v=v, bad=bad, position=np.c_[x, y], field=np.c_[u, v])


@pytest.fixture
def read(tmp_path):
    def read(content, *law, **options):
        path = tmp_path / "field"
        if isinstance(content, xr.Dataset):
            content.to_netcdf(path)
        elif isinstance(content, dict):
            pd.DataFrame(content).to_csv(path, index=False)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, *law, **options)

    return read


@pytest.fixture
def holds(flow):
    """Check that samples are these rows of the flow."""

    def holds(samples, rows=slice(None), sign=1):
        located = "projection" in samples.attrs
        position = np.c_[samples["longitude"], samples["latitude"]] if located else samples["position"]
        np.testing.assert_allclose(position, sign * flow.position[rows], atol=1e-5)
        np.testing.assert_allclose(samples["field"], flow.field[rows], atol=1e-5)

    return holds


@pytest.fixture(scope="session")
def texts(flow):
    x, y, u, v, bad = flow.x, flow.y, flow.u, flow.v, flow.bad
    zero, masked = 0 * x, [np.where(bad, 0, u), np.where(bad, 0, v)]
    block = "".join(_rows([np.reshape(each, (3, 10))]) for each in (x, y, u, v, ~bad))
    codar = (
        "%CTF: 1.00\n%FileType: LLUV {}\n%TableColumnTypes: {}\n%TableRows: 30\n%TableStart:\n%% a b\n{}%TableEnd:\n"
    )
    return {
        "insight": 'TITLE="a zone" VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC", ZONE I=6, J=5, F=POINT\n'
        + _rows([x, y, u, v, 1 - 2 * bad], ", "),
        "block": 'variables = x, y,\n u, v, isValid\nzone t="a", i=6, j=5\n datapacking=block\n' + block,
        "davis_tecplot": 'TITLE = "B1"\nVARIABLES = "x [mm]", "y [mm]", "z [mm]", "Velocity u [m/s]", '
        '"Velocity v [m/s]", "du/dx [1/s]", "du/dy [1/s]", "isValid"\nZONE T="Frame 0", I=6, J=5, F=POINT\n'
        "STRANDID=1, SOLUTIONTIME=0.05\n" + _rows([x, y, zero, u, v, y, x, ~bad]),
        "davis": '#DaVis 7.2.2 2D-vector 16 5 6 "position" "mm" "position" "mm" "velocity" "m/s"\n'
        + _rows([x, y, *masked], "\t"),
        "davis_csv": "x [mm];y [mm];Velocity u [m/s];Velocity v [m/s];Velocity |V| [m/s];isValid\n"
        + _rows([x, y, u, v, np.hypot(u, v), ~bad], ";"),
        "openpiv": "# x\ty\tu\tv\tflags\tmask\n" + _rows([x, y, u, v, bad & (x < 3), bad & (x >= 3)], "\t"),
        "old_openpiv": "# x\ty\tu\tv\tsig2noise\tmask\n" + _rows([x, y, u, v, x + 1, bad], "\t"),
        "pivlab": "PIVlab\nFRAME: 1\nx [m],y [m],u [m/s],v [m/s],Vector type [-]\n" + _rows([x, y, u, v, ~bad], ","),
        "totals": codar.format(
            "tots",
            "LOND LATD VELU VELV VFLG UQAL VQAL",
            _rows([x, y, u, v, 2 * bad, x / 10, np.where(x > 3.9, 999, 0.2)]),
        ),
        "radials": codar.format(
            "rdls",
            "LOND LATD VFLG ETMP VELO HEAD",
            _rows([x, y, 128 * bad, zero + 0.01, u * np.sin(7 * x * y) + v * np.cos(7 * x * y), np.degrees(7 * x * y)]),
        ),
    }


@pytest.fixture
def grid(flow):
    """As ocean products are: packed, with one time and one depth, errors and a flag."""

    def on_grid(values, **attrs):
        return ("time", "depth", "lat", "lon"), np.reshape(values, (1, 1, 5, 6)), attrs

    is_land = flow.bad & (flow.x < 3)
    east, north = "eastward_sea_water_velocity", "northward_sea_water_velocity"
    flags = {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    grid = xr.Dataset(
        {
            "B": on_grid(
                np.where(is_land, np.nan, flow.v), standard_name=north, units="m s-1", ancillary_variables="Q EB"
            ),
            "A": on_grid(np.where(is_land, np.nan, flow.u), standard_name=east, units="m s-1"),
            "EA": on_grid(flow.x / 10, standard_name=f"{east} standard_error", units="m s-1"),
            "EB": on_grid(flow.y / 10, long_name="Standard deviation of the current", units="m s-1"),
            "Q": on_grid(np.where(flow.bad & (flow.x >= 3), 4, 1), **flags),
            "sst": on_grid(flow.x, ancillary_variables="sst_flag"),
            "sst_flag": on_grid(np.full(30, 4), **flags),
        },
        coords={
            "time": ("time", [3.0], {"units": "days since 2020-01-01"}),
            "depth": ("depth", [0.5], {"units": "m", "positive": "down"}),
            "lat": ("lat", flow.y[::6], {"units": "degrees_north"}),
            "lon": ("lon", flow.x[:6], {"units": "degrees_east"}),
        },
    )
    grid["A"].encoding = {"dtype": "int32", "scale_factor": 1e-6, "_FillValue": -(2**31) + 1}
    return grid
