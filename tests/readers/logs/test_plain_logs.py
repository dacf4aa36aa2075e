"""Plain tables: their headings, units and options."""

import numpy as np
import pytest

from constrained_gp.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

POSE = "time,x,y,z,qw,qx,qy,qz"
ROS = ",".join(
    ["%time", *(f"field.pose.position.{a}" for a in "xyz"), *(f"field.pose.orientation.{a}" for a in "xyzw")]
)


@pytest.mark.parametrize(
    ("header", "scale", "form", "options"),
    [
        (POSE, 1, "wxyz", {}),
        ("", 1, "wxyz", {"quaternion_order": "wxyz"}),
        ("# a walk in the lab", 1, "wxyz", {"quaternion_order": "wxyz"}),
        ("", 1000, "xyzw", {"unit": "mm", "quaternion_order": "xyzw"}),
        ("t,X [mm],Y [mm],Z [mm],QX,QY,QZ,QW", 1000, "xyzw", {}),
        ("time_s,pos_x_cm,pos_y_cm,pos_z_cm,q0,q1,q2,q3", 100, "wxyz", {}),
        ("time,px,py,pz,q0,q1,q2,q3", 1, "xyzw", {"quaternion_order": "xyzw"}),
        ("Time,PosX,PosY,PosZ,RotX,RotY,RotZ,RotW", 1, "xyzw", {}),
        (ROS, 1, "xyzw", {}),
        ("time,x,y,z,r11,r12,r13,r21,r22,r23,r31,r32,r33", 1, "by_rows", {}),
        ("time,x,y,z,R00,R10,R20,R01,R11,R21,R02,R12,R22", 1, "by_columns", {}),
        ("time,x,y,z,roll_deg,pitch_deg,yaw_deg", 1, "roll_pitch_yaw", {"angles": "zyx"}),
        ("", 1, "roll_pitch_yaw", {"columns": "x=2,y=3,z=4,rx=5,ry=6,rz=7", "angles": "zyx", "angle_unit": "degrees"}),
        ("a,b,c,d,e,f,g,h", 1, "xyzw", {"columns": ["A", "b", 3, 4, "h", "e", "f", "g"]}),
        ("a,b,c,d,e,f,g,h", 1, "xyzw", {"columns": list("abcdefgh"), "quaternion_order": "xyzw"}),
        ("time,x,y,z,qx,qy,qz,qw", 1, "xyzw", {"columns": "time,x,y,z,qx,qy,qz,qw"}),
        ("time,x,y,z,qx,qy,qz,qw", 1, "xyzw", {"columns": POSE, "quaternion_order": "xyzw"}),
        ("clock,x,y,z,qw,qx,qy,qz", 1, "wxyz", {"columns": {"time": "clock"}}),
    ],
)  # fmt: skip
def test_pose(truth, rows, read, check, header, scale, form, options):
    lines = [header, *rows(truth.time, truth.position * scale, getattr(truth, form))]
    check(read(lines, "pose", **options), "table")


@pytest.mark.parametrize(
    ("gyroscope", "degrees", "magnetometer", "microtesla"),
    [
        ("g{}", False, "m{}", None),
        ("gyro_{}_dps", True, "mag_{}_uT", 1),
        ("gyro_deg_{}", True, "mag_gauss_{}", 100),
        ("Gyr{} (°/s)", True, "Mag{} (Gauss)", 100),
        ("angular_velocity.{}", False, "magnetic_field.{} [T]", 1e6),
        ("omega_{} / rad/s", False, "B{} [nT]", 1e-3),
        ("{}-axis gyro (deg/sec)", True, "H_{} (mG)", 0.1),
    ],
)
def test_one_file_with_all_sensors(truth, read, check, gyroscope, degrees, magnetometer, microtesla):
    names = [pattern.format(axis) for pattern in ("acc_{}", magnetometer, gyroscope) for axis in "xyz"]
    rates = np.degrees(truth.angular_velocity) if degrees else truth.angular_velocity
    table = np.c_[truth.position, truth.field / (microtesla or 1), rates, truth.time]
    lines = [",".join([*names, "time"]), *(",".join(map(str, row)) for row in table)]
    check(read(lines, "gyroscope"))
    log = read(lines, "magnetometer")
    check(log)
    assert log.field_unit == ("uT" if microtesla else "1")


