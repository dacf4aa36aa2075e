"""The workflow through sbatch. tests/slurm.sh starts a cluster and runs this file; nothing else collects it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import xarray as xr

pytestmark = pytest.mark.skipif("CGP_TEST_CLUSTER" not in os.environ, reason="run tests/slurm.sh")

# Python imports this when it starts. Each job of the workflow then notes where it runs, and can be held there.
WITNESS = """
import json, os, pathlib, signal, sys

if "constrained_gp.workflow.job" in sys.orig_argv:
    folder = pathlib.Path(__file__).parent
    stage, settings = sys.orig_argv[4], json.loads(sys.orig_argv[5])
    note = {"stage": stage, "pid": os.getpid(), "python": sys.executable, "tiles": settings.get("tiles")}
    names = "SLURM_JOB_ID", "SLURM_CPUS_PER_TASK", "LOKY_MAX_CPU_COUNT", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"
    note |= {name: os.getenv(name) for name in names}
    hold = folder / f"hold_{settings.get('approach') or settings.get('tiles')}"
    note["held"] = hold.exists()
    hold.unlink(missing_ok=True)
    (folder / str(os.getpid())).write_text(json.dumps(note))
    (folder / str(os.getpid())).rename(folder / f"{os.getpid()}.json")
    if note["held"]:
        signal.pause()
"""


@pytest.fixture
def slurm(root):
    """The shipped profile, on a site without accounting, polled as often as the executor allows."""
    return (
        *("--profile", root / "workflow" / "profiles" / "slurm", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "1"),
    )


@pytest.fixture
def witness(tmp_path, monkeypatch):
    folder = tmp_path / "witness"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(WITNESS)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "64")
    return folder


def notes(witness):
    return [json.loads(path.read_text()) for path in witness.glob("*.json")]


def at_work_in(folder):
    """Without cgroups, a cancelled job's processes outlive its place in the queue by a moment."""
    return [each.pid for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == str(folder)]


def submitted():
    """What Slurm knows of each job, by its id."""
    lines = subprocess.check_output(["squeue", "--noheader", "--states=all", "--format=%i|%T|%m|%l|%k"], text=True)
    jobs = {}
    for number, state, memory, limit, name in (line.split("|") for line in lines.splitlines()):
        jobs[number] = {"state": state, "mb": int(memory.removesuffix("M")), "minutes": int(limit[:-3]), "name": name}
    return jobs


def test_raw_logs_to_figures_with_every_layer_of_config(project, project_at, slurm, witness, shared, tmp_path):
    logs = {"gyroscope": "gyroscope-calibrated.txt", "magnetometer": "magnetometer.txt", "pose": "qualisys.mat"}
    study = {"constraint": "curl-free", "recording": {key: f"{{data_dir}}/phone_walk/{logs[key]}" for key in logs}}
    layer = tmp_path / "my sizes.yaml"
    layer.write_text("studies: {my walk: {n_train: 60, n_test: 80, n_artificial: [10, 40]}}")
    arguments = "--configfile", layer, "--config", "seeds=3", f"data_dir={shared / 'data'}", "results_dir=my results"

    project.configure({"my walk": study}).run(*slurm, *arguments)
    remote = [note for note in notes(witness) if note["SLURM_JOB_ID"]]
    assert sorted(note["stage"] for note in remote) == ["example", "fit", "fit", "fit", "rotate", "sync"]
    light = {note["stage"] for note in notes(witness) if note not in remote}
    assert light == {"fetch", "derive", "aggregate", "draw"}
    for note in remote:
        assert (note["python"], note["OPENBLAS_NUM_THREADS"], note["OMP_NUM_THREADS"]) == (sys.executable, "1", "1")

    local = project_at(tmp_path / "local").configure({"my walk": study})
    local.run("my results/my walk/errors.nc", *arguments)
    project.results, local.results = project.folder / "my results", local.folder / "my results"
    assert project.numbers("my walk").sizes["seed"] == 3
    xr.testing.assert_identical(project.numbers("my walk"), local.numbers("my walk"))
    assert (project.results / "my walk" / "figure_1.pdf").is_file()
    assert project.planned(*arguments) == {}


