"""One sensor's samples in SI units, whatever file they came from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from constrained_gp.arrays import Floats, Mask

# A step this many times the usual one has lost at least one sample; jitter stays below it.
_GAP_STEPS = 1.75


@dataclass(frozen=True, eq=False)
class Log:
    """Samples on the file's own clock and axes. A row whose reading is missing holds NaN."""

    path: Path
    kind: str
    format: str
    time: Floats  # (n,) s, strictly increasing
    position: Floats | None = None  # (n, 3) m
    orientation: Floats | None = None  # (n, 4) w, x, y, z; body to world
    angular_velocity: Floats | None = None  # (n, 3) rad/s
    field: Floats | None = None  # (n, 3) in `field_unit`
    field_unit: str = "1"  # "uT" where the unit is known
    up: str | None = None  # the world axis that points up, where the format says
    remarks: tuple[tuple[str, str], ...] = ()  # (topic, text): what was read, mended and assumed
    # Reads the log again by the time column that was passed over, such as the time of arrival.
    on_other_clock: "Callable[[], Log] | None" = None

    @property
    def valid(self) -> Mask:
        """Which rows hold a reading."""
        parts = (self.position, self.orientation, self.angular_velocity, self.field)
        return np.all([np.isfinite(part).all(axis=1) for part in parts if part is not None], axis=0)

    def describe(self) -> str:
        """What was understood, as a few lines for people."""
        first, last = self.time[0], self.time[-1]
        rows = [("format", self.format), *self.remarks]
        if self.up:
            rows.append(("up", f"{self.up} (`up`)"))
        rows.append(("span", f"{first:.6f} to {last:.6f} s ({last - first:.3f} s)"))
        rows += self._sampling()
        return "\n".join([f"{self.path}: {self.kind}", *(f"  {topic:<10}{text}" for topic, text in rows)])

    def _sampling(self) -> list[tuple[str, str]]:
        valid = self.valid
        samples = f"{len(valid)}" + ("" if valid.all() else f", of which {np.sum(~valid)} without a reading")
        if valid.sum() < 2:
            return [("samples", samples)]
        times = self.time[valid]
        steps = np.diff(times)
        is_gap = steps > _GAP_STEPS * np.median(steps)
        gaps = "none"
        if is_gap.any():
            gaps = f"{is_gap.sum()}, the longest {steps.max():.3f} s from {times[steps.argmax()]:.3f} s"
        return [("samples", samples), ("rate", f"{1 / steps[~is_gap].mean():.5g} Hz"), ("gaps", gaps)]