def test_columns_as_a_mapping_or_without_a_time(truth, rows, read, check):
    lines = rows(truth.field, truth.angular_velocity, truth.time)
    check(read(lines, "gyroscope", columns={"T": 7, "x": 4, "y": "5", "z": 6}))
    check(read(lines, "gyroscope", columns="time=7, x=4, y=5, z=6"))
    check(read(lines, "magnetometer", columns=(1, 2, 3), rate=100))
    with pytest.raises(InputError, match=r"no time column.*`rate`"):
        read(lines, "magnetometer", columns=[1, 2, 3])


@pytest.mark.parametrize("extra", ["pos_err_{}", "gyro_bias_{}", "marker_{}", "v{}", "target_pos_{}"])
def test_extra_columns_do_not_displace_the_plain_ones(truth, rows, read, check, extra):
    names = ",".join(map(extra.format, "xyz"))
    check(read([f"{names},{POSE}", *rows(truth.field, truth.time, truth.position, truth.wxyz)], "pose"))
    check(read([f"{names},time,x,y,z", *rows(truth.field, truth.time, truth.angular_velocity)], "gyroscope"))


def test_two_candidates_for_one_quantity_warn(truth, rows, read, check):
    lines = rows(truth.time, truth.position, truth.field)
    with pytest.warns(UserWarning, match="bx, by, bz are read, rather than x, y, z"):
        check(read(["time,x,y,z,bx,by,bz", *lines], "magnetometer"))
    check(read(["time,x (m),y (m),z (m),bx,by,bz", *lines], "magnetometer"))


def test_bodies_side_by_side_or_row_by_row(truth, rows, read, check):
    pose = np.c_[truth.position, truth.wxyz]
    names = [f"{body}_{name}" for body in ("cart", "wand") for name in POSE.split(",")[1:]]
    wide = [",".join(["time", *names]), *rows(truth.time, pose[::-1], pose)]
    pairs = zip(rows(["cart"] * 120, truth.time, pose[::-1]), rows(["wand"] * 120, truth.time, pose), strict=True)
    long = [f"body,{POSE}", *(line for pair in pairs for line in pair)]
    for lines in (wide, long):
        check(read(lines, "pose", body="wand"))
        with pytest.raises(InputError, match="several bodies: 'cart', 'wand'"):
            read(lines, "pose")


def test_three_angles_are_not_guessed_silently(truth, rows, read, check):
    lines = ["time,rx,ry,rz", *rows(truth.time, truth.rotation.as_rotvec())]
    with pytest.raises(InputError, match="`angles`"):
        read(lines, "orientation")
    with pytest.warns(UserWarning, match="suggests rad. Give `angle_unit`"):
        check(read(lines, "orientation", angles="vector"))
    lines = ["time,yaw,pitch,roll", *rows(truth.time, truth.roll_pitch_yaw[:, ::-1])]
    with pytest.warns(UserWarning, match="taken as zyx.*`angles`"):
        check(read(lines, "orientation", unit="deg"))


@pytest.mark.parametrize("filler", [[0] * 7, [0, 0, 0, 1, 0, 0, 0], [1, 2, 3, 0, 0, 0, 0], [3.4e38] * 7, [np.inf] * 7])
def test_a_lost_body_is_missing(truth, rows, read, check, filler):
    pose = np.c_[truth.position, truth.wxyz]
    pose[[0, 40, 41]] = filler
    check(read([POSE, *rows(truth.time, pose)], "pose"), lost=[0, 40, 41])


def test_a_body_that_really_starts_at_the_origin_is_kept(truth, rows, read):
    rotation = truth.rotation[0].inv() * truth.rotation
    lines = [POSE, *rows(truth.time, truth.position - truth.position[0], rotation.as_quat(scalar_first=True))]
    assert read(lines, "pose").valid.all()


def test_a_gyroscope_may_read_zero_but_a_magnetometer_not(read):
    lines = ["time,x,y,z", "0,0,0,0", "0.1,1,2,3"]
    assert list(read(lines, "gyroscope").valid) == [True, True]
    assert list(read(lines, "magnetometer").valid) == [False, True]


