import base64
import itertools
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constrained_gp import read_field
from constrained_gp.errors import InputError


@pytest.fixture
def cases(shared):
    return shared / "cases" / "debf203"


@pytest.mark.parametrize(
    ("name", "field", "rows"),
    [
        ("swapped_raw.vtu", "u,v", 20),
        ("pixel_cells.vtu", "U_x,U_y", 30),
        ("no_cells.vtu", "U_x,U_y", 30),
        ("lz4.vtu", None, 20),
        ("string_field.vtu", None, 20),
        ("string_field.vtk", None, 20),
        ("space_in_name.vtk", "flow velocity_x,flow velocity_y", 30),
        ("valid_point_mask.vtk", "U_x,U_y", 120),
    ],
)
def test_files_that_vtk_wrote(name, field, rows, cases, doubting):
    with doubting(None):
        samples = read_field(cases / name, field and "x,y", field)
    x, y = samples["position"].values.T
    assert len(x) == rows
    assert_allclose(samples["field"], np.c_[np.sin(y) + 1, np.cos(x)], atol=1e-6)


def test_a_vector_on_the_cells_is_named(cases, doubting):
    with doubting("U belongs to the cells, and is not used. If it is the field, apply ParaView's Cell Data to Point"):
        assert read_field(cases / "vector_on_cells.vtk").unused == "U (on the cells)"
    with pytest.raises(InputError, match="holds U on its cells"):
        read_field(cases / "vector_on_cells.vtk", "x,y", "U_x,U_y")


def _legacy(points, vectors, is_binary):
    def numbers(values, kind):
        values = np.asarray(values, kind)
        return (values.tobytes() if is_binary else " ".join(map(str, values.ravel())).encode()) + b"\n"

    return b"".join(
        [
            b"# vtk DataFile Version 3.0\n\n%b\nDATASET POLYDATA\n" % (b"BINARY" if is_binary else b"ASCII"),
            b"POINTS 30 float\n" + numbers(points, ">f4"),
            b"POLYGONS 1 4\n" + numbers([3, 0, 1, 6], ">i4"),
            b"CELL_DATA 1\nSCALARS id int\nLOOKUP_TABLE default\n" + numbers([10], ">i4"),
            b"POINT_DATA 30\nNORMALS n float\n" + numbers(points, ">f4"),
            b"VECTORS U double\n" + numbers(vectors, ">f8"),
        ]
    )


def _xml(points, vectors):
    def array(name, values):
        block = zlib.compress(values.astype(">f8").tobytes())
        header = np.array([1, values.nbytes, 0, len(block)], ">u4").tobytes()
        text = (base64.b64encode(header) + base64.b64encode(block)).decode()
        return f'<DataArray Name="{name}" type="Float64" NumberOfComponents="3" format="binary">{text}</DataArray>'

    pieces = "".join(
        f'<Piece NumberOfPoints="15"><Points>{array("Points", points[rows])}</Points>'
        f"<PointData>{array('U', vectors[rows])}</PointData></Piece>"
        for rows in (slice(15), slice(15, None))
    )
    head = '<VTKFile type="PolyData" byte_order="BigEndian" compressor="vtkZLibDataCompressor">'
    return f"{head}<PolyData>{pieces}</PolyData></VTKFile>".encode()


@pytest.mark.parametrize("kind", ["text", "binary", "xml"])
def test_whole_and_damaged_files(kind, flow, read, survivors):
    points, vectors = (np.c_[each, flow.x * flow.y] for each in (flow.position, flow.field))
    content = _xml(points, vectors) if kind == "xml" else _legacy(points, vectors, kind == "binary")
    samples = read(content)
    assert_allclose(np.c_[samples["position"], samples["field"]], np.c_[points, vectors], rtol=1e-6)
    with pytest.raises(InputError, match="cut-off or damaged"):
        read(content[:-40])
    survivors(content, read_field, rounds=2)


