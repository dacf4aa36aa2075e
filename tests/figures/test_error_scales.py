"""Error panels that stand side by side share one scale."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from constrained_gp import ConstrainedGP
from constrained_gp.figures import residuals
from constrained_gp.study.example import residual_fields
from constrained_gp.study.splits import simulated_split


@pytest.fixture
def error_panels(monkeypatch, tmp_path):
    """The panels of two approaches, which are off by a hundredth and a thousandth of the field."""
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: (figures.append(self), path.touch()))

    def draw(law, field, dims):
        split = simulated_split({"field": field, "domain": [[1, 2]] * dims, "grid": 4, "noise_sd": 0.1}, 9, 0)
        fixed = {"field_sd": 1, "length_scale": 1, "noise_sd": 0.1}
        model = ConstrainedGP(law, approach="diagonal", fixed=fixed).fit(split.train.position, split.train.field)
        example = residual_fields({"diagonal": model, "constrained": model}, split, [], None)
        shares = np.array([{"diagonal": 0.99, "constrained": 0.999}[name] for name in example["approach"].values])
        example["predicted"].values = shares[:, None, None] * split.test.field
        residuals.draw(example, [tmp_path / "figure.png"], "", {}, magnify=True)
        return figures[-1].axes[1:3]

    return draw


def test_images_share_a_colour_scale(error_panels):
    for axes in error_panels("[[d1]]", ["x1 + x2"], 2):
        assert axes.collections[0].get_clim() == pytest.approx((-0.04, 0.04))


def test_curves_share_an_axis(error_panels):
    large, small = error_panels("[[d1]]", ["x1"], 1)
    assert small.get_ylim() == large.get_ylim() and small.get_ylim()[1] >= 0.02


def test_arrows_share_a_magnification(error_panels):
    large, small = error_panels("[[d1, d2]]", ["x2", "x1"], 2)
    np.testing.assert_allclose(large.collections[0].U, 10 * small.collections[0].U)
