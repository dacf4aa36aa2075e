import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.formats.paper import read_paper_recording
from constrained_gp.readers.fields.read import read_table

VALUES = dict(zip("txyuvp", np.random.default_rng(0).uniform(0, 1, (6, 8)).round(4), strict=True))


def table(folder, header, order):
    lines = [",".join(map(str, row)) for row in zip(*(VALUES[name] for name in order), strict=True)]
    (folder / "flow.csv").write_text("\n".join([header] * bool(header) + lines) + "\n")
    return folder / "flow.csv"


@pytest.mark.parametrize(
    ("header", "order", "options"),
    [
        ("x,y,u,v", "xyuv", {}),
        ("", "xyuv", {}),
        ("V,U,Y,X", "vuyx", {}),
        ("time,x (m),y (m),vx (m/s),vy (m/s),pressure", "txyuvp", {}),
        ("x1,x2,f1,f2", "xyuv", {}),
        ("a,b,c,d,e", "pvuxy", {"position": ["d", "e"], "field": [3, 2]}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_position_and_field_are_found(header, order, options, tmp_path):
    samples = read_table(table(tmp_path, header, order), "divergence-free", **options)
    np.testing.assert_array_equal(samples["position"].T, [VALUES["x"], VALUES["y"]])
    np.testing.assert_array_equal(samples["field"].T, [VALUES["u"], VALUES["v"]])
    assert ("time" in samples) == ("t" in order)


@pytest.mark.parametrize("header", ["a,b,c,d,e", "x,y,a,b,c"])
def test_columns_in_doubt_are_not_guessed(header, tmp_path):
    with pytest.raises(InputError, match=r"flow\.csv: cannot tell.*`position` and `field`"):
        read_table(table(tmp_path, header, "xyuvp"), "divergence-free")


@pytest.mark.parametrize("header", ["east,north,a,b", "x,y,a,b"])
def test_columns_taken_by_their_order_draw_a_warning(header, tmp_path):
    with pytest.warns(UserWarning, match="going by their order.*a, b as f1 to f2"):
        samples = read_table(table(tmp_path, header, "xyuv"), "divergence-free")
    np.testing.assert_array_equal(samples["field"].T, [VALUES["u"], VALUES["v"]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("header", ["x,y,sxx,sxy,syy", "x1,x2,S11,S21,S22", "x,y,sigma_xx,tau_xy,sigma_yy"])
def test_stresses_are_put_in_the_laws_order(header, tmp_path):
    samples = read_table(table(tmp_path, header, "xyupv"), "stress-equilibrium")
    np.testing.assert_array_equal(samples["field"].T, [VALUES[name] for name in "uvp"])


def test_time_is_an_input_only_when_named(tmp_path):
    path, heat = table(tmp_path, "x,t,u,v", "xtuv"), "[[d2 - d1^2, -1]]"
    with pytest.raises(InputError, match="if time is an input"):
        read_table(path, heat)
    assert set(read_table(path, heat, position=["x", "t"])) == {"position", "field"}


def test_a_missing_component_stays_and_a_missing_position_goes(tmp_path):
    (tmp_path / "flow.csv").write_text("x,y,u,v\n0,0,1,2\n1,0,,3\n,1,4,5\n1,1,6,7\n")
    with pytest.warns(UserWarning, match="1 rows lack"):
        samples = read_table(tmp_path / "flow.csv", "[[d1, d2]]")
    np.testing.assert_array_equal(samples["field"], [[1, 2], [np.nan, 3], [6, 7]])


def test_another_file_is_not_taken_for_the_papers(tmp_path):
    with pytest.raises(InputError, match="not laid out like"):
        read_paper_recording(table(tmp_path, "", "xyuv"))
