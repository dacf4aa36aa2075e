"""Poses from bare markers: each kind of file is written from one known motion."""

import struct
import warnings

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log
from constrained_gp.readers.tables.containers import open_table
from constrained_gp.readers.tables.unpack import unpacked
from constrained_gp.sensors.generate import generate_logs
from constrained_gp.sensors.recording import load_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# The first three lie as the body frame asks, so the fitted pose is the true one.
SHAPE = np.array([[0, 0, 0], [0.12, 0, 0], [0.03, 0.08, 0], [0.09, 0.05, 0.06]])
NAMES = ["A", "B b", "C", "D"]
LOST = [70, 71]
FOOT = ["Foot IMU - 1", "Foot IMU - 2", "Foot IMU - 3"]


def placed(position, rotation, shape=SHAPE):
    return np.stack([position + rotation.apply(marker) for marker in shape], axis=1)


def turns(log):
    return Rotation.from_quat(log.orientation[log.valid], scalar_first=True)


@pytest.fixture
def points(truth):
    """In mm. Each marker is hidden for a while, and in the frames LOST two are."""
    points = 1000 * placed(truth.position, truth.rotation)
    for marker in range(4):
        points[10 * marker : 10 * marker + 8, marker] = np.nan
    points[LOST, 1:3] = np.nan
    return points


def c3d_bytes(points, rate=100, first=1, scale=-1.0, processor="intel", unit="mm", analog=0):
    order = ">" if processor == "mips" else "<"

    def floats(values):
        if processor == "dec":
            return (4 * np.ravel(values)).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        return np.ravel(values).astype(f"{order}f4").tobytes()

    def words(*values):
        return struct.pack(f"{order}{len(values)}H", *values)

    def entry(group, name, body):
        return struct.pack("bb", len(name), group) + name.encode() + words(len(body) + 3) + body + b"\0"

    def text(name, content, *sides):
        return entry(1, name, bytes([255, len(sides), *sides]) + content.encode())

    count, used = points.shape[:2]
    labels = "".join(f"{name:8}" for name in [*NAMES, "E"][:used])
    parameters = bytes([1, 80, 1, {"intel": 84, "dec": 85, "mips": 86}[processor]]) + entry(-1, "POINT", b"")
    parameters += text("LABELS", labels, 8, used) + text("UNITS", f"{unit:4}", 4) + text("Y_SCREEN", "+Z", 2)
    header = b"\2P" + words(used, analog, first, min(first + count - 1, 65535), 0)
    header += floats(scale) + words(3, 1) + floats(rate)
    residual = np.where(np.isnan(points[..., :1]), -1, 1)
    values = np.concatenate([np.nan_to_num(points, nan=7) / abs(scale), residual], axis=2).reshape(count, -1)
    values = np.c_[values, np.ones((count, analog))]
    data = floats(values) if scale < 0 else values.round().astype(f"{order}i2").tobytes()
    return header.ljust(512, b"\0") + parameters.ljust(512, b"\0") + data


def trc(truth, rows, points, unit="mm"):
    return [
        "PathFileType\t4\t(X/Y/Z)\ttake.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"100.0\t\t100.0\t120\t{points.shape[1]}\t{unit}\t100.0\t1\t120",
        "Frame#\tTime\t" + "\t\t\t".join([*NAMES, "E"][: points.shape[1]]),
        "\t\t" + "\t".join(f"{axis}{k + 1}" for k in range(points.shape[1]) for axis in "XYZ"),
        "",
        *rows(truth.frame, truth.time, points, separator="\t"),
    ]


def vicon(truth, rows, points):
    header = ["Trajectories", "100", ",," + ",,,".join(f"rig:{name}" for name in NAMES)]
    header += ["Frame,Sub Frame" + ",X,Y,Z" * 4, "," + ",mm" * 12]
    return header + [line.rstrip(",") for line in rows(truth.frame, 0 * truth.frame, points)]


