"""The versions and export options of the optical trackers, all written from one known motion."""

import numpy as np
import pytest
from scipy.io import savemat

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log

pytestmark = pytest.mark.filterwarnings("error")

LOST = [0, 1, 50, 51, 52]


def with_gaps(values, filler):
    values = values.copy()
    values[LOST] = filler
    return values


def section(title, names, fields, units, lines):
    return [title, "100", f",,{names}", f"Frame,Sub Frame,{fields}", f",,{units}", *lines, ""]


@pytest.mark.parametrize("filler", [np.nan, 0])
@pytest.mark.parametrize("form", ["helical", "quaternion", "euler"])
def test_vicon_tracker(truth, rows, read, check, form, filler):
    title, fields, units, rotation = {
        "helical": ("Global Angle", "RX,RY,RZ", "rad,rad,rad", truth.rotation.as_rotvec()),
        "quaternion": ("Global Angle (Quaternion)", "RX,RY,RZ,RW", ",,,", truth.xyzw),
        "euler": ("Global Angle (Euler XYZ)", "RX,RY,RZ", "deg,deg,deg", truth.rotation.as_euler("XYZ", degrees=True)),
    }[form]
    pose = np.hstack([rotation, truth.position * 1000])
    lines = section(
        "Objects",
        ("," * pose.shape[1]).join([f"{title} cart:cart", f"{title} wand:wand", ""]),
        ",".join([f"{fields},TX,TY,TZ"] * 2),
        ",".join([f"{units},mm,mm,mm"] * 2),
        [line.rstrip(",") for line in rows(truth.frame + 200, 0 * truth.frame, pose[::-1], with_gaps(pose, filler))],
    )
    check(read(lines, "pose", body="Wand"), "vicon", start=2, lost=LOST)
    check(read(lines, "orientation", body="wand:wand"), "vicon", start=2, lost=LOST)
    with pytest.raises(InputError, match=r"'cart:cart', 'wand:wand'.*`body`"):
        read(lines, "pose")
    with pytest.raises(InputError, match=r"'stick'.*`body`.*'wand:wand'"):
        read(lines, "pose", body="stick")


def test_nexus_segments_among_other_sections(truth, rows, read, check):
    frames = np.c_[truth.frame, 0 * truth.frame]
    pose = np.hstack([truth.rotation.as_rotvec(degrees=True), truth.position * 1000])
    six = ("RX,RY,RZ,TX,TY,TZ", "deg,deg,deg,mm,mm,mm")
    devices = section("Devices", "Plate - Force,,", "Fx,Fy,Fz", "N,N,N", rows(frames, truth.field))
    devices[1] = "1000"
    markers = section("Trajectories", "rig:M1,,", "X,Y,Z", "mm,mm,mm", rows(frames, truth.field))
    lines = [
        *devices,
        *section("Joints", "rig:World_arm,,,,,", *six, rows(frames, pose[::-1])),
        *section("Model Outputs", "rig:PEL,,,,,", *six, rows(frames, pose[::-1])),
        *section("Segments", "rig:arm,,,,,", *six, rows(frames, pose)),
        *markers,
    ]
    check(read(lines, "pose"), "vicon")
    with pytest.raises(InputError, match="Export Objects from Tracker, or Segments"):
        read(markers, "pose")
    with pytest.raises(InputError, match="no body with columns"):
        read(["Frame,Sub.Frame,RX", "1,0,0.5"], "pose")


def motive(truth, rows, version, rotation_type, unit):
    if rotation_type == "Quaternion":
        rotation = truth.xyzw
    else:
        rotation = truth.rotation.as_euler(rotation_type, degrees=True)[:, np.argsort(list(rotation_type))]
    axes = [*"XYZW"[: rotation.shape[1]], *"XYZ", ""]
    roles = ["Rotation"] * rotation.shape[1] + ["Position"] * 3 + ["Mean Marker Error"]
    pose = np.c_[rotation, truth.position * {"Meters": 1, "Centimeters": 100, "Millimeters": 1000}[unit], truth.time]

    def heading(label, cart, wand, marker):
        label = "" if version == "1.21" else label
        return ",".join(["", label, *[marker] * 3, *[cart] * len(axes), *[wand] * len(axes)])

    return [
        f"Format Version,{version},Take Name,Walk,Take Notes,,Capture Frame Rate,200.000000,Export Frame Rate,"
        f"100.000000,Rotation Type,{rotation_type},Length Units,{unit},Coordinate Space,Global",
        "",
        heading("Type", "Rigid Body", "Rigid Body", "Rigid Body Marker"),
        heading("Name", "Cart", "Wand", "Wand:Marker1"),
        heading("ID", "1", "2", "2"),
        *([heading("Parent", "", "", "")] if version == "1.25" else []),
        ",".join(["", "", *["Position"] * 3, *roles, *roles]),
        ",".join(["Frame", "Time" if version == "1.21" else "Time (Seconds)", *"XYZ", *axes, *axes]),
        *rows(truth.frame - 1, truth.time, truth.field, pose[::-1], with_gaps(pose, np.nan)),
    ]


