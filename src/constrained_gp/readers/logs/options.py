"""The options of a log. It has no slow imports, because `--help` imports it."""

from typing import Any

KINDS = ("pose", "gyroscope", "magnetometer", "orientation")

# The modules of `formats`, in the order in which they are tried.
FORMATS = (
    "markers",
    "vicon",
    "motive",
    "qualisys",
    "xsens_dot",
    "xsens_mt",
    "euroc",
    "sensor_logger",
    "ximu3",
    "ngimu",
    "phyphox",
    "ros",
    "tum",
    "table",
)
# What a file's name says about its sensor.
FILE_NAMES = {
    "gyroscope": r"gyr",
    "magnetometer": r"(?<![a-z])mag(?![a-z])|magnet(om|ic)|compass",
    "accelerometer": r"accel|(?<![a-z])acc(?![a-z])|gravity",
}
EULER_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")

_COLUMN = {"type": ["string", "integer"]}

# The JSON-schema property of each option. Units are free text, because they have many spellings.
LOG_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {"type": "string", "enum": list(FORMATS), "description": "The format, if it is not recognised."},
    "body": {"type": "string", "description": "The name of the tracked body, where a file holds several."},
    "member": {"type": "string", "description": "The file in a zip archive, or the sheet of a workbook."},
    "topic": {"type": "string", "description": "The topic in a ROS bag, where several could be meant."},
    "markers": {
        "type": ["array", "string"],
        "items": {"type": "string"},
        "description": "The names of three or more markers on one rigid body, from which its pose is fitted.",
    },
    "columns": {
        "type": ["array", "object", "string"],
        "items": _COLUMN,
        "additionalProperties": _COLUMN,
        "description": "Columns by name or by number from 1: a list in the order time, x, y, z, qw, qx, qy, qz, "
        "or a mapping from these to columns. A minus sign, as in -mz, reverses an IMU's axis. "
        "An array's name stands for all its columns.",
    },
    "unit": {
        "type": "string",
        "description": "The unit of x, y and z, such as mm, deg/s, uT or G; 1 for a field in arbitrary units.",
    },
    "time_unit": {"type": "string", "description": "The unit of the time column: s, ms, us or ns."},
    "rate": {
        "type": "number",
        "exclusiveMinimum": 0,
        "description": "Samples a second, where a file counts frames or has no time column.",
    },
    "quaternion_order": {
        "type": "string",
        "enum": ["wxyz", "xyzw"],
        "description": "The order of a quaternion's columns, where the header does not name them.",
    },
    "angles": {
        "type": "string",
        "enum": ["vector", *EULER_ORDERS],
        "description": "What three rotation columns hold: a rotation vector, or Euler angles in this order "
        "about the moving axes (zyx is yaw, pitch, roll).",
    },
    "angle_unit": {"type": "string", "description": "The unit of three rotation columns: rad or deg."},
    "up": {"type": "string", "enum": ["y", "z"], "description": "The axis of a pose log's world that points up."},
}
