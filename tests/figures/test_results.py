"""Figures and pages show the numbers that they are given."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from constrained_gp import ConstrainedGP
from constrained_gp.errors import InputError
from constrained_gp.figures import accuracy, comparison, residuals, style, sweep
from constrained_gp.figures.latex import as_text
from constrained_gp.figures.summary_page import page
from constrained_gp.study.aggregate import errors_dataset, scores_dataset, summary_table
from constrained_gp.study.example import residual_fields
from constrained_gp.study.headings import simulated_headings
from constrained_gp.study.splits import simulated_split

COLOURS = {"constrained": "blue", "diagonal": "red", "artificial": "green"}
HOSTILE = "<b>it's</b> $1 & $2"


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Draw a figure to a file, and return its axes."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k, dpi=40)))
    return lambda module, data, *more: module.draw(data, [tmp_path / "figure.png"], HOSTILE, *more) or figures[-1].axes


def test_figure_3_draws_each_mean(drawn):
    cells = {("constrained", 0): 1, ("diagonal", 0): 4, ("artificial", 5): 3, ("artificial", 9): 2}
    rows = [
        {"approach": approach, "n_artificial": n, "seed": seed, "rmse": level + seed**2, "hyperparameters": {}}
        for (approach, n), level in cells.items()
        for seed in range(4)
    ]
    (axes,) = drawn(accuracy, errors_dataset(rows, list(COLOURS), [5, 9], 4, ("m", "uT")), COLOURS)
    lines = {line.get_color(): list(line.get_ydata()) for line in axes.get_legend_handles_labels()[0]}
    assert lines == {"blue": [4.5, 4.5], "red": [7.5, 7.5], "green": [6.5, 5.5]}
    assert (axes.get_title(), axes.get_ylabel()) == (HOSTILE, "RMSE (µT)")


@pytest.mark.parametrize("counts", [[], [5, 9], [2, 100]])
def test_figure_3_has_room_for_the_relaxed_level(drawn, counts):
    cells = {("constrained", 0): 3, ("diagonal", 0): 2, ("relaxed", 0): 1} | {("artificial", n): 4 for n in counts}
    rows = [
        {"approach": approach, "n_artificial": n, "seed": seed, "rmse": level + seed, "hyperparameters": {}}
        for (approach, n), level in cells.items()
        for seed in range(2)
    ]
    errors = errors_dataset(rows, [approach for approach, _ in cells], counts, 2, ("m", "uT"))
    (axes,) = drawn(accuracy, errors, COLOURS | {"relaxed": "purple"})
    line = axes.get_legend_handles_labels()[0][-1]
    assert (line.get_label(), line.get_color(), list(line.get_ydata())) == ("relaxed", "purple", [1.5, 1.5])
    assert line.get_marker() == "None" and tuple(line.get_xdata()) == axes.get_xlim() and not axes.containers


def test_a_sweep_has_a_panel_for_each_other_setting(drawn):
    swept = {"n": [40, 10], "noise": ["low", "high"]}
    rows = [
        {"approach": name, "n_artificial": 0, "n": n, "noise": noise, "seed": seed, "rmse": level * (k + 1) / n + seed}
        for name, level in {"constrained": 10, "_mine": 20}.items()
        for n in swept["n"]
        for k, noise in enumerate(swept["noise"])
        for seed in range(2)
    ]
    errors = errors_dataset(rows, ["constrained", "_mine"], [], 2, "11", swept).assign_attrs(shown_at='{"n": 40}')
    _, high = drawn(sweep, errors, COLOURS)
    assert high.get_title() == "noise = high"
    assert [line.get_xydata().tolist() for line in high.lines] == [[[10, 2.5], [40, 1]], [[10, 4.5], [40, 1.5]]]
    assert [text.get_text() for text in high.figure.legends[0].texts] == ["constrained", "_mine"]


def test_a_style_is_used_and_a_faulty_one_is_refused(drawn, tmp_path, monkeypatch):
    monkeypatch.setattr(style, "_STYLE", dict(style._STYLE))
    (path := tmp_path / "my.mplstyle").write_text("font.size: 13\nlines.linewidht: 2\n")
    with pytest.raises(InputError, match=r"lines.linewidht .*line 2"):
        style.read_style(path)
    path.write_text("font.size: 13\n")
    style.use_any_style({"styled": True}, [path])
    first, *_ = drawn(residuals, example_of("[[d1, d2]]", ["x2", "x1"], 2), COLOURS)
    assert first.title.get_fontsize() == 13


def test_users_text_stays_text_in_latex():
    assert (
        as_text("a_b & 5% #1 {x} $y$ --\n µα")
        == r"a\_b \& 5\% \#1 \{x\} \$y\$ -{}- \ensuremath{\mu}\ensuremath{\alpha}"
    )
    assert as_text(r"\input{~^}") == r"\textbackslash{}input\{\textasciitilde{}\textasciicircum{}\}"


def test_figure_2_draws_residuals_on_the_fields_scale(drawn):
    split = simulated_split({"field": ["sin(x2)", "x1"], "domain": [[0, 3]] * 2, "grid": 5, "noise_sd": 0.1}, 9, 0)
    models = {
        a: ConstrainedGP("[[d1, d2]]", approach=a).fit(split.train.position, split.train.field)
        for a in list(COLOURS)[:2]
    }
    panels = drawn(residuals, residual_fields(models, split, [10], None), COLOURS)
    assert len(panels) == 4 and panels[2].get_xlabel() == "$x_1$" and panels[0].figure.get_figwidth() <= 5.5
    assert min(text.get_fontsize() for text in panels[0].figure.findobj(Text) if text.get_text()) >= 7
    assert len({arrows.scale for axes in panels for arrows in axes.collections}) == 1
    expected = split.test.field - models["constrained"].predict(split.test.position)
    np.testing.assert_allclose(panels[3].collections[0].U, expected[:, 0])


def example_of(law, field, dims, **labels):
    """Its one approach is off by a thousandth of the field."""
    simulated = {"field": field, "domain": [[1, 2]] * dims, "grid": 4, "noise_sd": 0.1, **labels}
    split = simulated_split(simulated, 9, 0)
    fixed = {"field_sd": 1, "length_scale": 1, "noise_sd": 0.1}
    model = ConstrainedGP(law, approach="diagonal", fixed=fixed).fit(split.train.position, split.train.field)
    example = residual_fields({"diagonal": model}, split, [], simulated_headings(simulated))
    return example.assign(predicted=example["predicted"].copy(data=0.999 * split.test.field[None]))


def test_small_arrows_are_magnified_by_a_stated_factor(drawn):
    example = example_of("[[d1, d2]]", ["x2", "x1"], 2)
    _, errors = drawn(residuals, example, COLOURS, True)
    factor = float(errors.get_title().rpartition("×")[2])
    assert factor in (500, 1000)
    np.testing.assert_allclose(errors.collections[0].U, factor * example["field"][:, 0] / 1000)


def test_a_scalar_and_its_error_are_images_on_separate_scales(drawn):
    labels = {"axes": ["x", "t"], "components": ["T"], "units": {"position": ["m", "s"], "field": "K"}}
    field, error, *bars = drawn(residuals, example_of("heat", ["x1 + 10*x2"], 2, **labels), COLOURS)
    x, t = np.meshgrid(*[np.linspace(1, 2, 4)] * 2)
    np.testing.assert_allclose(field.collections[0].get_array(), x + 10 * t)
    np.testing.assert_allclose(error.collections[0].get_array(), (x + 10 * t) / 1000)
    assert error.collections[0].get_clim() == pytest.approx((-0.022, 0.022))
    assert len(field.collections[1].get_offsets()) == 9
    assert [field.get_xlabel(), *(each.get_ylabel() for each in (field, *bars))] == [
        "x (m)",
        "t (s)",
        "T (K)",
        "error (K)",
    ]


@pytest.mark.parametrize("scattered", [False, True])
@pytest.mark.parametrize(("dims", "size", "rows"), [(1, 2, 2), (2, 3, 3), (3, 1, 3), (4, 2, 2)])
def test_any_field_has_a_row_for_each_component_and_layer(drawn, dims, size, rows, scattered):
    example = example_of([["d1"] * size], ["x1"] * size, dims)
    if scattered:
        example["position"] += np.random.default_rng(0).uniform(0, 0.1, example["position"].shape)
        example["field"][::3, 0] = np.nan
    panels = [axes for axes in drawn(residuals, example, COLOURS) if axes.get_label() != "<colorbar>"]
    assert len(panels) == 2 * rows
    for axes in panels[1::2]:
        errors = np.ma.masked_invalid(axes.lines[-1].get_ydata() if dims == 1 else axes.collections[0].get_array())
        assert 0.00099 < errors.min() < errors.max() < 0.00201


def test_a_comparison_shows_its_scores_and_keeps_names_as_text(drawn):
    scores = {"nlpd": -1.0, "coverage": 0.9, "seconds": 2.0, "hyperparameters": {}, "split": "blocked"}
    rows = [
        {"model": HOSTILE, "seed": k, "rmse": 0.25 + k, "calibration": {"delay": (0.0145, 1e-3)}, **scores}
        for k in (0, 1)
    ]
    dataset = scores_dataset(rows, [HOSTILE], {"split": ["blocked"]}, 2, ("m", "uT")).assign_attrs(study=HOSTILE)
    assert [axes.lines[2].get_xdata()[0] for axes in drawn(comparison, dataset)] == [0.75, -1, 0.9]

    html = page(dataset, summary_table(dataset), "F = <law>", None)
    assert ">0.750 ±\N{NO-BREAK SPACE}0.5</td>" in html and ">0.0145</td>" in html
    assert "<th>NLPD</th><th>coverage</th>" in html and "negative log predictive density" in html
    assert "<b>" not in html and "<law>" not in html and "&lt;b&gt;" in html