@pytest.mark.parametrize(
    "settings",
    [
        ("1.21", "Quaternion", "Meters"),
        ("1.23", "XYZ", "Millimeters"),
        ("1.23", "YZX", "Centimeters"),
        ("1.25", "Quaternion", "Millimeters"),
    ],
)
def test_motive(truth, rows, read, check, settings):
    lines = motive(truth, rows, *settings)
    log = read(lines, "pose", body="wand")
    check(log, "motive", lost=LOST)
    assert log.up == "y"
    with pytest.raises(InputError, match="several bodies: 'Cart', 'Wand'"):
        read(lines, "pose")


@pytest.mark.parametrize("filler", [np.nan, 0])
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("headed", [True, False])
@pytest.mark.parametrize("settings", [True, False])
def test_qualisys_tsv(truth, rows, read, check, settings, headed, timed, filler):
    body = np.c_[truth.position * 1000, truth.roll_pitch_yaw, truth.time, truth.by_columns]
    spacer = np.full(len(body), np.nan)
    fields = " X\tY\tZ\tRoll\tPitch\tYaw\tResidual\t" + "".join(f"Rot[{n}]\t" for n in range(9))
    preamble = [
        "FILE_VERSION\t2.0.0",
        "NO_OF_FRAMES\t120",
        "FREQUENCY\t100",
        "EVENT\tgo\t12\t0.11",
        "BODY_NAMES\tcart\twand",
    ]
    lines = [
        *preamble * settings,
        *["Frame\tTime\t" * timed + f"cart{fields}\twand{fields}"] * headed,
        *rows(*[truth.frame, truth.time] * timed, body[::-1], spacer, with_gaps(body, filler), spacer, separator="\t"),
    ]
    options = {"body": "wand" if settings or headed else 2, "rate": None if settings or timed else 100}
    check(read(lines, "pose", **options), "qualisys", lost=LOST)


def test_qualisys_markers_are_no_pose(truth, rows, read):
    lines = ["NO_OF_FRAMES\t120", "DATA_INCLUDED\t3D", *rows(*[truth.position] * 6, separator="\t")]
    with pytest.raises(InputError, match="data type 6D"):
        read(lines, "pose")


def test_qualisys_mat_with_several_bodies(truth, check, tmp_path):
    path = tmp_path / "take.bin"
    bodies = {
        "Name": np.array(["cart", "wand", "lid"], dtype=object),
        "Positions": np.stack([truth.field.T, with_gaps(truth.position, np.nan).T * 1000, truth.field.T]),
        "Rotations": np.stack([truth.by_rows.T, with_gaps(truth.by_columns, np.nan).T, truth.by_rows.T]),
    }
    savemat(path, {"walk": {"StartFrame": 301, "FrameRate": 100, "RigidBodies": bodies}})
    check(read_log(path, "pose", body="wand"), "qualisys", start=3, lost=LOST)
    with pytest.raises(InputError, match="'cart', 'wand', 'lid'"):
        read_log(path, "pose")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut-off or damaged"):
        read_log(path, "pose")
    savemat(path, {"x": truth.time})
    with pytest.raises(InputError, match=r"the arrays x \(120\)"):
        read_log(path, "pose")


def test_euroc_state_estimate(truth, rows, read, check):
    names = [f"p_RS_R_{a} [m]" for a in "xyz"] + [f"q_RS_{a} []" for a in "wxyz"]
    names += [f"b_w_RS_S_{a} [rad s^-1]" for a in "xyz"]
    stamps = 1_403_715_273 * 10**9 + (truth.frame - 1) * 10**7
    lines = [", ".join(["#timestamp", *names]), *rows(stamps, truth.position, truth.wxyz, truth.field)]
    check(read(lines, "pose"), "euroc", start=1_403_715_273)
    with pytest.raises(InputError, match="no gyroscope data"):
        read(lines, "gyroscope")


def test_a_tum_trajectory_without_its_header_is_not_misread_silently(truth, rows, read, check):
    lines = rows(truth.time, truth.position, truth.xyzw, separator=" ")
    with pytest.warns(UserWarning, match="`quaternion_order`"):
        read(lines, "pose")
    check(read(lines, "pose", format="tum"), "tum")
    check(read(lines, "pose", quaternion_order="xyzw"), "table")
    check(read(["# Columns: timestamp(s) tx ty tz qx qy qz qw, from run 3", *lines], "pose"), "tum")
