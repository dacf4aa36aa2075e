"""Running a command, and measuring it from outside."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

COMMAND = [sys.executable, "-m", "constrained_gp"]
DATA_DIR = os.getenv("BENCHMARK_DATA_DIR", str(Path(__file__).resolve().parents[1] / "data"))
SHARED = Path(__file__).resolve().parents[2] / "shared"
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ONE_CORE = ONE_THREAD | {"LOKY_MAX_CPU_COUNT": "1"}
RELEASE = "debf203"


class Cost(NamedTuple):
    seconds: float
    mebibytes: float
    """The peak of the largest single process. It is never below the caller's own, so keep the caller small."""
    output: str
    cpu_seconds: float


def measure(command, folder=None, environment=None):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), cwd=folder, env=os.environ | (environment or {}), stdout=output, stderr=errors
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(output.read() + errors.read())
        mebibytes = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        return Cost(seconds, mebibytes, output.read(), usage.ru_utime + usage.ru_stime)


def workflow(folder, *arguments, **config):
    settings = (f"{key}={value}" for key, value in {"data_dir": DATA_DIR, **config}.items())
    return measure([*COMMAND, "run", *arguments, "--config", *settings], folder)


def released_source(folder):
    """The environment in which Python imports `RELEASE`, or None outside a clone that has that commit."""
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(Path(folder, "src"))}


def from_trials(name):
    """A module of `shared/trials`, or None if that is absent."""
    if not (path := SHARED / "trials" / f"{name}.py").exists():
        print(f"Skipped, as {path} does not exist.")
        return None
    spec = importlib.util.spec_from_file_location(f"trial_{name}", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def paper_recording(folder):
    """The paper's recording as NetCDF, fetched and checked by the workflow."""
    workflow(folder, "results/vicon_lab/samples.nc")
    return Path(folder, "results", "vicon_lab", "samples.nc")


def generate(folder, **settings):
    """Write raw logs with a known truth, in a process of its own, and return their recording file."""
    code = "from constrained_gp.sensors.generate import generate_logs as g; g(pathlib.Path(), json.loads(sys.argv[1]))"
    measure([sys.executable, "-c", f"import json, pathlib, sys; {code}", json.dumps(settings)], folder)
    return Path(folder, "recording.yaml")