def qualisys(truth, rows, points, timed=False, headed=False, typed=False):
    header = ["NO_OF_FRAMES\t120", "FREQUENCY\t100", "DATA_INCLUDED\t3D", "\t".join(["MARKER_NAMES", *NAMES])]
    fields = [f"{name} {field}" for name in NAMES for field in ["X", "Y", "Z", "Type"][: 3 + typed]]
    header += ["\t".join(["Frame", "Time"] * timed + fields)] * headed
    parts = [truth.frame, truth.time] * timed
    for marker in np.nan_to_num(points).swapaxes(0, 1):
        parts += [marker, np.full(120, "Measured")][: 1 + typed]
    return header + rows(*parts, separator="\t")


def motive(truth, rows, points):
    return [
        "Format Version,1.23,Export Frame Rate,100,Length Units,Centimeters",
        ",Type" + ",Marker" * 12,
        ",Name" + "".join(f",rig:{name}" * 3 for name in NAMES),
        ",ID" + ",1" * 12,
        "," + ",Position" * 12,
        "Frame,Time (Seconds)" + ",X,Y,Z" * 4,
        *rows(truth.frame - 1, truth.time, points / 10),
    ]


def plain(truth, rows, points):
    return ["time," + ",".join(f"{name}_{axis} (mm)" for name in NAMES for axis in "xyz"), *rows(truth.time, points)]


def test_the_real_c3d_file(shared):
    path = shared / "logs" / "markers.c3d"
    log = read_log(path, "pose", markers=[f"Foot_Marker{n}" for n in range(1, 6)])
    assert (len(log.time), log.time[0], log.time[-1], log.up) == (3361, 0, 21, "z")
    assert log.valid.sum() > 3300
    np.testing.assert_allclose(log.position[0], [0.018692, 0.107081, 0.028400], atol=0.005)  # a shoe bends
    np.testing.assert_allclose(
        read_log(path, "pose", markers="Leg_Marker1,Leg_Marker2,Leg_Marker3").position[0],
        [0.026227, 0.097808, 0.380798],
        atol=0.001,
    )

    table = open_table(unpacked(path))
    assert len(table.names) == 12
    np.testing.assert_allclose([column[0] for column in table.columns[1:4]], [18.692, 107.081, 28.400], atol=1e-3)
    with pytest.raises(InputError, match=r"Foot_Marker1, .*Leg_Marker3 are not one rigid body.*`markers`"):
        read_log(path, "pose")


def test_the_real_qualisys_markers_turn_as_its_own_body(shared):
    path = shared / "logs" / "qtm_bodies.tsv"
    with pytest.raises(InputError, match="'Upper Leg IMU', 'Foot IMU', 'Lower Leg IMU'"):
        read_log(path, "pose")
    body = read_log(path, "pose", body="Foot IMU")
    np.testing.assert_allclose(body.position[0], [-1.233534, 0.137956, -0.499131], atol=1e-6)
    assert abs(body.orientation[0] @ [-0.41165, 0.82453, -0.17426, -0.34688]) == pytest.approx(1, abs=1e-5)

    log = read_log(shared / "logs" / "qtm_markers.tsv", "pose", markers=FOOT)
    np.testing.assert_array_equal(log.time, body.time)
    both = log.valid & body.valid
    assert both[0] and both.sum() > 890
    ours, theirs = (Rotation.from_quat(each.orientation[both], scalar_first=True) for each in (log, body))
    apart = np.degrees(((ours * ours[0].inv()).inv() * theirs * theirs[0].inv()).magnitude())
    assert apart.max() < 0.07


