"""Copy the generated logs in a folder into one bag: python write_bag.py FOLDER db3|mcap|bag

The bag and its recording file, bag.yaml, are written to the same folder.
"""

import struct
import sys
from pathlib import Path

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

EPOCH_NS = 1_700_000_000 * 10**9

folder, storage = Path(sys.argv[1]), sys.argv[2]
is_ros1 = storage == "bag"
gyroscope, magnetometer, pose = (
    np.loadtxt(folder / f"{log}.csv", delimiter=",", skiprows=1) for log in ("gyroscope", "magnetometer", "pose")
)

imu = np.zeros((len(gyroscope), 37))
imu[:, 4] = -1  # no orientation
imu[:, 13:16] = gyroscope[:, 1:]
imu[:, 27] = 9.81
topics = [
    ("/imu", "sensor_msgs/msg/Imu", gyroscope[:, 0], imu),
    ("/mag", "sensor_msgs/msg/MagneticField", magnetometer[:, 0], np.pad(1e-6 * magnetometer[:, 1:], [(0, 0), (0, 9)])),
    ("/pose", "geometry_msgs/msg/PoseStamped", pose[:, 0], pose[:, [1, 2, 3, 5, 6, 7, 4]]),
]

if is_ros1:
    writer = rosbag1.Writer(folder / "take.bag")
else:
    plugin = rosbag2.StoragePlugin.MCAP if storage == "mcap" else rosbag2.StoragePlugin.SQLITE3
    writer = rosbag2.Writer(folder / "take", version=8, storage_plugin=plugin)
types = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.LATEST)
with writer:
    connections = [writer.add_connection(name, message_type, typestore=types) for name, message_type, _, _ in topics]
    for row in range(len(pose)):  # the logs have one rate, so their messages take turns
        for connection, (_, _, time, values) in zip(connections, topics, strict=True):
            stamp = divmod(EPOCH_NS + round(1e9 * time[row]), 10**9)
            if is_ros1:
                header = struct.pack("<IIII3s", row, *stamp, 3, b"lab")
            else:
                header = b"\0\1\0\0" + struct.pack("<iII4s", *stamp, 4, b"lab")
            arrival = EPOCH_NS + round(1e9 * (time[row] - time[0])) + 10**6
            writer.write(connection, arrival, header + values[row].astype("<f8").tobytes())

text = (folder / "recording.yaml").read_text().replace(", unit: uT", "")
for log in ("gyroscope", "magnetometer", "pose"):
    text = text.replace(f"{log}.csv", "take.bag" if is_ros1 else "take")
(folder / "bag.yaml").write_text(text)
