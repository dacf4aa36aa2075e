import json
import subprocess
import sys

import pytest

from constrained_gp.errors import InputError, warn
from constrained_gp.workflow import plan
from constrained_gp.workflow.fits import write_fits
from constrained_gp.workflow.stages import aggregate, derive

ROW = {"rmse": 1.0, "nll": 2.0, "n_artificial": 0, "hyperparameters": {}}
SIZES = {"seeds": 3, "n_train": 5, "n_test": 5, "n_artificial": []}
STUDY = {"constraint": "[[d1, d2]]", "approaches": ["diagonal"], "model": {}, "split": "random", **SIZES}
NAMED = "study flow, approach diagonal, seed 4"


def write(rows_of_seed_4, path):
    def rows_of(seed):
        return rows_of_seed_4() if seed == 4 else [ROW]

    write_fits({"study": "flow", "seeds": [3, 4, 5], "labels": {"approach": "diagonal"}}, rows_of, [], path)


def refuse():
    raise InputError("Too rough.")


@pytest.mark.parametrize(
    ("fault", "kind"),
    [(refuse, InputError), (lambda: [ROW | {"rmse": float("nan")}], InputError), (lambda: 1 / 0, RuntimeError)],
)
def test_a_failed_fit_is_named_and_its_batch_writes_nothing(fault, kind, tmp_path):
    with pytest.raises(kind, match=NAMED):
        write(fault, tmp_path / "fits.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("always")
def test_a_warning_is_named(tmp_path):
    with pytest.warns(UserWarning, match=f"{NAMED}: At its bound"):
        write(lambda: warn("At its bound.") or [ROW], tmp_path / "fits.json")


@pytest.fixture
def derivation(tmp_path, flow):
    settings = flow | {"method": "ansatz", "needs_potential": True, "uses_potential": True}
    derive.run(settings, [], [tmp_path / "derivation.json", tmp_path / "derivation.txt"])
    return tmp_path / "derivation.json"


def fit(study, seeds, inputs, path, row=ROW):
    settings = {"study": "flow", "seeds": seeds} | next(plan.fits(study, 1)).settings
    write_fits(settings, lambda seed: [row], inputs, path)


def aggregate_in(folder, study, seeds_per_job):
    settings = {"name": "flow", "study": study, "seeds_per_job": seeds_per_job, "counts_per_job": 1}
    outputs = [folder / name for name in ("errors.nc", "summary.csv", "summary.html", "comparisons.csv", "summary.tex")]
    aggregate.run(settings, [folder / "derivation.json"], outputs)


def test_a_missing_fit_is_never_dropped_from_a_mean(derivation, tmp_path):
    fit(STUDY, [0, 2], [derivation], tmp_path / "fits/diagonal/seeds_0-2.json")
    with pytest.raises(InputError, match="approach diagonal, n_artificial 0, seed 1"):
        aggregate_in(tmp_path, STUDY, seeds_per_job=3)


@pytest.mark.parametrize(
    ("other", "input", "named"),
    [
        ({"model": {"kernel": "matern52"}}, "derivation.json", "model"),
        ({"n_train": 6}, "derivation.json", "protocol"),
        ({}, "derivation.txt", "law or data"),
    ],
)
def test_fits_whose_stamps_disagree_are_never_aggregated(derivation, tmp_path, other, input, named):
    fit(STUDY, [0, 1], [derivation], tmp_path / "fits/diagonal/seeds_0-1.json")
    fit(STUDY | other, [2], [tmp_path / input], tmp_path / "fits/diagonal/seeds_2-2.json")
    with pytest.raises(InputError, match=f"seeds_2-2.json was fitted with another {named} than"):
        aggregate_in(tmp_path, STUDY, seeds_per_job=2)
    assert not (tmp_path / "errors.nc").exists()


def test_a_table_that_mixes_environments_says_so(derivation, tmp_path, monkeypatch):
    fit(STUDY, [0, 1], [derivation], tmp_path / "fits/diagonal/seeds_0-1.json")
    monkeypatch.setattr("scipy.__version__", "0.9")
    fit(STUDY, [2], [derivation], tmp_path / "fits/diagonal/seeds_2-2.json")
    with pytest.warns(UserWarning, match="mix environments: SciPy 0.9 and"):
        aggregate_in(tmp_path, STUDY, seeds_per_job=2)
    assert all("mix environments" in (tmp_path / f"summary.{suffix}").read_text() for suffix in ("html", "tex"))


def test_a_name_is_no_formula_in_the_summary(derivation, tmp_path):
    study = STUDY | {"models": {"=1+1": {}}, "splits": ["random"]}
    fit(study, [0, 1, 2], [derivation], tmp_path / "fits/models/=1+1/random/seeds_0-2.json", ROW | {"rmse": 1 / 3})
    aggregate_in(tmp_path, study, seeds_per_job=3)
    assert (tmp_path / "summary.csv").read_text().splitlines()[1].startswith("'=1+1,random,3,0.333333,")


@pytest.mark.parametrize("approach", ["constrained", "diagonal", "relaxed"])
def test_a_fit_job_imports_nothing_heavy(derivation, flow, tmp_path, approach):
    settings = {"study": "flow", "seeds": [0], "approach": approach, "model": {}, "protocol": plan.protocol(flow)}
    settings["labels"] = {"approach": approach}
    code = "import sys; from constrained_gp.workflow.job import main; main(); print(*sys.modules)"
    job = [
        "fit",
        json.dumps(settings),
        "--results",
        tmp_path,
        "--input",
        derivation,
        "--output",
        tmp_path / "fits.json",
    ]
    modules = set(subprocess.check_output([sys.executable, "-c", code, *job], text=True).split())
    assert "scipy.linalg" in modules
    assert not modules & {"sympy", "matplotlib", "xarray", "pandas"}