def _dataset(kind, sides, needed):
    model, core = needed("vtkmodules.vtkCommonDataModel"), needed("vtkmodules.vtkCommonCore")
    support = needed("vtkmodules.util.numpy_support")

    def array(values, name=None):
        made = support.numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        made.SetName(name)
        return made

    data = getattr(model, f"vtk{kind}")()
    axes = [start + 0.5 * np.arange(2, side + 2) for start, side in zip((1, 2, 3), sides, strict=True)]
    position = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    if kind in ("ImageData", "RectilinearGrid", "StructuredGrid"):
        data.SetExtent(*(end for side in sides for end in (2, side + 1)))
    if kind == "ImageData":
        data.SetOrigin(1, 2, 3)
        data.SetSpacing(0.5, 0.5, 0.5)
    elif kind == "RectilinearGrid":
        for letter, axis in zip("XYZ", axes, strict=True):
            getattr(data, f"Set{letter}Coordinates")(array(axis))
    else:
        points = core.vtkPoints()
        points.SetData(array(position))
        data.SetPoints(points)
    if kind in ("PolyData", "UnstructuredGrid"):
        data.Allocate(1)
        data.InsertNextCell(model.VTK_TRIANGLE, 3, [0, 1, 2])
    field, labels, bits = np.sin(position @ np.tri(3)), core.vtkStringArray(), core.vtkBitArray()
    for k in range(len(position)):
        labels.InsertNextValue("a b" * (k % 30))
        bits.InsertNextValue(k % 3 > 0)
    labels.SetName("label")
    bits.SetName("kept")
    vectors = array(field, "flow velocity")
    vectors.SetComponentName(1, "across")
    vectors.GetRange(-1)  # which VTK then writes as metadata
    data.GetPointData().SetVectors(vectors)
    data.GetPointData().SetScalars(array(np.ones(len(position), "u1"), "colour"))
    others = [array(np.ones(len(position), dtype), f"as {dtype}") for dtype in ("i1", "u2", "i4", "i8", "f4")]
    for each in (labels, *others, bits, array(field[:, 0], "u"), array(field[:, 1], "v")):
        data.GetPointData().AddArray(each)
    data.GetCellData().AddArray(array(np.zeros(data.GetNumberOfCells()), "p"))
    data.GetFieldData().AddArray(labels)
    return data, position, field


def _writers(kind, needed):
    for is_binary, version in itertools.product((False, True), (42, 51)):
        writer = needed("vtkmodules.vtkIOLegacy").vtkDataSetWriter()
        writer.SetFileType(1 + is_binary)
        writer.SetFileVersion(version)
        yield writer
    modes = ("Ascii", "Binary", "Appended", "Raw")
    for k, (mode, compressor) in enumerate(itertools.product(modes, ("None", "ZLib", "LZ4", "LZMA"))):
        writer = getattr(needed("vtkmodules.vtkIOXML"), f"vtkXML{kind}Writer")()
        getattr(writer, f"SetDataModeTo{mode.replace('Raw', 'Appended')}")()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        writer.SetEncodeAppendedData(mode != "Raw")
        writer.SetHeaderType(64 if k % 3 else 32)
        writer.SetByteOrder(k % 5 > 0)
        writer.SetBlockSize(512)
        if mode != "Ascii" or compressor == "None":
            yield writer


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "sides"),
    [
        ("UnstructuredGrid", (5, 4, 1)),
        ("UnstructuredGrid", (8, 8, 1)),  # whole blocks
        ("PolyData", (7, 3, 1)),
        ("StructuredGrid", (11, 7, 3)),
        ("RectilinearGrid", (3, 4, 2)),
        ("ImageData", (4, 3, 2)),
    ],
    ids=str,
)
def test_every_encoding_that_vtk_writes(kind, sides, needed, tmp_path):
    data, position, field = _dataset(kind, sides, needed)
    for writer in _writers(kind, needed):
        writer.SetInputData(data)
        writer.SetFileName(str(tmp_path / "mesh"))
        assert writer.Write()
        samples = read_field(tmp_path / "mesh", field="flow velocity,u,v", valid="kept=1")
        right = np.c_[position, field, field[:, :2]][np.arange(len(field)) % 3 > 0]
        assert_allclose(np.c_[samples["position"], samples["field"]], right, atol=1e-9)
