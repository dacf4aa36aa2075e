"""A bag's folder as a study's input."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from constrained_gp.sensors.generate import generate_logs


@pytest.mark.slow
def test_a_change_within_a_bag_reruns_its_study(project, root):
    rates = {f"{log}_rate": 50 for log in ("pose", "gyroscope", "magnetometer")}
    generate_logs(project.folder, {"duration": 30, **rates})
    subprocess.run([sys.executable, root / "benchmarks" / "write_bag.py", project.folder, "db3"], check=True)
    project.configure({"lab": {"constraint": "curl-free", "recording": "bag.yaml", "n_train": 50, "n_test": 50}})
    target = "results/lab/recording.nc"
    project.run(target)
    assert project.planned(target) == {}

    part = project.folder / "take" / "take.db3"
    before = part.stat()
    with closing(sqlite3.connect(part)) as database, database:
        database.execute("DELETE FROM messages WHERE id = 100")
    os.utime(part, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert project.planned(target) == {"sync": 1, "rotate": 1}
