"""The exported page, in a real browser."""

import io
import re

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from constrained_gp.files.map_axes import axes_of
from constrained_gp.maps.output.export import export

pytestmark = pytest.mark.slow


@pytest.fixture
def shown(browser, tmp_path):
    def opened(grid, title="A map", **size):
        export(grid, tmp_path / "map.html", title)
        page = browser(tmp_path / "map.html", **size)
        page.wait_for_selector("#map[width]")
        return page

    return opened


def pointing(page, right, up):
    """The readout, with the pointer at these shares of the picture."""
    box = page.locator("#map").bounding_box()
    page.locator("#map").hover(position={"x": right * box["width"], "y": (1 - up) * box["height"]})
    return page.inner_text("#readout")


def numbers(text):
    return {name: float(number) for name, number in re.findall(r"(\w+)(?: =|(?<=sd)) (-?[\d.]+(?:e[+-]\d+)?)", text)}


def test_the_pointer_reads_the_maps_values(shown, kinds_of_map):
    for grid in kinds_of_map.values():
        page = shown(grid)
        component = str(grid["component_name"].values[-1])
        page.select_option("#component", label=component)
        for slider in page.get_by_role("slider").all():
            slider.fill("1")
        read = numbers(pointing(page, 0.3, 0.85) + " " + page.inner_text("#sliders"))
        at = {name: read[grid[name].long_name] for name in axes_of(grid)}
        expected = grid.sel(at, method="nearest", tolerance=0.01).isel(component=-1)
        assert read[component] == pytest.approx(float(expected["mean"]), rel=1e-3, abs=1e-4)
        assert read["sd"] == pytest.approx(float(expected["sd"]), rel=1e-2)
        page.close()


@pytest.mark.parametrize(
    ("kind", "corner", "sliders"),
    [
        ("up z", {"x": 4, "y": 1}, 1),
        ("up -z", {"y": 1, "x": 4}, 1),
        ("up y", {"z": 1.2, "x": 4}, 1),
        ("wall", {"x": 4, "z": 0}, 0),
        ("four axes", {"x1": 4, "x2": 1}, 2),
    ],
)
def test_the_map_is_seen_from_above_or_upright(shown, kinds_of_map, kind, corner, sliders):
    page = shown(kinds_of_map[kind])
    assert list(numbers(pointing(page, 0.98, 0.98)).items())[2:] == list(corner.items())
    assert page.get_by_role("slider").count() == sliders


def test_colours_follow_the_slider_and_the_choices(shown, known_map):
    axes = [np.linspace(0, 1, 11)] * 3
    page = shown(known_map(lambda X: X * [1, 1, 1], axes, "curl-free"))
    page.uncheck("#fade")

    def has_colour(right, up, name, level):
        picture = imread(io.BytesIO(page.locator("#map").screenshot()))
        pixel = picture[int((1 - up) * picture.shape[0]), int(right * picture.shape[1]), :3]
        return np.allclose(pixel, colormaps[name](level)[:3], atol=0.03)

    page.select_option("#component", label="f2")
    assert has_colour(0.5, 0.97, "viridis", 1.0) and has_colour(0.5, 0.03, "viridis", 0.0)
    page.select_option("#component", label="f3")
    page.get_by_role("slider").fill("2")
    assert has_colour(0.5, 0.5, "viridis", 0.2)
    page.select_option("#quantity", "sd")
    assert has_colour(0.5, 0.5, "Oranges", 0.003 / 0.011)
    page.select_option("#component", label="magnitude")
    assert numbers(pointing(page, 0.98, 0.98))["magnitude"] == pytest.approx(np.linalg.norm([1, 1, 0.2]), abs=1e-3)
    page.press("#map", "ArrowLeft")
    assert numbers(page.inner_text("#readout"))["x"] == 0.9


def test_gaps_degrees_and_names_are_shown_as_they_are(shown, kinds_of_map):
    assert pointing(shown(kinds_of_map["holed"]), 0.9, 0.5).startswith("No value here")
    assert re.search(r"longitude 2\d\.\d+°, latitude 69\.\d+°", pointing(shown(kinds_of_map["sea"]), 0.5, 0.5))
    text = "</script><b>$1 & $title</b><!--"
    page = shown(kinds_of_map["flow"].assign_coords(component_name=("component", [text, "v"])), text, width=340)
    page.select_option("#component", label=text)
    assert page.inner_text("h1") == text and pointing(page, 0.5, 0.5).startswith(text)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_large_grid_is_thinned_and_says_so(shown, known_map, tmp_path):
    axes = [np.linspace(0, 3, 301), np.linspace(0, 2, 201), np.linspace(0, 1, 21)]
    page = shown(known_map(lambda X: 50_000 + X, axes, "curl-free"))
    assert "thinned from 301 × 201 × 21 points to 151 × 201 × 21" in page.inner_text("#note")
    assert (tmp_path / "map.html").stat().st_size < 16e6
    page.select_option("#component", label="f1")
    read = numbers(pointing(page, 0.4, 0.4))
    assert read["f1"] == pytest.approx(50_000 + read["x"], abs=0.006)
