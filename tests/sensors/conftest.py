from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.readers.logs.log import Log


def wandering(seed=0, band=(0.1, 1.5), rates=(0.8, 0.5, 0.5)):
    """Yaw, pitch and roll against time, each with about this rms rate, from tones at random frequencies."""
    random = np.random.default_rng(seed)
    speeds = 2 * np.pi * np.exp(random.uniform(*np.log(band), (15, 3)))
    phases = random.uniform(0, 2 * np.pi, (15, 3))
    return lambda time: (
        np.sqrt(2 / 15)
        * np.array(rates)
        * sum(np.sin(speed * time[:, None] + phase) / speed for speed, phase in zip(speeds, phases, strict=True))
    )


@dataclass
class Take:
    """An IMU log and a pose log with their truth, made without the package's own generator."""

    imu: Log
    pose: Log
    offset: float
    drift: float
    mount: Rotation

    def errors(self, sync):
        """The error of the offset (ms), of the drift (ppm) and of the mount (degrees)."""
        found = Rotation.from_quat(sync["mount"].values, scalar_first=True)
        return np.array(
            [
                1e3 * abs(float(sync["clock_offset"]) - self.offset),
                1e6 * abs(float(sync["clock_drift"]) - self.drift),
                np.degrees((found * self.mount.inv()).magnitude()),
            ]
        )

    def turn_pose(self, start, end, degrees):
        """Swap markers: between these times the body is seen turned by a rotation vector."""
        elapsed = self.pose.time - self.pose.time[0]
        rows = (elapsed >= start) & (elapsed < end) & self.pose.valid
        seen = Rotation.from_quat(self.pose.orientation[rows], scalar_first=True)
        turned = seen * Rotation.from_rotvec(degrees, degrees=True)
        self.pose.orientation[rows] = turned.as_quat(scalar_first=True)

    def lose_pose(self, start, end):
        elapsed = self.pose.time - self.pose.time[0]
        rows = (elapsed >= start) & (elapsed < end)
        self.pose.position[rows] = self.pose.orientation[rows] = np.nan

    def scale_gyroscope(self, factor):
        self.imu = replace(self.imu, angular_velocity=self.imu.angular_velocity * factor)


def make_take(
    angles=None,
    *,
    seed=0,
    seconds=60,
    imu_seconds=None,
    delay=-1.234,
    drift=2e-4,
    starts=(500.0, 0.0),
    rates=(200, 100),
    noise=(0.005, 0.1),
    attitude=False,
    dropped=0.0,
):
    """`starts` (s), `rates` (Hz) and `noise` (rad/s, degrees) are each for the IMU and then the pose."""
    random = np.random.default_rng([seed, 1])
    angles = angles or wandering(seed)
    mount = Rotation.random(rng=random)
    world = Rotation.from_euler("z", random.uniform(0, 6))

    def body(time):
        return world * Rotation.from_euler("ZYX", angles(time))

    def stamps(length, rate):
        time = np.arange(round(length * rate)) / rate
        return time[np.r_[True, random.uniform(size=len(time) - 1) >= dropped]]

    def logged(rotations, degrees):
        noisy = rotations * Rotation.from_rotvec(random.normal(0, degrees, (len(rotations), 3)), degrees=True)
        return noisy.as_quat(scalar_first=True) * random.choice([-1, 1], (len(rotations), 1))

    time = stamps(imu_seconds or seconds, rates[0])
    when = delay + (1 + drift) * time
    if attitude:
        heading = Rotation.from_rotvec(np.outer(1 + 0.003 * time, [0, 0, 1]))
        turned = logged(heading * body(when) * mount, 0.02)
        imu = Log(Path("imu.csv"), "orientation", "table", starts[0] + time, orientation=turned)
    else:
        rate = (body(when - 5e-5).inv() * body(when + 5e-5)).as_rotvec() / 1e-4
        rate = mount.inv().apply(rate) + random.normal(0, 0.03, 3) + random.normal(0, noise[0], rate.shape)
        imu = Log(Path("imu.csv"), "gyroscope", "table", starts[0] + time, angular_velocity=rate)

    time = stamps(seconds, rates[1])
    position = np.sin(np.outer(time, [0.3, 0.41, 0.7]))
    pose = Log(Path("pose.csv"), "pose", "table", starts[1] + time, position, logged(body(time), noise[1]))
    return Take(imu, pose, delay + starts[1] - starts[0], drift, mount)


@pytest.fixture(name="wandering", scope="session")
def _wandering():
    return wandering


@pytest.fixture(name="make_take", scope="session")
def _make_take():
    return make_take
