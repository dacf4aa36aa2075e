"""The picture of a map."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from constrained_gp import ConstrainedGP
from constrained_gp.figures import field_map
from constrained_gp.files.map_axes import seen_from_above
from constrained_gp.maps.output.grids import gridded
from constrained_gp.readers.fields.geography import to_degrees
from constrained_gp.readers.fields.read import read_table


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Draw a map to a file, and return its panels and then its colour bars."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k, dpi=40)))
    return lambda grid: field_map.draw(grid, [tmp_path / "figure.png"], "$1 & $2") or figures[-1].axes


def stream_points(axes):
    return [line for collection in axes.collections for line in collection.get_segments()]


def test_a_slice_shows_only_the_data_near_it(drawn, kinds_of_map):
    grid = kinds_of_map["up y"]
    axes = drawn(grid)
    x, y, z = grid["position"].values.T
    for above, below in zip(axes[:3], axes[3:6], strict=True):
        height = float(above.get_title().split()[2])
        near = np.abs(y - height) <= 0.125
        assert 0 < near.sum() < 100
        np.testing.assert_array_equal(below.lines[0].get_xydata(), np.c_[z, x][near])
        np.testing.assert_allclose(above.images[0].get_array(), np.linalg.norm(grid["mean"].sel(y=height), axis=0).T)


def test_streamlines_follow_the_flow_and_end_at_a_gap(drawn, known_map):
    def vortex(X):
        return np.where(X[:, :1] > 0.5, np.nan, X[:, ::-1] * [-1, 1])

    lines = stream_points(drawn(known_map(vortex, [np.linspace(-1, 1, 21)] * 2, "divergence-free"))[0])
    assert len(lines) > 5
    assert max(np.ptp(np.hypot(*line.T)) for line in lines) < 0.02
    assert max(line[:, 0].max() for line in lines) < 0.6


def test_a_current_to_the_north_follows_the_meridians(drawn, kinds_of_map):
    grid = kinds_of_map["sea"].copy(deep=True)
    grid["mean"].values[:] = np.reshape([0, 1], (2, 1, 1))
    lines = stream_points(drawn(grid)[0])
    assert max(np.ptp(to_degrees(grid.attrs["projection"], *line.T)[0]) for line in lines) < 0.1


@pytest.mark.parametrize(("kind", "has_lines"), [("floor", False), ("wall", False), ("unsteady", True)])
def test_only_a_plane_flow_has_streamlines(drawn, kinds_of_map, kind, has_lines):
    first = drawn(kinds_of_map[kind])[0]
    assert bool(stream_points(first)) == has_lines
    assert first.yaxis_inverted() == (kind == "wall")


def test_time_is_not_drawn_to_the_scale_of_a_length(drawn, kinds_of_map):
    first = drawn(kinds_of_map["heat"])[0]
    assert (first.get_xlabel(), first.get_ylabel(), first.get_aspect()) == ("x (m)", "t (s)", "auto")


@pytest.mark.parametrize("kind", ["pixels", "stress", "four axes"])
def test_no_colour_bar_stands_left_of_a_panel(drawn, kinds_of_map, kind):
    axes = drawn(kinds_of_map[kind])
    panels, bars = ([each.get_position() for each in axes if bool(each.images) == wanted] for wanted in (True, False))
    assert bars and all(bar.width > bar.height or bar.x0 > max(panel.x1 for panel in panels) for bar in bars)


@pytest.mark.filterwarnings("error")
def test_a_map_without_any_value_is_blank(drawn, kinds_of_map):
    grid = kinds_of_map["flow"]
    first = drawn(grid.assign(mean=grid["mean"] * np.nan, sd=grid["sd"] * np.nan))[0]
    assert first.images[0].get_array().mask.all() and not stream_points(first)


def test_a_map_fades_away_from_the_data(drawn, tmp_path):
    X = np.random.default_rng(0).uniform(0, 1, (40, 2))
    Y = np.sin(3 * X[:, ::-1])
    np.savetxt(tmp_path / "flow.csv", np.hstack([X, Y]), delimiter=",")
    gp = ConstrainedGP("[[d1, d2]]", fixed={"length_scale": 0.5, "noise_sd": 0.01}).fit(X, Y)
    grid = gridded(
        gp, [np.linspace(0.5, 4, 8), np.linspace(0.5, 3, 6)], read_table(tmp_path / "flow.csv", "[[d1, d2]]"), "z"
    )
    opacity = drawn(grid)[0].images[0].get_alpha()
    assert opacity[0, 0] > 0.95 and opacity[-1, -1] < 0.05


def test_a_field_that_is_no_vector_is_mapped_by_component(drawn, tmp_path):
    x, t = np.random.default_rng(0).uniform(0, 1, (2, 30))
    np.savetxt(tmp_path / "heat.csv", np.c_[x, t, x + t, 1 + 0 * x], delimiter=",", header="x,t,T,q", comments="")
    samples = read_table(tmp_path / "heat.csv", "[[d2 - d1^2, -1]]", ["x", "t"], ["T", "q"])
    gp = ConstrainedGP("[[d2 - d1^2, -1]]", fixed={"length_scale": 3}).fit(samples["position"], samples["field"])
    first, second, *_ = drawn(gridded(gp, [np.linspace(0, 1, 5)] * 2, samples, "z"))
    assert (first.get_title(), second.get_title(), first.get_ylabel()) == ("T", "q", "t")
    np.testing.assert_allclose(second.images[0].get_array(), 1, atol=0.02)


@pytest.mark.parametrize("up", ["x", "y", "z", "-x", "-y", "-z"])
def test_a_map_is_no_mirror_image(up):
    right, away = (np.eye(3)["xyz".index(name)] for name in seen_from_above(up))
    assert np.cross(right, away)["xyz".index(up[-1])] == (-1 if "-" in up else 1)


@pytest.mark.slow
def test_heights_have_a_scale_each_and_frames_share_one(drawn, kinds_of_map):
    for kind, count in (("up z", 3), ("unsteady", 1)):
        axes = drawn(kinds_of_map[kind])
        assert [len({each.images[0].get_clim() for each in row}) for row in (axes[:3], axes[3:6])] == [count] * 2


@pytest.mark.parametrize("origin", ["+lat_0=-40 +lon_0=175", "+lat_0=89 +lon_0=-70"])
def test_a_map_in_degrees_has_its_ticks_at_their_degrees(drawn, known_map, origin):
    projection = f"+proj=aeqd {origin} +datum=WGS84 +units=km"
    axes = [np.linspace(-200, 800, 11), np.linspace(-300, 300, 7)]
    first = drawn(known_map(np.sin, axes, "divergence-free", units=["km", "km"], projection=projection))[0]
    for k, axis in enumerate((first.xaxis, first.yaxis)):
        assert len(axis.get_ticklocs())
        for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True):
            number, side = label.get_text().split("°")
            miss = to_degrees(projection, *[(place, -300), (-200, place)][k])[k] - float(number) * (-1) ** (
                side in "WS"
            )
            assert abs((miss + 180) % 360 - 180) < 0.02
    assert "km east and north of" in first.figure.get_supxlabel()


def test_a_velocity_and_its_pressure_get_a_panel_each(drawn, kinds_of_map):
    grid = kinds_of_map["stress"].assign_attrs(with_pressure=1)
    speed, pressure, *_ = drawn(grid)
    assert stream_points(speed) and not stream_points(pressure)
    np.testing.assert_allclose(speed.images[0].get_array(), np.hypot(*grid["mean"].values[:2]))
    np.testing.assert_allclose(pressure.images[0].get_array(), grid["mean"][2])
