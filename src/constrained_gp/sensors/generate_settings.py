"""The settings of generated logs. It has no slow imports, so that a config can be checked against it quickly."""

from collections.abc import Mapping
from typing import Any

from constrained_gp.files.schema import checked
from constrained_gp.sensors.sync.limits import MAX_DRIFT


def _number(default: float, description: str, **limits: float) -> dict[str, Any]:
    return {"type": "number", "default": default, "description": description, **limits}


def _vector(description: str, length: int = 3, **limits: float) -> dict[str, Any]:
    return {
        "type": "array",
        "items": {"type": "number", "description": description, **limits},
        "minItems": length,
        "maxItems": length,
        "description": description,
    }


def _rate(default: float, log: str) -> dict[str, Any]:
    return _number(default, f"Samples a second in the {log} log.", minimum=5, maximum=2000)


_DIPOLE = {
    "type": "object",
    "properties": {"position": _vector("Metres, world frame."), "moment": _vector("A m², world frame.")},
    "required": ["position", "moment"],
    "additionalProperties": False,
}

GENERATED_SCHEMA: dict[str, Any] = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "seed": {"type": "integer", "minimum": 0, "default": 0, "description": "Seeds motion and noise."},
        "duration": _number(120, "Seconds in each log.", minimum=2, maximum=36000),
        "pose_rate": _rate(100, "pose"),
        "gyroscope_rate": _rate(200, "gyroscope"),
        "magnetometer_rate": _rate(50, "magnetometer"),
        "imu_start": _number(1000, "The IMU's first stamp, in seconds; the pose log starts at 0."),
        "imu_delay": _number(-2.3456, "Seconds from the first pose to the IMU's first sample."),
        "clock_drift": _number(1.5e-4, "Seconds per second.", minimum=-MAX_DRIFT, maximum=MAX_DRIFT),
        "mount": _vector("Rotation vector from sensor to body, in degrees.") | {"default": [20, -35, 110]},
        "lever_arm": _vector("Metres, body frame.") | {"default": [0.08, -0.03, 0.05]},
        "volume_centre": _vector("Metres; the floor is z = 0.") | {"default": [0, 0, 1.05]},
        "volume_size": _vector("Metres that the platform sweeps.", minimum=0) | {"default": [4, 4, 1.5]},
        "sweep_periods": _vector("Seconds to and fro along x, y, z.", exclusiveMinimum=0)
        | {"default": [9.5, 16.8, 5.5]},
        "turn_angles": _vector("Rms yaw, pitch and roll, in degrees.", minimum=0) | {"default": [70, 22, 25]},
        "turn_band": _vector("Lowest and highest frequency of turning, in Hz.", 2, exclusiveMinimum=0)
        | {"default": [0.04, 1.2]},
        "earth_field": _vector("Microtesla, world frame.") | {"default": [0, 16, -48]},
        "dipoles": {
            "type": "array",
            "items": _DIPOLE,
            "description": "A list of {position, moment}, outside the volume.",
            "default": [
                {"position": [-1.0, -0.9, -1.0], "moment": [40, 30, -260]},
                {"position": [1.1, 0.9, -1.1], "moment": [-60, 40, -300]},
                {"position": [1.0, -1.1, -0.9], "moment": [50, -40, 170]},
                {"position": [-1.1, 1.2, -1.0], "moment": [120, 60, 150]},
            ],
        },
        "gyroscope_bias": _vector("Rad/s, sensor frame.") | {"default": [0.01, -0.02, 0.015]},
        "hard_iron": _vector("Microtesla, sensor frame.") | {"default": [0, 0, 0]},
        "gyroscope_noise": _number(0.005, "Standard deviation in rad/s.", minimum=0),
        "magnetometer_noise": _number(0.3, "Standard deviation in microtesla.", minimum=0),
        "position_noise": _number(0.0005, "Standard deviation in metres.", minimum=0),
        "orientation_noise": _number(0.1, "Standard deviation in degrees.", minimum=0),
        "dropouts": {"type": "integer", "minimum": 0, "default": 6, "description": "Times the body is lost."},
        "dropout_duration": _number(0.6, "Seconds that each dropout lasts.", minimum=0),
    },
}


def generated_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings`, checked and completed with the defaults."""
    return checked(settings, GENERATED_SCHEMA, "The settings of the generated logs")
