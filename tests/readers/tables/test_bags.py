"""ROS bags: real ones, and generated ones of each storage, compression and type of message."""

import gzip
import json
import shutil
import sqlite3
import struct
import sys
import tracemalloc
import warnings
from contextlib import closing
from functools import cache, reduce
from importlib.metadata import version

import numpy as np
import pytest
import xarray as xr
import yaml
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from constrained_gp.errors import InputError
from constrained_gp.files.stamp import checksums
from constrained_gp.internals import TESTED
from constrained_gp.readers.logs.read import read_log
from constrained_gp.readers.tables import bag_storage
from constrained_gp.readers.tables.bag import read_bag
from constrained_gp.readers.tables.bag_messages import ABSENT, MESSAGES, MalformedError, decoded
from constrained_gp.readers.tables.unpack import unpacked
from constrained_gp.sensors.generate import generate_logs

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
POSE, VECTOR = "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/Vector3Stamped"
TF, TRANSFORM = "tf2_msgs/msg/TFMessage", "geometry_msgs/msg/TransformStamped"
EPOCH = 1_700_000_000 * 10**9
TIME = np.arange(60) / 100
RATE = np.sin(np.outer(TIME, [2.0, 3.0, 5.0]) + 1)
FORMS = ["bag", "bag-bz2", "bag-lz4", "db3", "db3-file", "db3-message", "mcap", "mcap-file", "mcap-storage"]


@cache
def types(is_ros1):
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.LATEST)
    for name in {TF, "tf/msg/tfMessage"} - set(store.types):
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))
    return store


def built(store, name, values, random=None, prefix=""):
    """A message with these values by their paths. The others are zero, or else random."""
    fields = {}
    for field, (node, detail) in store.fielddefs[name][1]:
        path = prefix + field
        if path in values:
            fields[field] = values[path]
        elif node == Nodetype.NAME:
            fields[field] = built(store, detail, values, random, f"{path}.")
        elif node == Nodetype.ARRAY:
            fields[field] = random.normal(size=detail[1]) if random else np.zeros(detail[1])
        elif node == Nodetype.SEQUENCE:
            fields[field] = [built(store, detail[0][1], {}, random) for _ in range(random.integers(4))]
        elif detail[0] == "string":
            fields[field] = "länk_of_a_robot"[: random.integers(16)] if random else "lab"
        elif detail[0] == "float64":
            fields[field] = random.normal() if random else 0.0
        else:
            fields[field] = int(random.integers(10**9)) if random else 0
    return store.types[name](**fields)


def stamped(seconds, **parts):
    sec, nanosec = divmod(EPOCH + round(1e9 * seconds), 10**9)
    values = {"header.stamp.sec": sec, "header.stamp.nanosec": nanosec}
    for path, vector in parts.items():
        values |= {f"{path.replace('__', '.')}.{axis}": value for axis, value in zip("xyzw", vector, strict=False)}
    return values


def imu_rows(topic="/imu", rows=slice(None)):
    return [
        (topic, IMU, t, stamped(t, angular_velocity=rate, orientation=[0, 0, 0, 1]))
        for t, rate in zip(TIME[rows], RATE[rows], strict=True)
    ]


def write(path, form, rows):
    """Rows are (topic, type, seconds, values or bytes)."""
    storage, _, compression = form.upper().partition("-")
    store = types(storage == "BAG")
    if storage == "BAG":
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        plugin = rosbag2.StoragePlugin["MCAP" if storage == "MCAP" else "SQLITE3"]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    serialise = store.serialize_ros1 if storage == "BAG" else store.serialize_cdr
    with writer:
        topics = {key: writer.add_connection(*key, typestore=store) for key in dict.fromkeys(row[:2] for row in rows)}
        for topic, name, seconds, values in sorted(rows, key=lambda row: row[2]):
            data = values if isinstance(values, bytes) else serialise(built(store, name, values), name)
            writer.write(topics[topic, name], EPOCH + round(1e9 * seconds) + 10**6, data)
    return path


def storage_of(bag):
    return bag if bag.is_file() else next(path for path in bag.iterdir() if path.suffix != ".yaml")


def columns_of(path, kind, topic=None):
    frame = read_bag(unpacked(path), kind, topic)
    return dict(zip(frame.headings, frame.columns, strict=True))