def test_a_cancelled_and_a_killed_job_are_retried_with_more(flow_numbers, project, slurm, witness):
    for approach in ("constrained", "diagonal"):
        (witness / f"hold_{approach}").touch()
    with project.started("results/flow/errors.nc", *slurm) as process:
        project.wait_for(lambda: sum(note["held"] for note in notes(witness)) == 2, process)
        cancelled, killed = (note for note in notes(witness) if note["held"])
        subprocess.run(["scancel", cancelled["SLURM_JOB_ID"]], check=True)
        os.kill(killed["pid"], signal.SIGKILL)
        project.wait_for(lambda: process.poll() is not None, process)
    assert process.returncode == 0, project.output()
    xr.testing.assert_identical(project.numbers(), flow_numbers)

    jobs = submitted()
    for note, state in ((cancelled, "CANCELLED"), (killed, "FAILED")):
        first = jobs[note["SLURM_JOB_ID"]]
        assert first["state"] == state
        assert first | {"state": "COMPLETED", "mb": 2 * first["mb"], "minutes": 2 * first["minutes"]} in jobs.values()


def test_a_tiled_map_resumes_after_a_kill(wide_map, project, slurm, witness):
    target = "results/wide/map.nc"
    project.configure(maps={"wide": wide_map.entry}, tiles_per_job=5)
    (witness / "hold_5-8").touch()
    with project.started(target, "--snakemake-output", *slurm) as process:
        (held,) = project.wait_for(lambda: [note for note in notes(witness) if note["held"]], process)
        project.wait_for(lambda: "(Rule: fit_tiles)" in project.output(), process)
        process.send_signal(signal.SIGSTOP)  # so that it is killed, on leaving, before it can retry the job
        subprocess.run(["scancel", held["SLURM_JOB_ID"]], check=True)
        project.wait_for(lambda: at_work_in(project.folder) == [process.pid], process)
    before = project.times("*.nc")
    assert sorted(path.name for path in before) == ["0-4.nc", "draft.nc", "samples.nc"]

    project.run(target, *slurm)
    wide_map.assert_is(project.folder / target)
    assert before.items() <= project.times().items()
    remote = {note["SLURM_JOB_ID"]: note for note in notes(witness) if note["SLURM_JOB_ID"]}.values()
    done = sorted((note["tiles"] or note["stage"], note["SLURM_CPUS_PER_TASK"]) for note in remote)
    assert done == [("0-4", "1"), ("5-8", "1"), ("5-8", "1"), ("begin_map", "1"), ("finish_map", "1")]
    for note in remote:
        assert (note["LOKY_MAX_CPU_COUNT"], note["OPENBLAS_NUM_THREADS"]) == (note["SLURM_CPUS_PER_TASK"], "1")


def test_ctrl_c_cancels_the_jobs(project, slurm, witness):
    def hear_ctrl_c():  # a process in the background is born deaf to it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    # Snakemake forgets its jobs while it asks Slurm about them, so this run never asks.
    target, unpolled = "results/flow/fits/constrained/seeds_0-1.json", "--slurm-init-seconds-before-status-checks=3600"
    (witness / "hold_constrained").touch()
    with project.started(target, *slurm, unpolled, preexec_fn=hear_ctrl_c) as process:
        (held,) = project.wait_for(lambda: [note for note in notes(witness) if note["held"]], process)
        process.send_signal(signal.SIGINT)
        project.wait_for(lambda: submitted()[held["SLURM_JOB_ID"]]["state"] == "CANCELLED", process)


def test_a_name_that_a_shell_would_read_is_refused(project, slurm, flow):
    assert "cannot send the character $" in project.configure({"$(touch trapped)": flow}).run(*slurm, status=2)
    assert not list(project.folder.rglob("trapped"))


def test_the_script_leaves_a_configured_machine_alone(root):
    conf = Path("/etc/slurm/slurm.conf")
    before = conf.read_bytes()
    ended = subprocess.run([root / "tests" / "slurm.sh"], capture_output=True, text=True)
    assert (ended.returncode, conf.read_bytes()) == (2, before)
    assert f"has a Slurm configuration, {conf}" in ended.stderr
    assert "is UP" in subprocess.check_output(["scontrol", "ping"], text=True)
