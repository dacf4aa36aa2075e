"""The exported page, in a real browser."""

import io
import re

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from constrained_gp.files.map_axes import axes_of
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.output.export import export
from constrained_gp.readers.fields.geography import to_km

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


def screenshot(page):
    return imread(io.BytesIO(page.locator("#map").screenshot()))[..., :3]


def going_to(page, *texts):
    """The readout, after these are typed into the first fields of the form."""
    for field, text in zip(page.locator("#position input").all(), texts, strict=False):
        field.fill(text)
    field.press("Enter")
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
    assert list(numbers(pointing(page, 0.98, 0.98)).items())[2:4] == list(corner.items())
    assert page.get_by_role("slider").count() == sliders


def test_colours_follow_the_slider_and_the_choices(shown, known_map):
    axes = [np.linspace(0, 1, 11)] * 3
    page = shown(known_map(lambda X: X * [1, 1, 1], axes, "curl-free"))
    for layer in ("#fade", "#dots", "#arrows"):
        page.uncheck(layer)
    page.select_option("#scale", "all")

    def has_colour(right, up, name, level):
        picture = screenshot(page)
        pixel = picture[int((1 - up) * picture.shape[0]), int(right * picture.shape[1])]
        return np.allclose(pixel, colormaps[name](level)[:3], atol=0.03)

    page.select_option("#component", label="f2")
    assert has_colour(0.5, 0.97, "viridis", 1.0) and has_colour(0.5, 0.03, "viridis", 0.0)
    page.select_option("#component", label="f3")
    page.get_by_role("slider").fill("2")
    assert has_colour(0.5, 0.5, "viridis", 0.2)
    page.select_option("#quantity", "sd")
    assert has_colour(0.5, 0.5, "Oranges", 0.003 / 0.011)
    page.select_option("#scale", "slice")
    assert has_colour(0.5, 0.5, "Oranges", 1.0)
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
    assert page.is_hidden("#about-walls") and not page.locator(".notice:visible").count()


def test_a_large_grid_is_thinned_and_says_so(shown, known_map, tmp_path):
    axes = [np.linspace(0, 3, 301), np.linspace(0, 2, 201), np.linspace(0, 1, 21)]
    page = shown(known_map(lambda X: 50_000 + X, axes, "curl-free"))
    assert "thinned from 301 × 201 × 21 points to 151 × 201 × 21" in page.inner_text("#note")
    assert (tmp_path / "map.html").stat().st_size < 16e6
    page.select_option("#component", label="f1")
    read = numbers(pointing(page, 0.4, 0.4))
    assert read["f1"] == pytest.approx(50_000 + read["x"], abs=0.006)


def uniform(grid, vector, name="mean"):
    return grid.assign({name: grid[name] * 0 + np.reshape(vector, (-1,) + (1,) * (grid[name].ndim - 1))})


@pytest.mark.parametrize(
    ("kind", "cases"),
    [
        (
            "sea",
            [
                ([3, -4], [0.2, 0.2], "5 knots towards 143° ± 2°"),
                ([0, 5], [1, 0.01], "5 knots towards 0° ± 11°\nThe data say little"),
                ([0, 5], [3, 0.01], "5 knots, direction not determined\nThe data say little"),
                ([0, 5], [0.01, 3], "5 knots, direction not determined"),
            ],
        ),
        ("flow", [([3, -4], [0.001, 0.001], "5 m/s towards 307° ± 1°")]),
        (
            "up y",
            [
                ([0, -1, 1], [0.1, 0.1, 0.1], "1.41 µT towards 0° ± 6°, tilted 45° ± 4° to −y"),
                ([0, 2, 0], [0.1, 0.1, 0.1], "2 µT, tilted 90° ± 3° to +y; direction in the slice not determined"),
                ([0, 0, 1], [0.1, 1, 0.1], "1 µT towards 0° ± 6°, tilt not determined"),
            ],
        ),
    ],
)
def test_a_vectors_direction_is_read_out_as_far_as_it_is_known(shown, kinds_of_map, kind, cases):
    grid = kinds_of_map[kind].copy(deep=True).assign(measured_sd=1.0)
    for k, (vector, sds, _) in enumerate(cases):
        grid["mean"][..., k], grid["sd"][..., k] = (uniform(grid, each)["mean"][..., k] for each in (vector, sds))
    page = shown(grid)
    for k, (*_, said) in enumerate(cases):
        share = (k + 0.5) / grid.sizes["x"]
        assert f"\n{said}" in (pointing(page, 0.5, share) if kind == "up y" else pointing(page, share, 0.5))


