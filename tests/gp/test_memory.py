"""The guard on memory, in made-up trees of cgroups."""

import pytest

from constrained_gp.errors import InputError
from constrained_gp.gp.solvers import limits

GIB = 2**30
JOB = "system.slice/slurmstepd.scope/job_7"
UNLIMITED_V1 = 2**63 - 4096


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (f"0::/{JOB}/step_0/task_0", {f"{JOB}/memory.max": GIB // 2, f"{JOB}/step_0/task_0/memory.max": "max"}),
        (f"0::/{JOB}", {f"{JOB}/memory.max": GIB // 2, "system.slice/memory.max": GIB, "other/memory.max": 1}),
        (
            "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n1:name=systemd:/other\n0::/",
            {
                "memory/slurm/job_7/memory.limit_in_bytes": GIB // 2,
                "memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED_V1,
                "memory/other/memory.limit_in_bytes": 1,
            },
        ),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": GIB // 2}),  # a container sees its group as the root
        ("0::/", {"memory.max": GIB // 2}),
        (None, {"memory.max": GIB // 2}),
    ],
)
def test_the_least_limit_of_a_group_and_those_above_it_counts(tmp_path, monkeypatch, own, files):
    for name, content in (files | ({"own": own} if own else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    limits.require_memory(0.4 * GIB, "A fit")
    with pytest.raises(InputError, match=r"needs about 0\.6 GiB of memory, and there are 0\.5 GiB"):
        limits.require_memory(0.6 * GIB, "A fit")
