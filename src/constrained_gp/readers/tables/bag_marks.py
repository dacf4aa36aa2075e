"""The bytes with which each kind of a bag's files begins."""

ROS1 = b"#ROSBAG V"
MCAP = b"\x89MCAP"
SQLITE = b"SQLite format 3\0"
ZSTD = b"\x28\xb5\x2f\xfd"