@pytest.mark.parametrize(("kind", "vector"), [("flow", [3, -4]), ("wall", [3, 9, 4]), ("sea", [0, 1])])
def test_arrows_point_along_the_field(shown, kinds_of_map, kind, vector):
    page = shown(uniform(uniform(kinds_of_map[kind], vector), [3], "sd").assign(measured_sd=100.0))
    assert "arrows" not in page.inner_text("#scale-note")  # no direction is determined
    page.uncheck("#fade")
    strokes = page.evaluate("""() => {
        const calls = [];
        for (const name of ["moveTo", "lineTo"]) Path2D.prototype[name] = (...point) => calls.push(point);
        dispatchEvent(new Event("resize"));
        return calls;
    }""")
    tip, tail = np.reshape(strokes, (-1, 6, 2))[:, :2].swapaxes(0, 1)
    clockwise_from_up = np.degrees(np.arctan2((tip - tail)[:, 0], (tail - tip)[:, 1]))
    if kind == "sea":  # east of the projection's middle, north turns to the left
        assert -25 < clockwise_from_up.min() < -15 and -7 < clockwise_from_up.max() < -3
    else:  # the wall's z points down
        np.testing.assert_allclose(clockwise_from_up, 143.13, atol=0.01)


@pytest.mark.parametrize("width", [390, 1100])
def test_a_click_holds_and_marks_the_point(shown, kinds_of_map, width):
    page = shown(kinds_of_map["up z"], width=width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width and page.is_hidden("#marker")
    box = page.locator("#map").bounding_box()
    spot = box["x"] + box["width"] * 3.5 / 13, box["y"] + box["height"] * 2.5 / 9
    page.mouse.click(*spot)
    marker = page.locator("#marker").bounding_box()
    assert (marker["x"] + marker["width"] / 2, marker["y"] + marker["height"] / 2) == pytest.approx(spot, abs=1)
    assert "held at x = 1.75 m, y = 0.5 m" in pointing(page, 0.9, 0.1)
    page.select_option("#component", label="Bz")
    page.get_by_role("slider").fill("4")
    expected = kinds_of_map["up z"]["mean"].sel(x=1.75, y=0.5, z=1.2, component=3)
    assert numbers(page.inner_text("#readout"))["Bz"] == pytest.approx(float(expected), rel=1e-3)
    page.get_by_label("z (m)").fill("0.3")
    assert page.is_visible("#unsent") and "z = 1.2 m" in page.inner_text("#readout")
    page.locator("#map").click()
    assert page.is_hidden("#unsent") and page.get_by_label("z (m)").input_value() == "1.2"
    page.click("#release")
    assert page.is_hidden("#marker") and "\nat x = 3.75 m" in pointing(page, 0.9, 0.1)


def test_the_keyboard_alone_works_the_page(shown, kinds_of_map):
    page = shown(kinds_of_map["unsteady"], width=390)

    def after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.inner_text("#readout")

    assert "held at x = 2.75 m, y = 0.25 m" in after("Tab", "ArrowRight", "ArrowUp")
    after("Tab", "ArrowRight")
    assert "t = 120 s" in page.inner_text("#sliders")
    after("Tab", "Enter")
    page.get_by_text("t = 160 s", exact=True).wait_for()
    after("Enter", *["Tab"] * 7)
    assert page.get_by_role("button", name="Play").is_visible()
    read = numbers(after(*"1,3", "Tab", *"-0.7", "Tab", *"139", "Enter"))
    assert (read["x"], read["y"]) == (1.25, -0.75) and "t = 140 s" in page.inner_text("#sliders")
    expected = np.linalg.norm(kinds_of_map["unsteady"]["mean"].sel(x=1.25, y=-0.75, z=140))
    assert read["magnitude"] == pytest.approx(expected, rel=1e-3)
    outside, *ranges = after("0", "Enter").splitlines()
    assert "outside the map" in outside
    assert ranges == ["x from 1 to 4 m", "y from -1 to 1 m", "t from 100 to 160 s"]
    assert going_to(page, "1,250") == "“1,250” could be 1.250 or 1250. Type one of those."
    assert going_to(page, "1,2.5") == "“1,2.5” is not a number."
    page.evaluate("dispatchEvent(new Event('resize'))")  # as when a phone's keyboard closes
    assert "not a number" in page.inner_text("#readout")
    assert "y = -0.25 m" in going_to(page, "2", "−0,250", "100")


def test_a_map_in_degrees_is_asked_in_degrees(shown, kinds_of_map):
    page = shown(kinds_of_map["sea"])
    assert "km east and north of 70°N, 10°E" in page.inner_text("#projection")
    read = numbers(going_to(page, "21.3", "70,4"))
    assert [read["x"], read["y"]] == pytest.approx(to_km(kinds_of_map["sea"].projection, 21.3, 70.4), abs=25)
    ends = re.findall(r"(\w+) from ([\d.]+) to ([\d.]+)°", going_to(page, "10", "70"))
    assert [name for name, *_ in ends] == ["longitude", "latitude"]
    for name, low, high in ends:
        degrees = kinds_of_map["sea"][name].values
        assert [float(low), float(high)] == pytest.approx([degrees.min(), degrees.max()], abs=0.05)
    assert going_to(page, "", "70").startswith("Type a number")


def test_the_page_says_where_the_map_comes_from(shown, root):
    grid = read_dataset(root / "tests/fixtures/map_v3.nc", "map").assign_attrs(sources='["<b>flow</b>.csv"]')
    page = shown(grid.assign_attrs(held_out_rmse_of_spline=grid.held_out_rmse / 2))
    assert re.search("no better than a plain interpolator.* 2.00 times", page.inner_text("h1 + .notice"))
    assert "held-out readings near the data, and the intervals include their noise" in page.inner_text("#facts")
    for text in ("<b>flow</b>.csv", grid.kernel, "divergence-free", f"RMSE {grid.held_out_rmse:.3g}"):
        assert text in page.inner_text("#facts")
    assert "Held-out coverage" in page.inner_text("footer")


def test_unsure_places_fade_and_clipping_is_stated(shown, known_map):
    grid = known_map(lambda X: X[:, :1], [np.linspace(0, 1, 21)] * 2, None)
    grid["sd"][:, :, 15:], grid["mean"][:, :, 15:] = 1.0, 7.0
    grid = grid.isel(measurement=grid["position"][:, 0].values < 0.7)
    page = shown(grid)
    assert page.inner_text("#scale-note") == "The colours are clipped: values go up to 7 m/s."
    picture = screenshot(page)
    far = picture[5:-5, int(0.8 * picture.shape[1]) : -5]
    assert far.min() > 0.7 and np.ptp(far, axis=2).max() < 0.01  # only the grey hatching
    assert "say little" in pointing(page, 0.9, 0.5) and "say little" not in pointing(page, 0.2, 0.5)
    assert (picture[5:-5, 5:-5].max(axis=2) < 0.15).sum() > 200  # the measurements


def test_a_pressure_beside_a_velocity_keeps_its_unit(shown, kinds_of_map):
    grid = uniform(kinds_of_map["stress"], [3, 4, 100]).assign_attrs(with_pressure=1)
    page = shown(grid.assign_coords(component_unit=("component", ["m/s", "m/s", "Pa"])))
    assert pointing(page, 0.5, 0.5).startswith("magnitude = 5 m/s")
    page.select_option("#component", label="f3")
    assert pointing(page, 0.5, 0.5).startswith("f3 = 100 Pa")


def test_a_withheld_pressure_gives_its_reason_and_leaves_the_velocity(shown, kinds_of_map):
    reason = "The flow is <b>unsteady</b>. Give $more frames."
    grid = uniform(uniform(kinds_of_map["stress"], [3, 4, np.nan]), [0.1, 0.1, np.nan], "sd")
    page = shown(grid.assign_attrs(with_pressure=1, pressure_withheld=reason))
    assert reason in page.inner_text("h1 + .notice")
    assert pointing(page, 0.5, 0.5).startswith("magnitude = 5 MPa, sd 0.1 MPa")
    assert page.locator("#component option:disabled").all_inner_texts() == ["f3 (withheld)"]


def test_walls_are_drawn_and_a_body_has_no_values(shown, kinds_of_map):
    body = [[1.95, -0.3], [2.7, -0.3], [2.7, 0.3], [1.95, 0.3], [1.95, -0.3]]
    bay = [[4, -0.6], [3.2, -0.6], [3.2, 0.6], [4, 0.6]]
    grid = kinds_of_map["flow"].copy(deep=True)
    for name in ("mean", "sd"):
        grid[name].loc[{"x": slice(1.95, 2.7), "y": slice(-0.3, 0.3)}] = np.nan
    page = shown(
        grid.assign(
            wall_position=(("wall_point", "wall_axis"), body + bay), wall_line=("wall_point", [7] * 5 + [2] * 4)
        )
    )
    for layer in ("#dots", "#arrows"):
        page.uncheck(layer)
    picture = screenshot(page)
    row = picture[len(picture) // 2]
    x = np.linspace(0.875, 4.125, len(row))
    assert {round(each, 1) for each in x[(row.max(axis=1) < 0.3) & (x > 2.1) & (x < 4)]} == {2.7, 3.2}
    np.testing.assert_allclose(row[(x > 2) & (x < 2.65)], 0xBB / 255, atol=0.01)
    assert pointing(page, 0.45, 0.5).startswith("Inside a body")
    # The grid's nearest point lies on the other side of the wall from each of the first two.
    assert going_to(page, "2.68", "0") == "Inside a body\nheld at x = 2.68 m, y = 0 m"
    assert numbers(going_to(page, "1.92", "0"))["x"] == 1.75
    assert going_to(page, "3.5", "0").startswith("magnitude = ")