@pytest.mark.parametrize(
    ("header", "kind", "options", "message"),
    [
        ("time,ax,ay,az", "gyroscope", {}, r"no gyroscope data in the columns time, ax, ay, az.*`columns`"),
        ("time,x (g),y (g),z (g)", "magnetometer", {}, "no magnetometer data"),
        ("time,x (m/s^2),y (m/s^2),z (m/s^2)", "gyroscope", {}, r"x \(m/s\^2\).*`unit`"),
        ("time,gx (rad/s),gy (deg/s),gz (rad/s)", "gyroscope", {}, "one unit of angular velocity"),
        ("time (min),x,y,z", "gyroscope", {}, "`time_unit`"),
        ("time,x,y,z,x,y,z", "gyroscope", {}, r"columns 2 \(x\) and 5 \(x\).*`columns`"),
        (POSE, "gyroscope", {}, "no gyroscope data"),
        (POSE, "pose", {}, r"line 2: qw, qx, qy, qz hold .* no unit quaternion.*`columns`"),
        ("time,x,y,z", "gyroscope", {"unit": "mm"}, "`unit` is 'mm'. Choose from: rad/s, deg/s"),
        ("time,x,y,z", "gyroscope", {"format": "vicon"}, "`format`"),
        ("time,x,y,z", "gyroscope", {"colums": [1]}, "Did you mean 'columns'"),
        ("time,x,y,z", "gyroscope", {"rate": -1}, "rate"),
        ("time,x,y,z", "gyroscope", {"columns": [1, 2]}, "`columns` lists 2"),
        ("time,x,y,z", "gyroscope", {"columns": [1, 2, 3, 3]}, "twice"),
        ("time,x,y,z", "gyroscope", {"columns": [0, 1, 2, 3]}, "from 1 to 4"),
        ("time,x,y,z", "gyroscope", {"columns": {"x": 2}}, "`columns` lacks y, z"),
        ("time,x,y,z", "gyroscope", {"columns": {"tim": 1}}, "Did you mean 'time'"),
        ("time,x,y,z", "gyro", {}, "no kind of log"),
    ],
)
def test_refusals_name_the_remedy(truth, rows, read, header, kind, options, message):
    values = np.tile(truth.field, 3)[:, : header.count(",")]
    with pytest.raises(InputError, match=message):
        read([header, *rows(truth.time, values)], kind, **options)


def test_doubtful_units_warn(truth, rows, read, check):
    with pytest.warns(UserWarning, match="If that is mm, give `unit`"):
        read([POSE, *rows(truth.time, truth.position * 1000, truth.wxyz)], "pose")
    degrees = rows(truth.time, np.degrees(truth.angular_velocity))
    with pytest.warns(UserWarning, match="If that is deg/s, give `unit`"):
        read(degrees, "gyroscope")
    with pytest.warns(UserWarning, match="overrides the rad/s"):
        check(read(["time,x (rad/s),y (rad/s),z (rad/s)", *degrees], "gyroscope", unit="dps"))


@pytest.mark.parametrize(("header", "order"), [("", "zyx"), ("time,roll,pitch,yaw", "yxz")])
def test_which_angle_is_about_which_axis_is_not_guessed_silently(truth, rows, read, check, header, order):
    angles = truth.rotation.as_euler(order.upper())[:, [order.index(axis) for axis in "xyz"]]
    lines, options = [header, *rows(truth.time, angles)], {"angles": order, "angle_unit": "rad"}
    with pytest.warns(UserWarning, match="angles about x, y and z.*rx, ry and rz"):
        check(read(lines, "orientation", columns=[1, 2, 3, 4], **options))
    check(read(lines, "orientation", columns={"time": 1, "rx": 2, "ry": 3, "rz": 4}, **options))


@pytest.mark.parametrize("columns", ["time,my,mx,-mz", [1, 3, 2, -4], {"x": "my", "y": "mx", "z": "\N{MINUS SIGN}MZ"}])
def test_a_minus_sign_turns_an_axis_round(truth, rows, read, check, columns):
    lines = ["time,mx,my,mz", *rows(truth.time, truth.field[:, [1, 0, 2]] * [1, 1, -1])]
    check(log := read(lines, "magnetometer", columns=columns))
    assert "my, mx, -mz" in log.describe()


def test_a_minus_sign_is_never_dropped(truth, rows, read):
    lines = [POSE, *rows(truth.time, truth.position, truth.wxyz)]
    with pytest.raises(InputError, match="Leave out the minus"):
        read(lines, "pose", columns=POSE.replace(",z", ",-z"))


def test_a_pose_log_can_be_told_which_way_is_up(truth, rows, read):
    lines = [POSE, *rows(truth.time, truth.position, truth.wxyz)]
    assert (read(lines, "pose").up, read(lines, "pose", up="y").up) == (None, "y")
