import signal
import subprocess
import sys

import pytest

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import refuse_overwriting, replacing, write_text
from constrained_gp.files.stamp import checksums

KILLED_WHILE_WRITING = """
with replacing(path) as partial:
    partial.write_text("ha")
    os.kill(os.getpid(), 9)
"""
PRELUDE = """
import os, pathlib, resource, sys
from constrained_gp.errors import reporting
from constrained_gp.files.atomic import *
path = pathlib.Path(sys.argv[1])
"""


@pytest.fixture
def old(tmp_path):
    (tmp_path / "result [1]").write_text("old")
    return tmp_path / "result [1]"


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    with replacing(old) as partial:
        partial.write_text("new")
        assert old.read_text() == "old"
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


def test_a_killed_writer_leaves_only_a_hidden_file_which_the_next_one_clears(old):
    assert subprocess.run([sys.executable, "-c", PRELUDE + KILLED_WHILE_WRITING, old]).returncode == -signal.SIGKILL
    assert {path.name[0]: path.read_text() for path in old.parent.iterdir()} == {"r": "old", ".": "ha"}
    write_text(old, "new")
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    "writing",
    [
        "write_text(path, 'x' * 10**5)",
        "import xarray; from constrained_gp.files.netcdf import write_dataset; "
        "write_dataset(xarray.Dataset({'x': range(10**5)}), path, 'map')",
    ],
    ids=["text", "netcdf"],
)
def test_a_full_disk(old, writing):
    """A limit on file size fails a write part of the way, as a full disk does, and needs no root."""
    code = f"{PRELUDE}resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))\nwith reporting(): {writing}"
    ended = subprocess.run([sys.executable, "-B", "-c", code, old], capture_output=True, text=True)
    assert ended.returncode == 2
    assert f"Cannot write {old}" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert {path: path.read_text() for path in old.parent.iterdir()} == {old: "old"}


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        write_text(tmp_path, "")


def test_an_input_is_known_under_another_name(old):
    old.with_name("link").symlink_to(old)
    with pytest.raises(InputError, match="would overwrite the input"):
        refuse_overwriting(old.with_name("link"), [old])


def test_checksums_tell_files_of_one_name_apart(tmp_path):
    paths = [tmp_path / folder / "log.csv" for folder in ("imu", "pose")]
    for path in paths:
        write_text(path, path.parent.name)
    found = checksums(paths)
    assert list(found) == ["imu/log.csv", "pose/log.csv"]
    assert len(set(found.values())) == 2