def assert_whole(path, **options):
    log = read_log(path, "gyroscope", **options)
    np.testing.assert_allclose(log.time, EPOCH / 1e9 + TIME, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(log.angular_velocity, RATE)


def test_a_real_ros1_bag(shared):
    columns = columns_of(shared / "logs/ros1_imu.bag", "magnetometer")
    assert len(columns["header.stamp"]) == 13964
    log = read_log(shared / "logs/ros1_imu.bag", "magnetometer")
    assert log.time[0] == pytest.approx(1360242236.211313, abs=1e-6)
    assert np.ptp(log.time) == pytest.approx(56.2395, abs=1e-3)
    np.testing.assert_allclose(log.field[0], [3.636, 14.241, 34.542])
    assert log.field_unit == "uT"
    assert not log.valid.all()
    assert "/imu/mag" in log.describe()


def test_a_real_mcap_file(shared):
    path = shared / "logs/ros2_odometry.mcap"
    log = read_log(path, "pose", topic="/odom")
    assert (len(log.time), log.time[0]) == (2639, pytest.approx(928.8))
    np.testing.assert_allclose(log.position[0], [-2.801917, 1.097790, 0], atol=1e-6)
    assert abs(log.orientation[0] @ [-0.996417, 0, 0, 0.084574]) == pytest.approx(1, abs=1e-6)
    with pytest.raises(InputError, match=r"one of: /amcl_pose \(\w+\), /odom \(Odometry\), /tf \(TFMessage\)\.$"):
        read_log(path, "pose")
    with pytest.raises(InputError, match="`body`"):
        read_log(path, "pose", topic="/tf")


@pytest.mark.filterwarnings("ignore::UserWarning")  # its values are dummies
@pytest.mark.parametrize("name", ["", "metadata.yaml", "rosbag2_test_0.db3"])
def test_a_real_ros2_folder(shared, name):
    log = read_log(shared / "logs/ros2_imu" / name, "gyroscope")
    assert (len(log.time), log.time[0]) == (1565, pytest.approx(1588512872.784906, abs=1e-6))
    assert log.angular_velocity[0].tolist() == [131, 132, 133]


@pytest.mark.parametrize("is_ros1", [True, False])
@pytest.mark.parametrize("name", MESSAGES)
def test_decoding_in_bulk_agrees_with_rosbags(name, is_ros1):
    store, random = types(is_ros1), np.random.default_rng(0)
    messages = [built(store, name, {}, random) for _ in range(30)]
    if is_ros1:
        raw = [bytes(store.serialize_ros1(each, name)) for each in messages]
    else:
        raw = [bytes(store.serialize_cdr(each, name, little_endian=k % 3 > 0)) for k, each in enumerate(messages)]
    back = [(store.deserialize_ros1 if is_ros1 else store.deserialize_cdr)(data, name) for data in raw]
    rows = [(k, row) for k, each in enumerate(back) for row in getattr(each, "transforms", [each])]

    source, columns = decoded(raw, MESSAGES[name], not is_ros1)
    assert source.tolist() == [k for k, _ in rows]
    stamps = [row.header.stamp.sec * 10**9 + row.header.stamp.nanosec for _, row in rows]
    assert columns.pop("header.stamp").tolist() == stamps
    for heading in [heading for heading in columns if not heading.startswith(ABSENT)]:
        assert columns[heading].tolist() == [reduce(getattr, heading.split("."), row) for _, row in rows]
    for wrong in (raw[7][:-1], raw[7] + bytes(8), b""):
        with pytest.raises(MalformedError) as error:
            decoded([*raw[:7], wrong, *raw[8:]], MESSAGES[name], not is_ros1)
        assert error.value.index == 7


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_recognised_by_its_content(tmp_path, form):
    bag = write(tmp_path / "take", form, imu_rows())
    assert_whole(bag)
    assert_whole(shutil.copy(storage_of(bag), tmp_path / "50% of #1?.dat"))
    (tmp_path / "take.gz").write_bytes(gzip.compress(storage_of(bag).read_bytes()))
    assert_whole(tmp_path / "take.gz")
    if bag.is_dir():
        assert_whole(bag / "metadata.yaml")
        (bag / "metadata.yaml").unlink()
        assert_whole(bag)


@pytest.mark.parametrize("form", ["bag", "db3-file", "mcap"])
def test_a_split_bag(tmp_path, form):
    (folder := tmp_path / "split").mkdir()
    names = []
    for k in range(12):
        part = storage_of(write(tmp_path / f"take_{k}.bag", form, imu_rows(rows=slice(5 * k, 5 * k + 5))))
        names.append(part.rename(folder / part.name.replace(".bag.", ".")).name)
    with pytest.warns(UserWarning, match="taken for the parts of one bag"):
        assert_whole(folder)
    metadata = folder / "metadata.yaml"
    metadata.write_text(yaml.safe_dump({"rosbag2_bagfile_information": {"relative_file_paths": names}}))
    assert_whole(folder)
    with pytest.warns(UserWarning, match="one of the 12 files of a split bag"):
        read_log(folder / names[1], "gyroscope")
    (folder / names[3]).unlink()
    with pytest.raises(InputError, match=r"lists 'take_3\..*not in that folder"):
        read_log(folder, "gyroscope")
    metadata.unlink()
    with pytest.raises(InputError, match="not the parts of one"):
        read_log(folder, "gyroscope")


def test_choosing_a_topic(tmp_path):
    vectors = [("/gyro", VECTOR, t, stamped(t, vector=rate)) for t, rate in zip(TIME, RATE, strict=True)]
    bag = write(tmp_path / "take", "mcap", imu_rows("/a/imu", slice(9)) + imu_rows("/b/imu") + vectors)
    for topic in ("/b/imu", "b/imu", "/gyro"):
        assert_whole(bag, topic=topic)
    for kind, topic, words in [
        ("gyroscope", None, r"several topics.*one of: /a/imu \(Imu\), /b/imu \(Imu\)\.$"),
        ("gyroscope", "/imu", r"no messages on '/imu'.*/a/imu"),
        ("magnetometer", None, r"no usual magnetometer topic.*one of: /gyro \(Vector3Stamped\)"),
        ("magnetometer", "/a/imu", r"/a/imu \(Imu\), which is no magnetometer log"),
        ("pose", None, r"It holds /a/imu.*PoseStamped"),
    ]:
        with pytest.raises(InputError, match=words):
            read_log(bag, kind, topic=topic)


@pytest.mark.parametrize("form", ["bag", "db3"])
def test_tf_holds_several_bodies(tmp_path, form):
    def transform(t, child, position):
        values = stamped(t, transform__translation=position, transform__rotation=[0, 0, 0.6, 0.8])
        return built(types(form == "bag"), TRANSFORM, values | {"child_frame_id": child})

    rows = [
        ("/tf", TF, t, {"transforms": [transform(t, "wand", x), transform(t, "table", -x)]})
        for t, x in zip(TIME, RATE, strict=True)
    ]
    bag = write(tmp_path / "take", form, [*rows, ("/tf_static", *rows[0][1:])])
    log = read_log(bag, "pose", body="table")
    np.testing.assert_array_equal(log.position, -RATE)
    np.testing.assert_allclose(log.orientation[0], [0.8, 0, 0, 0.6])
    with pytest.raises(InputError, match=r"wand.*table|table.*wand"):
        read_log(bag, "pose")


def test_values_that_are_marked_absent(tmp_path):
    absent, rows = np.array([-1.0, *[0] * 8]), imu_rows()
    for k, (*_, values) in enumerate(rows):
        values["orientation_covariance"] = absent
        if k == 5:
            values["angular_velocity_covariance"] = absent
    bag = write(tmp_path / "some", "db3", rows)
    assert np.flatnonzero(~read_log(bag, "gyroscope").valid).tolist() == [5]
    assert np.isnan(columns_of(bag, "gyroscope")["orientation.w"]).all()
    with pytest.raises(InputError, match="every message marks its orientation as absent"):
        read_log(bag, "orientation")
    for *_, values in rows:
        values["angular_velocity_covariance"] = absent
    with pytest.warns(UserWarning, match="but the values vary"):
        assert_whole(write(tmp_path / "all", "db3", rows))


@pytest.mark.parametrize("form", ["bag", "db3", "mcap"])
def test_other_topics_cost_no_memory(tmp_path, form):
    image = bytes(500_000)
    bag = write(tmp_path / "take", form, imu_rows() + [("/camera", "sensor_msgs/msg/Image", t, image) for t in TIME])
    assert_whole(bag)
    tracemalloc.start()
    assert_whole(bag)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(image) * len(TIME) / 4


@pytest.mark.parametrize("form", ["bag-bz2", "bag-lz4", "db3-file", "mcap-storage"])
def test_what_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch, form):
    monkeypatch.setattr(bag_storage, "SIZE_LIMIT_BYTES", 10**5)
    bag = write(tmp_path / "take", form, [("/camera", "sensor_msgs/msg/Image", 0, bytes(5 * 10**6)), *imu_rows()])
    if form.startswith("bag"):  # the large chunk must hold a message that is wanted
        bag = write(tmp_path / "other", form, [("/imu", IMU, 0, bytes(5 * 10**6))])
    with pytest.raises(InputError, match="unpacks to over"):
        read_log(bag, "gyroscope")


