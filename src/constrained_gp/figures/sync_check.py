"""One page that shows whether a sync can be trusted."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from constrained_gp.figures.style import BLUE, GREY, ORANGE, VERMILION, drawing

_TRACKED: dict[str, Any] = {"color": BLUE, "linewidth": 1.6, "label": "tracked"}
_IMU: dict[str, Any] = {"color": ORANGE, "linewidth": 0.8, "label": "IMU"}
_TIME = "time since the pose log began (s)"


def draw(sync: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    with drawing(paths, (7.2, 9.6)) as figure:
        rows: list[Any] = [["peak", "path"], *([name] * 2 for name in ("speed", "lag", "x", "y", "z"))]
        panels = figure.subplot_mosaic(
            rows,
            height_ratios=[2.4, 1.3, 1.1, 0.8, 0.8, 0.8],
        )
        figure.suptitle(f"{textwrap.shorten(title, 100)}\n{_summary(sync)}")
        _peak(panels["peak"], sync)
        _path(panels["path"], sync)
        _speed(panels["speed"], sync)
        panels["lag"].sharex(panels["speed"])
        _lag(panels["lag"], sync)
        _rates([panels[name] for name in "xyz"], sync)
        figure.align_ylabels()
        if warnings := sync.attrs["warnings"].splitlines():
            text = "\n".join(textwrap.fill(f"Warning: {warning}", 125) for warning in warnings)
            figure.supxlabel(text, x=0.02, ha="left", fontsize=7, color=VERMILION)


def _summary(sync: xr.Dataset) -> str:
    angle = np.degrees(2 * np.arccos(min(abs(float(sync["mount"][0])), 1)))
    return (
        f"offset {float(sync['clock_offset']):.4f} s,  drift {1e6 * float(sync['clock_drift']):.0f} ppm,  "
        f"mount {angle:.1f}°,  correlation {float(sync['correlation']):.6f}"
    ).replace("-", "−")


def _peak(axes: Axes, sync: xr.Dataset) -> None:
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
    axes.plot(sync["trial_offset"], sync["trial_correlation"], color=BLUE, linewidth=0.8)
    axes.set(xlabel="offset, from the one used (s)", ylabel="correlation", ylim=(0, 1.03))
    axes.set_title("(a) Correlation of the angular rates", loc="left")


def _path(axes: Axes, sync: xr.Dataset) -> None:
    across = [0, 2] if sync.attrs.get("up") == "y" else [0, 1]
    points, time = sync["path"].values[:, across], sync["path_time"].values
    lost = np.diff(np.searchsorted(sync["gaps"].values.mean(axis=1), time)) > 0
    segments = np.stack([points[:-1], points[1:]], axis=1)
    axes.add_collection(LineCollection(list(segments[~lost]), colors=BLUE, linewidths=0.6))
    axes.add_collection(LineCollection(list(segments[lost]), colors=VERMILION, linewidths=1.2))
    axes.update_datalim(points.mean(axis=0) + np.array([[-0.05], [0.05]]))  # a fixed rig stays a dot
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="x (m)", ylabel=f"{'xyz'[across[1]]} (m)")
    if across[1] == 2:
        axes.invert_yaxis()  # otherwise the view would be from below
    axes.set_title("(b) Path from above, gaps in red", loc="left")


def _speed(axes: Axes, sync: xr.Dataset) -> None:
    gaps = np.vstack([sync["gaps"].values, sync["swapped"].values - float(sync["pose_start"])])
    lengths = gaps[:, 1] - gaps[:, 0]
    axes.broken_barh(
        list(zip(gaps[:, 0], lengths, strict=True)),
        (0, 1),
        transform=axes.get_xaxis_transform(),
        color=VERMILION,
        alpha=0.3,
        linewidth=0.4,
        label=f"{len(gaps)} {'gap' if len(gaps) == 1 else 'gaps'}, {lengths.sum():.1f} s",
    )
    axes.plot(sync["speed_time"], sync["pose_speed"], **{**_TRACKED, "linewidth": 1.1})
    axes.plot(sync["speed_time"], sync["imu_speed"], **{**_IMU, "linewidth": 0.5})
    axes.set(ylabel="|ω| (rad/s)", xlim=(0, float(sync["speed_time"][-1])), ylim=(0, None))
    axes.tick_params(labelbottom=False)
    axes.set_title("(c) Angular speed after sync", loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def _lag(axes: Axes, sync: xr.Dataset) -> None:
    lag_ms = 1000 * sync["lag"].values
    reach = 1.25 * np.abs(lag_ms).max(initial=1)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(sync["lag_time"], lag_ms, "o", color=BLUE, markersize=3.5)
    axes.set(xlabel=_TIME, ylabel="lag (ms)", ylim=(-reach, reach))
    axes.set_title("(d) Lag that remains in each part: a large step or bend means a faulty clock", loc="left")


def _rates(panels: list[Axes], sync: xr.Dataset) -> None:
    time = sync["rate_time"].values
    for index, axes in enumerate(panels):
        axes.plot(time, sync["pose_rate"][:, index], **_TRACKED)
        axes.plot(time, sync["imu_rate"][:, index], **_IMU)
        axes.set(ylabel=f"ω{'xyz'[index]} (rad/s)", xlim=(time[0], time[-1]))
        axes.tick_params(labelbottom=axes is panels[-1])
        if index:
            axes.sharey(panels[0])
    panels[0].autoscale(axis="y")
    panels[0].set_title("(e) Both rates in the body frame, where they change fastest", loc="left")
    panels[-1].set_xlabel(_TIME)
