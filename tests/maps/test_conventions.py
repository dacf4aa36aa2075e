"""Maps follow the CF conventions."""

import itertools

import numpy as np
import pytest

from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.units import cf_described, is_length, unit_of


def test_only_level_lengths_and_the_vertical_claim_a_role(kinds_of_map):
    def roles(kind):
        grid = kinds_of_map[kind]
        return [grid[name].attrs.get("axis", "") + grid[name].attrs.get("positive", "") for name in grid["mean"].dims]

    assert roles("up z") == ["", "Zup", "Y", "X"]
    assert roles("up -z") == ["", "Zdown", "Y", "X"]
    assert roles("unsteady") == ["", "", "Y", "X"]
    assert not any(roles("up y") + roles("pixels") + roles("heat"))
    assert kinds_of_map["up y"]["mean"].dims == ("component", "z", "y", "x")


def test_each_axis_has_its_unit_and_a_flow_in_time_is_a_vector(kinds_of_map):
    grid = kinds_of_map["unsteady"]
    assert [grid[name].units for name in ("x", "y", "z", "position")] == ["m", "m", "s", "1"]
    assert grid.attrs["vector"] and not kinds_of_map["heat"].attrs["vector"]


def test_a_unit_that_udunits_lacks_is_kept_as_a_label(kinds_of_map):
    grid = kinds_of_map["pixels"]
    assert [(grid[name].units, unit_of(grid[name])) for name in ("x", "sd")] == [("1", "px"), ("1", "a.u.")]


@pytest.mark.slow
def test_udunits_knows_every_unit_that_is_written(needed):
    Unit = needed("cf_units").Unit
    symbols = "m s g T A V W N J K Pa Hz bar rad mol L".split()  # noqa: SIM905
    words = "1 % min h d ft in degC degF °C °F gauss tesla Oe psi ppm percent kelvin Celsius knots metres days degrees"
    simple = [*map("".join, itertools.product(["", *"pnuµμmcdhkMG"], symbols)), *words.split()]
    forms = ["{}", "{}/s", "m / {}", "{} s-1", "kg {}-3", "{}^2", "{}**-1", "{}²", "{}·m", "m*{}", "{}/m/s2"]
    texts = [form.format(unit) for form in forms for unit in [*simple, "px", "a.u.", "counts", "", "-"]]
    written = {cf_described("", text)["units"] for text in texts}
    assert {"uT", "µT", "m/s", "m s-1", "kg m-3", "knots", "°C"} <= written
    for text in written:
        assert Unit(text).is_udunits()
        assert not is_length(text) or Unit(text).is_convertible("m")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
def test_the_cf_checker_finds_nothing(needed, kinds_of_map, known_map, tmp_path):
    suite = needed("compliance_checker.suite").CheckSuite()
    suite.load_all_available_checkers()

    def findings(grid):
        write_dataset(grid, tmp_path / "map.nc", "map")
        with suite.load_dataset(str(tmp_path / "map.nc")) as file:
            results, crashes = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
        assert not crashes
        return [message for result in results if result.value[0] < result.value[1] for message in result.msgs]

    axes = [np.linspace(0, 1, 3)] * 3
    time_first = known_map(lambda X: X[:, 1:], axes, "[[d2, d3]]", units=["days since 2020-01-01", "m", "m"], times=[0])
    found = {kind: findings(grid) for kind, grid in (kinds_of_map | {"time first": time_first}).items()}
    assert {kind: messages for kind, messages in found.items() if messages} == {}

    spoilt = kinds_of_map["flow"].copy(deep=True)
    spoilt["mean"].attrs["units"] = "px"
    assert any("px" in message for message in findings(spoilt))
