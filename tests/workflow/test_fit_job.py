import json
import subprocess
import sys

import pytest

from constrained_gp.errors import InputError, warn
from constrained_gp.workflow import plan
from constrained_gp.workflow.fits import write_fits
from constrained_gp.workflow.stages import aggregate, derive

ROW = {"rmse": 1.0, "nll": 2.0, "n_artificial": 0, "hyperparameters": {}}
NAMED = "study flow, approach diagonal, seed 4"


def write(rows_of_seed_4, path):
    def rows_of(seed):
        return rows_of_seed_4() if seed == 4 else [ROW]

    write_fits({"study": "flow", "seeds": [3, 4, 5]}, {"approach": "diagonal"}, rows_of, [], path)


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


def test_a_missing_fit_is_never_dropped_from_a_mean(derivation, tmp_path):
    settings = {"study": "flow", "seeds": [0, 2]}
    write_fits(settings, {"approach": "diagonal"}, lambda seed: [ROW], [], tmp_path / "fits/diagonal/seeds_0-2.json")
    study = {"approaches": ["diagonal"], "n_artificial": [], "seeds": 3}
    settings = {"name": "flow", "study": study, "seeds_per_job": 3, "counts_per_job": 1}
    with pytest.raises(InputError, match="approach diagonal, n_artificial 0, seed 1"):
        aggregate.run(settings, [derivation], [tmp_path / "errors.nc", tmp_path / "summary.csv"])


@pytest.mark.parametrize("approach", ["constrained", "diagonal", "relaxed"])
def test_a_fit_job_imports_nothing_heavy(derivation, flow, tmp_path, approach):
    settings = {"study": "flow", "seeds": [0], "approach": approach, "model": {}, "protocol": plan.protocol(flow)}
    code = "import sys; from constrained_gp.workflow.job import main; main(); print(*sys.modules)"
    job = ["fit", json.dumps(settings), "--input", derivation, "--output", tmp_path / "fits.json"]
    modules = set(subprocess.check_output([sys.executable, "-c", code, *job], text=True).split())
    assert "scipy.linalg" in modules
    assert not modules & {"sympy", "matplotlib", "xarray", "pandas"}
