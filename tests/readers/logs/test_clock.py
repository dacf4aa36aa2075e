"""Times in every unit, and stamps that need mending."""

from fractions import Fraction

import numpy as np
import pytest

from constrained_gp.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

EPOCH = 1_709_640_000  # 2024-03-05 12:00 UTC


@pytest.fixture
def stamped(truth, rows):
    return lambda name, stamps: [f"{name},x,y,z", *rows(stamps, truth.angular_velocity)]


@pytest.mark.parametrize(
    ("name", "ticks", "start", "options"),
    [
        ("time (ms)", 10**3, 7, {}),
        ("TIMEMS", 10**3, 7, {}),
        ("millis", 10**3, 7, {}),
        ("Time [µs]", 10**6, 7, {}),
        ("timestamp_ns", 10**9, 7, {}),
        ("time", 10**6, 7, {"time_unit": "microseconds"}),
        ("time", 10**3, EPOCH, {}),
        ("time", 10**6, EPOCH, {}),
        ("time", 10**9, EPOCH, {}),
    ],
)
def test_units(truth, stamped, read, check, name, ticks, start, options):
    stamps = start * ticks + (truth.frame - 1) * (ticks // 100)
    check(read(stamped(name, stamps), "gyroscope", **options), start=start)


def test_nanoseconds_give_the_nearest_float(stamped, read):
    stamps = EPOCH * 10**9 + np.cumsum(np.random.default_rng(0).integers(4 * 10**6, 6 * 10**6, 120))
    log = read(stamped("time (ns)", stamps), "gyroscope")
    assert log.time.tolist() == [float(Fraction(int(stamp), 10**9)) for stamp in stamps]


@pytest.mark.parametrize(
    ("pattern", "start"),
    [
        ("2024-03-05T12:00:{:06.3f}Z", EPOCH),
        ("2024-03-05 13:00:{:09.6f}+01:00", EPOCH),
        ("2024/03/05 12:00:{:06.3f}", EPOCH),
        ("12:00:{:06.3f}", 12 * 3600),
    ],
)
def test_dates(truth, stamped, read, check, pattern, start):
    check(read(stamped("time (UTC)", [pattern.format(time) for time in truth.time]), "gyroscope"), start=start)


def test_a_time_of_day_runs_on_past_midnight(truth, stamped, read, check):
    stamps = [f"23:59:{59 + time:06.3f}" if time < 1 else f"00:00:{time - 1:06.3f}" for time in truth.time]
    check(read(stamped("time", stamps), "gyroscope"), start=86_399)


def test_frames(truth, stamped, read, check):
    check(read(stamped("Frame", truth.frame), "gyroscope", rate=100))
    check(read(stamped("", truth.frame)[1:], "gyroscope", rate="100"))
    check(read(stamped("n", truth.frame), "gyroscope", rate=100, columns={"frame": "n"}))
    with pytest.raises(InputError, match="Give `rate`"):
        read(stamped("Frame", truth.frame), "gyroscope")
    with pytest.warns(UserWarning, match="`rate` has no effect"):
        check(read(stamped("time", truth.time), "gyroscope", rate=50))


def test_a_unit_that_only_the_steps_suggest_is_never_silent(truth, stamped, read, check):
    with pytest.warns(UserWarning, match="taken as ms, which makes 100 Hz. Give `time_unit`"):
        check(read(stamped("time", (truth.frame - 1) * 10), "gyroscope"))
    with pytest.warns(UserWarning, match="If it counts frames, give `rate`"):
        read(stamped("time", truth.frame), "gyroscope")
    with pytest.raises(InputError, match="counts days"):
        read(stamped("time", 45_356 + truth.time / 86_400), "gyroscope")
    with pytest.raises(InputError, match=r"line 2, column 1 \(time\): '05/03/2024"):
        read(stamped("time", [f"05/03/2024 12:00:{time:06.3f}" for time in truth.time]), "gyroscope")


def test_what_is_mended_is_counted(truth, stamped, read, check):
    header, *lines = stamped("time", truth.time + EPOCH)
    lines[10], lines[11] = lines[11], lines[10]
    lines[30:30] = [lines[29], lines[5], ",1,2,3", "0,1,2,3", header]
    log = read("\n".join([header, *lines, f"{EPOCH + 1.2},0.1"]), "gyroscope")
    check(log, start=EPOCH)
    for count in (
        "out of order, sorted: 1",
        "repeated time stamps, left out: 2",
        "without a time, left out: 1",
        "far from all others, left out: 1",
        "cut-off last line, left out: 1",
    ):
        assert count in log.describe()


@pytest.mark.parametrize("order", [np.arange(120)[::-1], np.random.default_rng(0).permutation(120), np.r_[:120, :120]])
def test_any_order_of_rows_reads_the_same(truth, stamped, read, check, order):
    header, *lines = stamped("time", truth.time)
    check(read([header, *(lines[row] for row in order)], "gyroscope"))


def test_a_row_that_lost_a_cell_is_left_out_and_not_shifted(truth, rows, read):
    lines = ["time,x,y,z,temperature", *rows(truth.time, truth.angular_velocity, truth.time + 20)]
    lines[8] = "0.07,0.1,0.2,20.07"
    with pytest.warns(UserWarning, match="first on line 9"):
        log = read(lines, "gyroscope")
    np.testing.assert_allclose(log.time, np.delete(truth.time, 7))
    assert "gaps      1, the longest 0.020 s from 0.060 s" in log.describe()


def test_a_restarted_clock_is_refused(truth, stamped, read):
    with pytest.raises(InputError, match=r"line 62: time goes back from 0\.590 s to 0\.000 s"):
        read(stamped("time", (truth.frame - 1) % 60 / 100), "gyroscope")


def test_rounded_stamps_are_refused(stamped, read):
    with pytest.raises(InputError, match=r"119 of 120 rows repeat.*spreadsheets"):
        read(stamped("time (ns)", ["1.40372E+18"] * 120), "gyroscope")
