"""Raw logs of a hand-held platform over magnetic dipoles, with a known truth."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
from constrained_gp.files.atomic import replacing, write_text
from constrained_gp.sensors.generate_settings import generated_settings

_MU_0_OVER_4_PI = 0.1  # µT m / A
_TONES = 12


def true_field(position: Floats, settings: Mapping[str, Any]) -> Floats:
    """The field (n, 3) in µT: the Earth's, plus μ0/4π · (3 r̂ (m · r̂) − m) / r³ for each dipole."""
    settings = generated_settings(settings)
    field = np.zeros(np.shape(position)) + settings["earth_field"]
    for dipole in settings["dipoles"]:
        apart, moment = position - np.array(dipole["position"]), np.array(dipole["moment"])
        distance = np.linalg.norm(apart, axis=-1, keepdims=True)
        field += _MU_0_OVER_4_PI * (3 * apart * (apart @ moment)[..., None] / distance**2 - moment) / distance**3
    return field


def true_pose(time: Floats, settings: Mapping[str, Any]) -> tuple[Floats, Rotation]:
    """The tracked body's position (m) and orientation at times on the pose clock."""
    settings = generated_settings(settings)
    random = np.random.default_rng([settings["seed"], 0])

    # A Lissajous figure whose phases wander, so that it never closes.
    phase = 2 * np.pi * time[:, None] / settings["sweep_periods"] + random.uniform(0, 2 * np.pi, 3)
    sweep = np.sin(phase + 0.8 * np.sin(phase * random.uniform(0.2, 0.4, 3)))
    sweep = np.arcsin(0.9 * sweep) / np.arcsin(0.9)  # nearer to an even speed, so it does not linger at the walls
    position = settings["volume_centre"] + sweep * settings["volume_size"] / 2

    # Tones at unrelated frequencies; the faster ones are smaller, as in a hand's motion.
    low, high = np.log(settings["turn_band"])
    places = (np.arange(_TONES)[:, None] + random.uniform(size=(_TONES, 3))) / _TONES
    frequencies = np.exp(low + (high - low) * places)
    amplitudes = frequencies**-0.75
    amplitudes *= np.array(settings["turn_angles"]) / np.sqrt((amplitudes**2).sum(axis=0) / 2)
    angles = np.zeros((len(time), 3))
    for amplitude, frequency in zip(amplitudes, frequencies, strict=True):
        angles += amplitude * np.sin(2 * np.pi * (frequency * time[:, None] + random.uniform(size=3)))
    return position, Rotation.from_euler("ZYX", angles, degrees=True)


def generate_logs(folder: Path, settings: Mapping[str, Any]) -> None:
    """Write gyroscope.csv, magnetometer.csv, pose.csv, recording.yaml and truth.json to `folder`."""
    settings = generated_settings(settings)
    random = np.random.default_rng([settings["seed"], 1])
    mount = Rotation.from_rotvec(settings["mount"], degrees=True)

    def stamps(log: str) -> Floats:
        return np.arange(round(settings["duration"] * settings[f"{log}_rate"])) / settings[f"{log}_rate"]

    def noise(name: str, time: Floats) -> Floats:
        return random.normal(0, settings[f"{name}_noise"], (len(time), 3))

    def on_pose_clock(elapsed: Floats) -> Floats:
        return settings["imu_delay"] + (1 + settings["clock_drift"]) * elapsed

    time, instant = stamps("gyroscope"), 1e-4
    before, after = (true_pose(on_pose_clock(time) + side * instant / 2, settings)[1] for side in (-1, 1))
    rate = mount.apply((before.inv() * after).as_rotvec() / instant, inverse=True)
    rate += settings["gyroscope_bias"] + noise("gyroscope", time)
    _write_table(folder / "gyroscope.csv", "time,x,y,z", settings["imu_start"] + time, rate)

    time = stamps("magnetometer")
    origin, body = true_pose(on_pose_clock(time), settings)
    field = (body * mount).apply(true_field(origin + body.apply(settings["lever_arm"]), settings), inverse=True)
    field += settings["hard_iron"] + noise("magnetometer", time)
    _write_table(folder / "magnetometer.csv", "time,x,y,z", settings["imu_start"] + time, field)

    time = stamps("pose")
    origin, body = true_pose(time, settings)
    seen = body * Rotation.from_rotvec(noise("orientation", time), degrees=True)
    pose = np.hstack([origin + noise("position", time), seen.as_quat(canonical=True, scalar_first=True)])
    starts = np.sort(random.uniform(0.05, 0.95, settings["dropouts"])) * settings["duration"]
    dropouts = np.column_stack([starts, starts + settings["dropout_duration"]])
    for first, last in np.searchsorted(time, dropouts):
        pose[first:last] = np.nan
    _write_table(folder / "pose.csv", "time,x,y,z,qw,qx,qy,qz", time, pose)

    write_text(
        folder / "recording.yaml",
        "format_version: 1\n"
        "gyroscope: {path: gyroscope.csv}\n"
        "magnetometer: {path: magnetometer.csv, unit: uT}\n"
        "pose: {path: pose.csv}\n"
        f"lever_arm: {settings['lever_arm']}\n" + ("calibrate: hard-iron\n" if any(settings["hard_iron"]) else ""),
    )
    truth = {
        "clock_offset": settings["imu_delay"] - settings["imu_start"],
        "clock_drift": settings["clock_drift"],
        "mount": mount.as_quat(canonical=True, scalar_first=True).tolist(),
        "lever_arm": settings["lever_arm"],
        "dropouts": dropouts.tolist(),
        "settings": settings,
    }
    write_text(folder / "truth.json", json.dumps(truth, indent=1) + "\n")


def _write_table(path: Path, header: str, time: Floats, values: Floats) -> None:
    with replacing(path) as partial:
        np.savetxt(partial, np.column_stack([time, values]), "%.6f", ",", header=header, comments="")