def test_real_files_with_bodies_give_their_markers_when_asked(shared):
    path = shared / "data" / "phone_walk" / "qualisys.mat"
    body, log = read_log(path, "pose"), read_log(path, "pose", markers=[f"Nexus5-Handler - {n}" for n in range(1, 6)])
    both = log.valid & body.valid
    assert both.sum() > 6900
    ours, theirs = (Rotation.from_quat(each.orientation[both], scalar_first=True) for each in (log, body))
    mount = theirs.inv() * ours
    assert np.degrees(np.median((mount * mount.mean().inv()).magnitude())) < 0.2
    log = read_log(shared / "formats" / "motive.csv", "pose", markers="Marker1,Marker2,Marker3")
    np.testing.assert_allclose(log.position[0], [0.009933, 0.019160, 0.009812], atol=1e-4)


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_c3d(truth, points, check, tmp_path, processor):
    path = tmp_path / "take.bin"
    path.write_bytes(c3d_bytes(points / 1000, first=201, processor=processor, unit="m", analog=6))
    check(read_log(path, "pose"), "markers", start=2, lost=LOST)
    path.write_bytes(c3d_bytes(points, scale=0.1, processor=processor))
    log = read_log(path, "pose")
    np.testing.assert_allclose(log.position[log.valid], truth.position[log.valid], atol=2e-4)


def test_c3d_beyond_the_headers_count(points, tmp_path):
    (tmp_path / "long.c3d").write_bytes(c3d_bytes(np.repeat(points[50:51], 66_000, axis=0)))
    assert read_log(tmp_path / "long.c3d", "orientation").time[-1] == 659.99


@pytest.mark.parametrize(("write", "up"), [(trc, None), (vicon, "z"), (qualisys, "z"), (motive, "y")])
def test_text_exports(truth, rows, points, read, check, write, up):
    lines = write(truth, rows, points)
    check(read(lines, "pose"), lost=LOST)
    log = read(lines, "pose", markers="a, b b, c, d")
    check(log, "markers", lost=LOST)
    assert log.up == up
    assert "origin at" in log.describe() and "residual  0.00 mm" in log.describe()
    with pytest.raises(InputError, match="no gyroscope data"):
        read(lines, "gyroscope")
    with pytest.raises(InputError, match=r"no marker named 'Q'.*B b"):
        read(lines, "pose", markers="A,C,Q")
    with pytest.raises(InputError, match="3 to 40 different"):
        read(lines, "pose", markers="A,C,A")


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("headed", [True, False])
@pytest.mark.parametrize("typed", [True, False])
def test_qualisys_export_options(truth, rows, points, read, check, timed, headed, typed):
    lines = qualisys(truth, rows, points, timed, headed, typed)
    check(read(lines, "pose"), lost=LOST)
    check(read([f"{line}\t" for line in lines], "pose", format="qualisys", markers=NAMES), lost=LOST)


def test_a_plain_table_of_markers(truth, rows, points, read, check):
    lines = plain(truth, rows, points)
    check(read(lines, "pose", markers=NAMES), lost=LOST)
    with pytest.warns(UserWarning, match="no unit.*mm is taken"):
        check(read([lines[0].replace(" (mm)", ""), *lines[1:]], "pose", markers=NAMES), lost=LOST)


def test_a_wrong_unit_is_doubted_and_can_be_overruled(truth, rows, points, read, check):
    lines = trc(truth, rows, points / 1000)
    with pytest.warns(UserWarning, match="give `unit`"):
        read(lines, "pose")
    with pytest.warns(UserWarning, match="overrides"):
        check(read(lines, "pose", unit="m"), lost=LOST)


