"""The sensors' own errors. With orientation R, lever arm a and delay τ, a reading at time t is

    R(t) R(t − τ)ᵀ f(x(t − τ) + R_body(t − τ) a) + R b + R A Rᵀ f̄ + noise

in the world frame. It is linear in the bias b and the soft iron A. Around given a and τ it is nearly linear in those
too, through the field's Jacobian, so each fit of the field is one Gauss–Newton step for them.

A table's only error is an optional constant offset for each take, as between the lines of a survey.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take
from constrained_gp.sensors.error_model import error_basis

SIZES = {"bias": 3, "soft_iron": 8, "delay": 1, "lever_arm": 3}

OFFSET = "offset"

Key = tuple[str, str]
"""An error, and the take or sensor that has it."""

_CLOCK_SD_S, _RATE_SHARE = 1e-4, 0.01
"""What no scatter shows of a delay's error: sync is good to about 0.1 ms, and rates from poses to about 1 %."""


_LEVER_ARM_SD_M = 0.1
"""What is known of a lever arm without any data."""


def key_of(error: str, take: Take) -> Key:
    return error, take.name if error in ("bias", OFFSET) else take.sensor


@dataclass(frozen=True, eq=False)
class Calibration:
    typical_field: Floats
    """f̄. A regressor made of a reading would hand it its own answer."""
    values: Mapping[Key, Floats] = field(default_factory=dict)
    """In the order of the columns of `basis`."""
    sds: Mapping[Key, Floats] = field(default_factory=dict)
    offset_sd: float = 0.0
    """The typical size of a table's offsets, and so of a new take's."""

    def extended(self, takes: Sequence[Take], offsets: bool = False) -> Calibration:
        """With the errors of just these takes, of which any new one is 0."""
        values = {
            key_of(error, take): self.of(error, take)
            for error in SIZES
            for take in takes
            if take.is_recording and (error != "lever_arm" or take.lever_arm is None)
        }
        values |= {key_of(OFFSET, take): self.of(OFFSET, take) for take in takes if offsets}
        return replace(self, values=values)

    def forgetting(self, takes: Sequence[Take]) -> Calibration:
        """Without what is these takes' own, so that they count as new."""
        own = {key_of(error, take) for error in ("bias", OFFSET) for take in takes}
        return replace(self, values={key: value for key, value in self.values.items() if key not in own})

    def offset_variance(self, take: Take) -> float:
        return 0.0 if key_of(OFFSET, take) in self.values else self.offset_sd**2

    def of(self, error: str, take: Take) -> Floats:
        if error == "lever_arm" and take.lever_arm is not None:
            return np.zeros(3)
        return self.values.get(key_of(error, take), np.zeros(SIZES.get(error, len(self.typical_field))))

    def updated(self, coefficients: Floats, sds: Floats) -> Calibration:
        ends = np.cumsum([len(value) for value in self.values.values()])[:-1]
        values, errors = (dict(zip(self.values, np.split(each, ends), strict=False)) for each in (coefficients, sds))
        for key in [key for key in errors if key[0] == "delay"]:
            errors[key] = np.sqrt(errors[key] ** 2 + _CLOCK_SD_S**2 + (_RATE_SHARE * values[key]) ** 2)
        for key in [key for key in errors if key[0] == "lever_arm" and errors[key].min() > _LEVER_ARM_SD_M]:
            values[key], errors[key] = np.zeros(3), np.full(3, _LEVER_ARM_SD_M)  # the field is too even to show it
        squares = [values[key] ** 2 + errors[key] ** 2 for key in values if key[0] == OFFSET]
        return replace(self, values=values, sds=errors, offset_sd=float(np.sqrt(np.mean(squares or 0.0))))

    def with_unseen_lever_arms(self, takes: Sequence[Take]) -> Calibration:
        """With wider sds along any direction that the body keeps, such as the vertical of a robot.

        There a lever arm only shifts the whole map, so the data cannot show it, although the linear step seems to.
        """
        sds = dict(self.sds)
        for key in [key for key in sds if key[0] == "lever_arm"]:
            own = [take for take in takes if take.is_recording and key_of("lever_arm", take) == key]
            attitudes = np.concatenate([_attitudes(take) for take in own])
            mean = attitudes.mean(axis=0)
            turning = np.eye(3) - mean.T @ mean  # the variance of R a, as a form in a
            precision = turning / sds[key].min() ** 2 + np.eye(3) / _LEVER_ARM_SD_M**2
            sds[key] = np.maximum(sds[key], np.sqrt(np.linalg.inv(precision).diagonal()))
        return replace(self, sds=sds)

    def moved(self, take: Take) -> Samples:
        """The take's rows, each at the place and in the attitude in which it was really read."""
        whole, rows = take.samples, take.rows
        if whole.orientation is None or whole.time is None or whole.rate_world is None or whole.velocity_world is None:
            return whole.take(rows)
        (delay,), time = self.of("delay", take), whole.time
        # The rates halfway back make the step exact to second order.
        rate, speed = (
            np.column_stack([np.interp(time[rows] - delay / 2, time, column) for column in each.T])
            for each in (whole.rate_world, whole.velocity_world)
        )
        back = Rotation.from_rotvec(-delay * rate)
        sensor = back * Rotation.from_quat(whole.orientation[rows], scalar_first=True)
        arm = _body(sensor, take).apply(self.of("lever_arm", take))
        return replace(
            whole.take(rows),
            position=whole.position[rows] - delay * speed + arm,
            field=back.apply(whole.field[rows]),
            orientation=sensor.as_quat(scalar_first=True),
            rate_world=rate,
            velocity_world=speed + np.cross(rate, arm),
        )

    def offset(self, take: Take, moved: Samples) -> Floats:
        """What the bias and the soft iron, or a table's offset, add to the readings."""
        if moved.orientation is None:
            return np.zeros_like(moved.field) + self.values.get(key_of(OFFSET, take), 0.0)
        basis = error_basis(["bias", "soft_iron"], moved.orientation, self.typical_field)
        return basis @ np.concatenate([self.of("bias", take), self.of("soft_iron", take)])

    def corrected(self, take: Take) -> Take:
        """As a perfect sensor would have given it: a plain table."""
        moved = self.moved(take)
        table = replace(moved, field=moved.field - self.offset(take, moved), orientation=None)
        return Take(take.name, table, np.arange(len(table)))

    def linearised(self, take: Take, moved: Samples, mean: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
        """(y, B) with y = f(x) + B β + noise, where β holds all the errors. `mean` and `jacobian` are those of f."""
        columns = {}
        if moved.orientation is not None and moved.rate_world is not None and moved.velocity_world is not None:
            columns = {
                error: error_basis([error], moved.orientation, self.typical_field) for error in ("bias", "soft_iron")
            }
            turned = np.cross(moved.rate_world, mean)
            columns["delay"] = turned[:, :, None] - jacobian @ moved.velocity_world[:, :, None]
            if take.lever_arm is None:
                body = _body(Rotation.from_quat(moved.orientation, scalar_first=True), take)
                columns["lever_arm"] = jacobian @ body.as_matrix()
        readings = moved.field.copy()
        for error in columns.keys() & {"delay", "lever_arm"}:
            readings += columns[error] @ self.of(error, take)
        return readings, self._basis(take, moved, columns)

    def basis(self, take: Take, moved: Samples) -> Floats:
        """B for readings that are to be predicted. `moved` has dealt with the lever arm and the delay."""
        if moved.orientation is None:
            return self._basis(take, moved, {})
        errors = ("bias", "soft_iron")
        return self._basis(take, moved, {e: error_basis([e], moved.orientation, self.typical_field) for e in errors})

    def _basis(self, take: Take, moved: Samples, columns: Mapping[str, Floats]) -> Floats:
        own = {key_of(error, take): block for error, block in columns.items()}
        own[key_of(OFFSET, take)] = np.tile(np.eye(moved.field.shape[1]), (len(moved), 1, 1))
        blocks = [own.get(key, np.zeros((*moved.field.shape, len(value)))) for key, value in self.values.items()]
        return np.concatenate([np.zeros((*moved.field.shape, 0)), *blocks], axis=2)


def _attitudes(take: Take) -> Floats:
    assert take.samples.orientation is not None
    return _body(Rotation.from_quat(take.samples.orientation[take.rows], scalar_first=True), take).as_matrix()


def _body(sensor: Rotation, take: Take) -> Rotation:
    return sensor if take.mount is None else sensor * Rotation.from_quat(take.mount, scalar_first=True).inv()