@pytest.mark.parametrize("form", FORMS)
def test_a_cut_off_bag_is_refused(tmp_path, form):
    bag = write(tmp_path / "take", form, imu_rows())
    whole = storage_of(bag).read_bytes()
    for size in (20, len(whole) // 2, len(whole) - 3):
        storage_of(bag).write_bytes(whole[:size])
        for path in (bag, storage_of(bag)):
            with pytest.raises(InputError, match=r"take.* is a cut-off or damaged .*ROS bag"):
                read_log(path, "gyroscope")


def test_a_definition_in_an_unknown_encoding_does_no_harm(tmp_path):
    for form in ("db3", "mcap"):
        part = storage_of(write(tmp_path / form, form, imu_rows()))
        whole = part.read_bytes()
        # An MCAP file is opened from the summary at its end.
        start = whole.rindex(b"ros2msg") if form == "mcap" else 0
        part.write_bytes(whole[:start] + whole[start:].replace(b"ros2msg", b"unknown"))
        assert_whole(part)


def test_tf_without_transforms_is_refused(tmp_path):
    with pytest.raises(InputError, match="take"):
        read_log(write(tmp_path / "take", "db3", [("/tf", TF, t, {"transforms": []}) for t in TIME]), "pose")


def test_foreign_files_are_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "notes.db3")) as database:
        database.execute("CREATE TABLE notes (text)")
    (tmp_path / "other.mcap").write_bytes(b"\x89MCAP0\r\n\x01" + struct.pack("<QII", 8, 0, 0) + bytes(50))
    (tmp_path / "empty").mkdir()
    storage_of(write(tmp_path / "text", "db3", imu_rows())).write_text("time,x,y,z\n")
    write(tmp_path / "changed", "db3", [*imu_rows(), ("/imu", IMU, 9, b"\0\1\0\0" + bytes(40))])
    write(tmp_path / "silent", "db3", [])
    (write(tmp_path / "cut", "db3", imu_rows()) / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  ver")
    for name, words in {
        "notes.db3": "no ROS 2 bag",
        "other.mcap": "not one of ROS 2",
        "empty": "is a folder",
        "text": "not a ROS bag",
        "changed": "message 61 on /imu is damaged, or is no standard Imu",
        "silent": "holds no messages",
        "cut": "metadata.yaml is cut off or damaged",
    }.items():
        with pytest.raises(InputError, match=words):
            read_log(tmp_path / name, "gyroscope")


@pytest.mark.parametrize(
    ("form", "name"),
    [
        ("bag", "rosbag1.reader.read_uint32"),
        ("bag", "rosbag1.reader.Reader.read_chunk"),
        ("bag", "rosbag1.reader.Reader.read_index_data"),
        ("bag", "rosbag1.reader.Chunk.decompressor"),
        ("bag", "rosbag1.reader.Header.get_uint32"),
        ("mcap", "rosbag2.storage_mcap.McapReader"),
        ("mcap", "rosbag2.storage_mcap.McapReader.messages_scan"),
        ("mcap", "rosbag2.storage_mcap.ChunkInfo.message_index_offsets"),
        ("db3", "rosbag2.storage_sqlite3.Sqlite3Reader._open"),
        ("db3", "interfaces.Connection.msgcount"),
    ],
)
def test_a_name_that_rosbags_lacks_is_not_blamed_on_the_bag(tmp_path, monkeypatch, form, name):
    bag = write(tmp_path / "take", form, imu_rows())
    monkeypatch.delattr(f"rosbags.{name}")
    # The module is imported anew, and the first one is put back afterwards.
    monkeypatch.delitem(sys.modules, bag_storage.__name__)
    monkeypatch.delattr(bag_storage.__name__)
    with pytest.raises(InputError) as caught:
        read_log(bag, "gyroscope")
    message = str(caught.value)
    assert message.startswith(f"constrained-gp cannot work with rosbags {version('rosbags')}: ")
    assert name.rpartition(".")[2] in message and message.endswith(f"pip install rosbags=={TESTED['rosbags']}")


@pytest.mark.parametrize("form", FORMS)
def test_cut_and_shuffled_bags_give_results_or_clear_errors(tmp_path, form):
    random = np.random.default_rng(FORMS.index(form))
    bag = write(tmp_path / "take", form, imu_rows())
    for file in [bag] if bag.is_file() else sorted(bag.iterdir()):
        whole = file.read_bytes()
        for trial in range(12 if file.suffix == ".yaml" else 45):
            data = np.frombuffer(whole, np.uint8).copy()
            start = random.integers(len(data))
            if trial % 3 == 0:
                data = data[:start]
            elif trial % 3 == 1:
                random.shuffle(data[start : start + random.choice([8, 64, 4096])])
            else:
                first, *others = np.split(data, np.sort(random.integers(len(data), size=3)))
                data = np.concatenate([first, *(others[k] for k in random.permutation(3))])
            file.write_bytes(data.tobytes())
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UserWarning)
                    assert (np.diff(read_log(bag, "gyroscope").time) > 0).all()
            except InputError as error:
                assert str(bag) in str(error)
                assert len(str(error)) < 1000
        file.write_bytes(whole)