@pytest.mark.parametrize("version", ["5", "7.3"])
def test_qualisys_mat(truth, points, check, tmp_path, version):
    def save(take):
        if version == "5":
            return savemat(path, {"walk": take})
        with h5py.File(path, "w", userblock_size=512) as file:
            store(file, "walk", take)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")

    def store(group, name, item):
        if isinstance(item, dict):
            for part, inner in item.items():
                store(group.require_group(name), part, inner)
        elif isinstance(item, str):
            group[name] = np.array([[ord(letter)] for letter in item], "u2")
            group[name].attrs["MATLAB_class"] = np.bytes_("char")
        elif np.asarray(item).dtype == object:
            for text in item:
                store(group.file.require_group("#refs#"), text, text)
            group[name] = np.array([[group.file["#refs#"][text].ref] for text in item], h5py.ref_dtype)
        else:
            group[name] = np.atleast_2d(item).T

    path = tmp_path / "take.mat"
    data = np.concatenate([points, np.ones((120, 4, 1))], axis=2).transpose(1, 2, 0)
    labelled = {"Labels": np.array(NAMES, object), "Data": data}
    take = {"StartFrame": 101, "FrameRate": 100, "Trajectories": {"Labeled": labelled}}
    save(take | {"RigidBodies": {"Bodies": 0}})
    check(read_log(path, "pose"), start=1, lost=LOST)
    bodies = {
        "Name": np.array(["cart", "wand"], object),
        "Positions": np.stack([truth.field.T, truth.position.T * 1000]),
        "Rotations": np.stack([truth.by_rows.T, truth.by_columns.T]),
    }
    save(take | {"RigidBodies": bodies})
    check(read_log(path, "pose", body="wand"), "qualisys", start=1)
    check(read_log(path, "pose", markers=NAMES), "markers", start=1, lost=LOST)


def test_swapped_and_stray_markers_are_left_out(truth, rows, points, read, check):
    points[50:53, [0, 1]] = points[50:53, [1, 0]]
    points[90, 2] += 30
    log = read(trc(truth, rows, points), "pose")
    check(log, lost=[50, 51, 52, *LOST, 90])
    assert "mm off), left out: 4" in log.describe()


@pytest.mark.parametrize(("apex", "hidden"), [(0.06, []), (0.062, list(range(45, 50)) + list(range(60, 65)))])
def test_swaps_on_a_symmetric_body_are_left_out(truth, rows, read, check, apex, hidden):
    points = 1000 * placed(truth.position, truth.rotation, [[0, 0, 0], [0.12, 0, 0], [apex, 0.15, 0]])
    points[50:60, [0, 1]] = points[50:60, [1, 0]]
    points[hidden] = np.nan
    with pytest.warns(UserWarning, match="labels"):
        check(read(trc(truth, rows, points), "pose"), lost=sorted([*range(50, 60), *hidden]))


def test_markers_that_define_no_body_are_refused(truth, rows, points, read, check):
    line = 1000 * placed(truth.position, truth.rotation, [[0, 0, 0], [0.1, 0, 0], [0.25, 0, 0]])
    noise = np.random.default_rng(0).normal(0, 0.5, line.shape)
    with pytest.raises(InputError, match="lie on one line"):
        read(trc(truth, rows, line + noise), "pose")
    lines = trc(truth, rows, np.concatenate([points, np.ones((120, 1, 3))], axis=1))
    with pytest.raises(InputError, match="A, B b, C, D, E are not one rigid body"):
        read(lines, "pose")
    with pytest.raises(InputError, match="not one rigid body"):
        read(lines, "pose", markers="A,C,E")
    check(read(lines, "pose", markers=NAMES), lost=LOST)


def test_markers_are_never_ignored(truth, rows, read):
    lines = ["time,x,y,z,qw,qx,qy,qz", *rows(truth.time, truth.position, truth.wxyz)]
    with pytest.raises(InputError, match="holds no markers"):
        read(lines, "pose", markers=NAMES)


def test_plain_tables_are_not_taken_for_a_vendors(truth, rows, read, check):
    lines = rows(truth.frame, 0 * truth.frame, truth.time, truth.position, truth.wxyz)
    check(read(["frame,sub_frame,time,x,y,z,qw,qx,qy,qz", *lines], "pose"), "table")
    notes = ["marker", "on the wand", "position"]
    check(read([*notes, "frame,step,time,x,y,z,qw,qx,qy,qz", *lines], "pose"), "table")
    bare = rows(truth.time, truth.position, truth.field, truth.by_rows)
    check(read(bare, "pose", columns=[1, 2, 3, 4, *range(8, 17)]), "table")


