"""Studies of laws with symbols, or with solutions that G misses."""

import numpy as np
import pytest

from constrained_gp.figures.summary_page import page
from constrained_gp.operators.report import Report
from constrained_gp.study.aggregate import errors_dataset, summary_table
from constrained_gp.study.approaches import as_fitted
from constrained_gp.study.methods import artificial_rows, method_row
from constrained_gp.study.splits import simulated_split
from constrained_gp.workflow.stages import derive

ROD = {"field": ["exp(-0.3*x2)*sin(x1)"], "domain": [[0, 3], [0, 1]], "grid": 5, "noise_sd": 0.01}


def test_a_fixed_symbol_gives_what_its_number_gives():
    split, found = simulated_split(ROD, 15, 0), []
    for law, settings in {"[[d2 - 0.3*d1^2]]": {}, "heat": {"fixed": {"diffusivity": 0.3}}}.items():
        derivation = Report.of(law, 2).to_json()
        methods = [{"approach": each, "model": settings} for each in ("constrained", "diagonal")]
        rows = [method_row(method, derivation, split, 0) for method in methods]
        rows += artificial_rows(methods[1], derivation, split, rows[1], [10])
        found.append([row["rmse"] for row in rows])
    np.testing.assert_allclose(*found)
    assert [row.get("symbols") for row in rows] == [{"diffusivity": [0.3, 0]}, None, None]
    assert as_fitted(settings, rows[1])["fixed"]["diffusivity"] == 0.3


def test_the_solutions_that_g_misses_are_fitted_and_reported():
    split = simulated_split(ROD | {"field": ["sin(x2) + x1", "cos(x1)"]}, 15, 0)
    derivation, settings = Report.of("[[d1^2, d1*d2]]", 2).to_json(), {"fixed": {"solutions_length_scale": 2}}
    rows = [
        method_row({"approach": approach, "model": settings}, derivation, split, 0) | {"approach": approach, "seed": 0}
        for approach in ("constrained", "diagonal")
    ]
    errors = errors_dataset(rows, ["constrained", "diagonal"], [], 1, ("m", "K")).squeeze()
    np.testing.assert_array_equal(errors["solutions_length_scale"], [2, np.nan, np.nan])
    assert errors["solutions_sd"][0] > 0.1 and errors["solutions_sd"].units == "K"
    assert errors["rmse"][0] < 0.1


def test_a_symbol_takes_the_place_of_nothing():
    names = {"a": "a", "a_sd": "symbol_a_sd", "softness": "softness"}
    names |= {name: f"symbol_{name}" for name in ("rmse", "seed", "noise", "coverage", "violation")}
    symbols = {symbol: [k + 1, 0.5] for k, symbol in enumerate(names)}
    row = {"approach": "constrained", "n_artificial": 0, "seed": 0, "rmse": 0.25, "hyperparameters": {"noise_sd": [7]}}
    plain, errors = (errors_dataset([row | more], ["constrained"], [], 1, "11") for more in ({}, {"symbols": symbols}))
    assert errors[list(plain)].identical(plain)
    summary = summary_table(errors)
    for symbol, name in names.items():
        assert [errors[name].max(), errors[f"{name}_sd"].max()] == symbols[symbol]
        assert [summary.loc[0, f"{name}_mean"], summary.loc[0, f"{name}_sd_median"]] == symbols[symbol]
    html = page(errors.assign_attrs(study="s"), summary, "", None)
    assert "softness sd median" in html and "calibration" not in html


@pytest.mark.filterwarnings("error")
def test_a_simulated_field_is_checked_against_the_fixed_symbols(tmp_path):
    settings = {"constraint": "heat", "simulated": ROD, "method": "syzygy"}
    settings |= {"needs_potential": True, "uses_potential": True}
    outputs = [tmp_path / "derivation.json", tmp_path / "derivation.txt"]
    for values in ({}, {"diffusivity": 0.3}):
        derive.run(settings | {"symbol_values": values}, [], outputs)
    with pytest.warns(UserWarning, match="does not obey"):
        derive.run(settings | {"symbol_values": {"diffusivity": 0.4}}, [], outputs)