def test_a_folder_stands_for_its_files(tmp_path, cli):
    bag = write(tmp_path / "take", "db3", imu_rows())
    expected = checksums([bag / "take.db3"]) | checksums([bag / "metadata.yaml"])
    assert set(expected) == {"metadata.yaml", "take.db3"}
    assert cli("read", bag, "--as", "gyroscope", "-o", bag / "log.nc").exit_code == 0
    assert json.loads(xr.load_dataset(bag / "log.nc").attrs["input_sha256"]) == expected == checksums([bag])
    assert "would overwrite the input" in cli("read", bag, "--as", "gyroscope", "-o", bag / "take.db3").output


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """One generated recording, as CSV logs and as one bag."""
    folder = tmp_path_factory.mktemp("recording")
    generate_logs(folder, {"duration": 24, "gyroscope_rate": 50, "pose_rate": 50, "magnetometer_rate": 5})
    gyroscope, magnetometer, pose = (
        np.loadtxt(folder / f"{log}.csv", delimiter=",", skiprows=1) for log in ("gyroscope", "magnetometer", "pose")
    )
    rows = [("/imu", IMU, t - 1000, stamped(t, angular_velocity=rate)) for t, *rate in gyroscope]
    rows += [("/mag", MAG, t - 1000, stamped(t, magnetic_field=1e-6 * np.array(field))) for t, *field in magnetometer]
    for t, x, y, z, w, *axis in pose:
        rows.append(("/pose", POSE, t, stamped(t, pose__position=[x, y, z], pose__orientation=[*axis, w])))
    write(folder / "take", "db3", rows)
    keys = yaml.safe_load((folder / "recording.yaml").read_text())
    (folder / "bag.yaml").write_text(
        yaml.safe_dump(keys | dict.fromkeys(["gyroscope", "magnetometer", "pose"], "take"))
    )
    return folder / "recording.yaml", folder / "bag.yaml"