def test_cut_off_and_foreign_files(truth, rows, points, read, check, tmp_path):
    path, whole = tmp_path / "take.c3d", c3d_bytes(points)
    for content in (whole[:30], whole[:600], whole[:1024], whole[:-500]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut-off or damaged C3D"):
            read_log(path, "pose")
    path.write_bytes(b"\x89PNG" + bytes(range(256)) * 9)
    with pytest.raises(InputError, match="not text"):
        read_log(path, "pose")
    with pytest.raises(InputError, match="header is cut off"):
        read(trc(truth, rows, points)[:4], "pose")
    check(read(["GPS off", "time,x,y,z", *rows(truth.time, truth.angular_velocity)], "gyroscope"))


def test_cut_and_shuffled_copies_give_results_or_clear_errors(truth, rows, points, tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "take"
    files = ["\n".join(write(truth, rows, points)).encode() for write in (trc, vicon, qualisys, motive, plain)]
    for whole in [*files, c3d_bytes(points), c3d_bytes(points, scale=0.1)]:
        for trial in range(24):
            pieces = whole.splitlines(keepends=True)
            top = pieces[:8]
            spoilt = np.frombuffer(whole, np.uint8).copy()
            spoilt[random.integers(0, random.choice([24, 600, len(whole)]), 2)] = random.integers(0, 256, 2)
            copies = [
                whole[: random.integers(random.choice([700, len(whole)]))],
                b"".join(pieces[k] for k in random.permutation(len(pieces))),
                b"".join([*(top[k] for k in random.permutation(len(top))), *pieces[8:]]),
                spoilt.tobytes(),
            ]
            path.write_bytes(copies[trial % 4])
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                try:
                    log = read_log(path, "pose", markers=NAMES if trial % 8 < 4 else None)
                except InputError as error:
                    assert str(path) in str(error) and len(str(error)) < 2000
                else:
                    assert log.valid.any() and (np.diff(log.time) > 0).all()


@pytest.mark.slow
@pytest.mark.long
def test_a_recording_with_c3d_markers_gives_the_same_sync_and_map(cli, tmp_path):
    import c3d

    generate_logs(tmp_path, {"duration": 40})
    pose = read_log(tmp_path / "pose.csv", "pose")
    points = np.zeros((len(pose.time), 4, 5), np.float32)
    points[pose.valid, :, :3] = 1000 * placed(pose.position[pose.valid], turns(pose))
    points[~pose.valid, :, 3] = points[500:900, 0, 3] = -1
    writer = c3d.Writer(point_rate=round(1 / pose.time[1]), point_units="mm")
    writer.set_point_labels(NAMES)
    writer.add_frames([(frame, np.zeros((0, 0))) for frame in points])
    with (tmp_path / "pose.c3d").open("wb") as file, pytest.warns(UserWarning, match="No analog"):
        writer.write(file)
    (tmp_path / "c3d.yaml").write_text((tmp_path / "recording.yaml").read_text().replace("pose.csv", "pose.c3d"))

    syncs, maps = [], []
    for name in ("recording", "c3d"):
        recording, output = tmp_path / f"{name}.yaml", tmp_path / f"{name}.nc"
        syncs.append(load_recording(recording).synchronise())
        result = cli("map", recording, "-o", output, "--n-inducing", 100, "--grid", 6)
        assert result.exit_code == 0, result.output
        maps.append(xr.load_dataset(output))
    for name in ("clock_offset", "mount"):
        np.testing.assert_allclose(syncs[1][name], syncs[0][name], rtol=0, atol=1e-5)
    # Rounding can move the patches that the hyperparameters are fitted on, and so the few inducing points.
    np.testing.assert_array_less(np.abs(maps[1]["mean"].values - maps[0]["mean"].values), 0.5 * maps[0]["sd"].values)
    np.testing.assert_allclose(maps[1]["sd"], maps[0]["sd"], rtol=0.4)
