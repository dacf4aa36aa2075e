"""The paper's studies against a separate implementation with hand-written kernels."""

import numpy as np
import pandas as pd
import pytest

from constrained_gp.maps.takes.samples import Samples
from constrained_gp.operators.derive import derive
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.formats.paper import read_paper_recording
from constrained_gp.study.methods import artificial_rows, method_row
from constrained_gp.study.splits import split_for
from constrained_gp.workflow.config import load_config
from constrained_gp.workflow.plan import protocol

STUDIES = load_config()["studies"]


@pytest.mark.parametrize(("name", "seed"), [*(("divergence_free", seed) for seed in range(8)), ("vicon_lab", 0)])
def test_a_seed_matches_the_reference(name, seed, shared, root):
    study = STUDIES[name]
    samples = None
    if name == "vicon_lab":
        samples = Samples.of(read_paper_recording(shared / "data" / "vicon_lab" / "dataSet14.mat"))
        assert len(samples) == 16782
    split = split_for(protocol(study), samples, seed)
    derivation = derive(as_operator(study["constraint"], split.train.position.shape[1]), "ansatz").to_json()
    methods = [{"approach": each, "model": study["model"]} for each in ("constrained", "diagonal")]
    rows = [method_row(method, derivation, split, seed) for method in methods]
    rows += artificial_rows(methods[1], derivation, split, rows[1], study["n_artificial"])

    found = pd.DataFrame(rows)
    expected = pd.read_csv(root / "tests" / "reference" / f"{name}.csv").query("seed == @seed")
    np.testing.assert_array_equal(found["n_artificial"], expected["n_artificial"])
    np.testing.assert_allclose(found["rmse"], expected["rmse"], rtol=0.005)
    np.testing.assert_allclose(found["nll"], expected["nll"], atol=0.02)
    for each in ("field_sd", "length_scale"):
        np.testing.assert_allclose([row["hyperparameters"][each][0] for row in rows], expected[each], rtol=0.01)


@pytest.mark.parametrize("name", ["divergence_free", "vicon_lab"])
def test_the_recorded_errors_match_the_reference(name, root):
    recorded = pd.read_csv(root / "workflow" / "recorded" / f"{name}.csv", index_col="seed", comment="#")
    reference = pd.read_csv(root / "tests" / "reference" / f"{name}.csv")
    expected = reference.groupby(["approach", "n_artificial"], sort=False)["rmse"].mean()
    np.testing.assert_allclose(recorded.mean(), expected, rtol=0.002)
