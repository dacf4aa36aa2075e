"""Every container gives the same log, and a damaged one gives words."""

import bz2
import gzip
import json
import lzma
import tracemalloc
import zipfile
from itertools import pairwise

import h5py
import numpy as np
import openpyxl
import pytest
import xarray as xr
from scipy.io import savemat

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log
from constrained_gp.readers.tables import unpack

TIME = np.arange(200) / 100
RATES = np.round(np.sin(np.outer(TIME, [2.1, 3.3, 1.7]) + 1), 3)
ROWS = [["time", "gx", "gy", "gz"], *np.column_stack([TIME, RATES]).tolist()]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in ROWS).encode()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def workbook(path, sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def hdf5(path, arrays, matlab=False):
    with h5py.File(path, "w", userblock_size=512 * matlab) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=np.atleast_2d(values).T if matlab else values)
    if matlab:
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def npz(path, **arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


def netcdf(path, format):
    rates = ("axis", "time"), np.degrees(RATES.T), {"units": "deg/s"}
    xr.Dataset({"gyro": rates}, {"time": ("time", TIME * 1e3, {"units": "ms"})}).to_netcdf(path, format=format)


def npy(path):
    with path.open("wb") as file:
        np.save(file, np.column_stack([TIME, RATES]))


WRITERS = {
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT, mtime=0)),
    "xz": lambda path: path.write_bytes(lzma.compress(TEXT)),
    "bzip2": lambda path: path.write_bytes(bz2.compress(TEXT)),
    "zip": lambda path: zipped(path, {"take/imu.csv": TEXT, "__MACOSX/._imu.csv": "x", "README.txt": "x"}),
    "zip of sensors": lambda path: zipped(path, {"Gyroscope.csv.gz": gzip.compress(TEXT), "Accelerometer.csv": "1,2"}),
    "xlsx": lambda path: workbook(path, {"take": [["A title"], [], *ROWS]}),
    "mat": lambda path: savemat(path, {"imu": {"t": TIME, "gyr": RATES.T, "acc": RATES + 9}}, do_compression=True),
    "mat uncompressed": lambda path: savemat(path, {"time": TIME[:, None], "gyro": RATES, "note": "text"}),
    "mat 7.3": lambda path: hdf5(path, {"imu/time": TIME, "imu/gyr": RATES}, matlab=True),
    "hdf5": lambda path: hdf5(path, {"imu/time": TIME, "imu/gyr": RATES.T, "camera": np.zeros((5, 70, 70), "u1")}),
    "hdf5 records": lambda path: hdf5(path, {"imu": np.rec.fromarrays([TIME, *RATES.T], names="time,gx,gy,gz")}),
    "npz": lambda path: npz(path, t=TIME, gyro=RATES, settings=np.array({"rate": 100})),
    "npy": npy,
    "netcdf 4": lambda path: netcdf(path, "NETCDF4"),
    "netcdf 3": lambda path: netcdf(path, "NETCDF3_CLASSIC"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.dat"


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("container", WRITERS)
def test_the_same_log_comes_out(container, path):
    WRITERS[container](path)
    log = read_log(path, "gyroscope")
    np.testing.assert_allclose(log.time, TIME, atol=1e-12)
    np.testing.assert_allclose(log.angular_velocity, RATES, atol=1e-12)


@pytest.mark.parametrize("container", WRITERS)
def test_a_cut_off_or_foreign_file_is_refused(container, path):
    WRITERS[container](path)
    whole = path.read_bytes()
    for content in (whole[: len(whole) // 2], whole[:-30], whole[:128] + np.random.default_rng(0).bytes(3000)):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"log\.dat"):
            read_log(path, "gyroscope")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("container", ["text", *WRITERS])
def test_cut_and_shuffled_copies_give_results_or_clear_errors(container, path):
    path.write_bytes(TEXT) if container == "text" else WRITERS[container](path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for _ in range(25):
        edges = [0, *np.sort(rng.integers(len(whole), size=4)), len(whole)]
        pieces = [whole[a:b] for a, b in pairwise(edges)]
        path.write_bytes(b"".join(pieces[k] for k in [0, *1 + rng.permutation(4)][: rng.integers(1, 7)]))
        try:
            assert (np.diff(read_log(path, "gyroscope").time) > 0).all()
        except InputError as error:
            assert str(path) in str(error) and len(str(error)) < 2000


def test_unclear_arrays_are_listed_with_their_shapes_and_can_be_named(path):
    savemat(path, {"t": TIME, "a": RATES.T, "b": 2 * RATES, "short": RATES[:50]})
    with pytest.raises(InputError, match=r"a \(3 × 200\), b \(200 × 3\)"):
        read_log(path, "gyroscope")
    np.testing.assert_array_equal(read_log(path, "gyroscope", columns="t,a").angular_velocity, RATES)
    with pytest.raises(InputError, match="has 50, t has 200"):
        read_log(path, "gyroscope", columns=["t", "short"])
    with pytest.raises(InputError, match=r"no array or column 'c'.*short \(50 × 3\)"):
        read_log(path, "gyroscope", columns=["t", "c", 2, 3])


@pytest.mark.parametrize(
    "write",
    [
        lambda path: zipped(path, {"a/one.csv": b"t,x\n1,2", "a/two.csv": TEXT}),
        lambda path: workbook(path, {"one.csv": [[1, 2]], "two.csv": ROWS}),
    ],
)
def test_several_members_are_listed_and_can_be_named(write, path):
    write(path)
    with pytest.raises(InputError, match=r"`member` to one of: .*one.csv, .*two.csv"):
        read_log(path, "gyroscope")
    np.testing.assert_array_equal(read_log(path, "gyroscope", member="two.csv").angular_velocity, RATES)


def unfilled(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("gyro", (10**9, 3), chunks=True, dtype=float)


def mat_bomb(path):
    savemat(path, {"gyro": np.zeros((2_000_000, 3))}, do_compression=True)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: path.write_bytes(gzip.compress(bytes(48_000_000), 1)),
        lambda path: zipped(path, {"log.csv": bytes(48_000_000)}),
        lambda path: npz(path, gyro=np.zeros((2_000_000, 3))),
        mat_bomb,
        unfilled,
    ],
)
def test_what_unpacks_beyond_the_limit_is_refused_before_it_fills_memory(write, path, monkeypatch):
    write(path)
    monkeypatch.setattr(unpack, "SIZE_LIMIT_BYTES", 10**7)
    tracemalloc.start()
    with pytest.raises(InputError, match="the limit is"):
        read_log(path, "gyroscope")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_broad(shared):
    def read(kind, *columns):
        return read_log(shared / "logs" / "broad.hdf5", kind, rate=285.7142857, columns=list(columns))

    field = read("magnetometer", "imu_mag").field
    assert len(field) == len(read("gyroscope", "imu_gyr").time) == 50_059
    np.testing.assert_allclose(field[0], [0.2575, 15.6317, -40.0089], atol=1e-4)
    assert not read("pose", "opt_pos", "opt_quat").valid[0]


@pytest.mark.slow
@pytest.mark.long
def test_broad_goes_from_one_recording_file_to_a_map(shared, cli, tmp_path):
    (tmp_path / "broad.hdf5").symlink_to(shared / "logs" / "broad.hdf5")
    columns = {"gyroscope": "imu_gyr", "magnetometer": "imu_mag", "pose": "opt_pos, opt_quat"}
    lines = [f"{kind}: {{path: broad.hdf5, rate: 285.7142857, columns: [{names}]}}" for kind, names in columns.items()]
    (tmp_path / "recording.yaml").write_text("\n".join(lines))
    sync = json.loads(cli("sync", tmp_path / "recording.yaml", "--json").stdout)
    assert sync["clock_offset"] == pytest.approx(-0.004, abs=0.001) and sync["correlation"] > 0.9999
    small = "--grid", 8, "--kernel", "matern52", "--n-inducing", 100
    assert cli("map", tmp_path / "recording.yaml", "-o", tmp_path / "map.nc", *small).exit_code == 0
    found = xr.load_dataset(tmp_path / "map.nc")
    assert np.linalg.norm(found["mean"].median(["x", "y", "z"])) == pytest.approx(43, abs=4)
    assert np.abs(found["take_lever_arm"]).max() < 0.5