def test_a_bag_gives_the_sync_and_samples_of_its_csv_form(recordings, cli, tmp_path):
    csv, bag = (json.loads(cli("sync", path, "--json").stdout) for path in recordings)
    for name in csv:
        np.testing.assert_allclose(bag[name], csv[name], rtol=0, atol=1e-5)
    for path in recordings:
        assert cli("prepare", path, "-o", tmp_path / f"{path.stem}.nc").exit_code == 0
    csv, bag = (xr.load_dataset(tmp_path / f"{path.stem}.nc") for path in recordings)
    for name in ("position", "field"):
        np.testing.assert_allclose(bag[name], csv[name], rtol=0, atol=2e-3)
    assert bag["field"].attrs["units"] == csv["field"].attrs["units"]


@pytest.mark.slow
def test_a_bag_gives_the_map_of_its_csv_form(recordings, cli, tmp_path):
    for path in recordings:
        assert cli("map", path, "-o", tmp_path / f"{path.stem}.nc").exit_code == 0
    csv, bag = (xr.load_dataset(tmp_path / f"{path.stem}.nc") for path in recordings)
    for name in ("mean", "sd"):
        np.testing.assert_allclose(bag[name], csv[name], rtol=0, atol=0.01)
    assert "take.db3" in bag.attrs["input_sha256"]
