import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.readers.tables import sheet, unpack
from constrained_gp.readers.tables.columns import read_columns

pytestmark = pytest.mark.filterwarnings("error")

VALUES = [[0.5, -1234.25, 3], [1.5, 2e-3, -6], [2.5, 8, 9]]
BODY = "0.5,-1234.25,3\n1.5,2e-3,-6\n2.5,8,9\n"
HEADER = "x (m),u [µm/s],n\n"
PLAIN = HEADER + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def table(tmp_path):
    def table(content):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_columns(tmp_path / "table.csv")

    return table


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN + "\0\0\0\x1a",
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        "März\n".encode("cp1252") + PLAIN.encode(),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n", " \n")),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " ", "   ", ", ", ",\t")),
        GERMAN,
        GERMAN.replace(";", " "),
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1\N{NO-BREAK SPACE}234"),
        "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
        PLAIN.replace("-1234.25", '"-1,234.25"'),
        PLAIN.replace("-", "\N{MINUS SIGN}"),
        "sep=;\n" + GERMAN,
        "Run 7,,\n2024-03-05,,\nRate,100,\n,,\n" + PLAIN,
        "# made by hand\n# " + PLAIN,
        "# " + HEADER + BODY.replace(",", " "),
        HEADER + "# one, two, three\n" + BODY,
        "x,u,n\nm,µm/s,-\n" + BODY,
        "#x,u,n\n(m),(µm/s),\n" + BODY,
        f"```csv\n{PLAIN}```\n",
        PLAIN + "End of the export\n",
        PLAIN.replace("1.5", HEADER + "1.5"),
    ],
)
def test_every_form_reads_the_same(table, content):
    columns = table(content)
    assert (columns.has_header, columns.names, columns.units) == (True, ["x", "u", "n"], ["m", "µm/s", None])
    np.testing.assert_array_equal(columns.take(["X", "u", 3]), VALUES)


@pytest.mark.parametrize("title", ["", "A title\n", "# measured\n", "2024\n"])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_without_a_header(table, title, separator):
    columns = table(title + BODY.replace(",", separator))
    assert (columns.has_header, columns.names, columns.units) == (False, ["1", "2", "3"], [None] * 3)
    np.testing.assert_array_equal(columns.take(["1", 2, 3]), VALUES)


@pytest.mark.parametrize("missing", ["", " ", "NaN", "NAN", "n/a", "#N/A", "-"])
def test_missing_cells_are_nan_even_in_the_first_row(table, missing):
    values = table(f"{missing},{missing},3\n4,{missing},6\n7,8,9\n").take([1, 2, 3])
    np.testing.assert_array_equal(values, [[np.nan, np.nan, 3], [4, np.nan, 6], [7, 8, 9]])


def test_text_columns_do_no_harm_until_taken(table):
    columns = table('site,x,note,y\nGate 3,1,"a, b",2\nHall,3,"two\nlines",4\nRoof,5,,6\nLab,7,,high\n')
    np.testing.assert_array_equal(columns.take(["x", "x"]), [[1, 1], [3, 3], [5, 5], [7, 7]])
    with pytest.raises(InputError, match=r"line 6, column 4 \(y\): 'high' is not a number"):
        columns.take(["y"])


def test_small_and_odd_tables(table):
    assert table("x\n1.5\n2.5\n").take(["x"]).tolist() == [[1.5], [2.5]]
    assert table("1,2\n").take([2, 1]).tolist() == [[2, 1]]
    assert table("0,1,2\n3,4,5\n").take([1]).tolist() == [[0], [3]]
    assert table("0,1,2\n0.5,1.5,2.5\n").take([1]).tolist() == [[0.5]]
    assert table(",x,y\n0,1.5,2\n1,2.5,3\n").names == ["1", "x", "y"]
    assert table("b,B\n1,2\n").take(["B", "b"]).tolist() == [[2, 1]]


def test_numbers_come_back_as_written_across_blocks(table, monkeypatch):
    monkeypatch.setattr(sheet, "_BLOCK_ROWS", 7)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(50, 3)) * 10.0 ** rng.integers(-12, 12, (50, 3))
    text = "".join(",".join(map(str, row)) + "\n" for row in values)
    np.testing.assert_allclose(table(text).take([1, 2, 3]), values, rtol=1e-12)


def test_doubts_are_voiced(table):
    with pytest.warns(UserWarning, match="taken as a decimal comma"):
        assert table("x;y\n1,250;2\n").take(["x"]).tolist() == [[1.25]]
    with pytest.warns(UserWarning, match="line 1 is taken as a title"):
        table("field x field y\n1 2 3\n")
    for last in ("1.125", "1.125,2.1", "1.125,-"):
        with pytest.warns(UserWarning, match="cut off"):
            assert len(table("1.125,2.125\n" * 30 + last).take([1, 2])) == 30


@pytest.mark.parametrize(
    ("content", "selection", "message"),
    [
        ("", [1], "is empty"),
        ("x,y\n", [1], "no rows of numbers"),
        (b"PK\x03\x04 a workbook", [1], "damaged zip"),
        (bytes(range(256)) * 4, [1], "is not text"),
        ("speed,y\n1,2\n", ["sped"], "Did you mean 'speed'"),
        ("x,y\n1,2\n", [3], "from 1 to 2"),
        ("1,2\n", ["x"], "no header"),
        ("x,x\n1,2\n", ["x"], "columns 1 and 2"),
        ("x,y\n1,2\n3,inf\n", ["y"], "line 3, column 2: the value is infinite"),
        ("x,y\n#DIV/0!,2\n3,4\n", ["x"], "line 2, column 1"),
        ("x,y\nlost,2\n3,4\n", ["x"], "line 2, column 1"),
        ("#DIV/0!,2\n3,4\n", [1], "line 1, column 1"),
        ("(1.5),(2.5),3\n4,5,6\n", [1], "line 1, column 1"),
        ("x;y\n0.5;1.234.567\n", ["y"], "line 2, column 2"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", ["x"], "decimal commas"),
        ("x,y,z\n1,2,3\n4,5\n7,8,9\n", ["x"], "line 3: 2 cells"),
        ("x y z\n1 2 3\n4 5 6 7\n7 8 9\n", ["x"], "line 3: 4 cells"),
        ('x,y,note\n1,2,a\n3,4,"b\n5,6,c\n', ["x"], "line 3: a quotation mark"),
    ],
)
def test_refusals_name_the_place(table, content, selection, message):
    with pytest.raises(InputError, match=message):
        table(content).take(selection)


def test_a_missing_or_oversized_file_is_refused_unread(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_columns(tmp_path / "huge.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(unpack.SIZE_LIMIT_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1 GB"):
        read_columns(tmp_path / "huge.csv")
