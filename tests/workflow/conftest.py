"""Running the workflow as a user does, in a scratch folder."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

COMMAND = (sys.executable, "-P", "-m", "constrained_gp", "run")
PATIENCE_S = 900  # only ends a test that hangs

# The smallest study that still has every approach, several N_c and several seeds.
FLOW = {
    "constraint": "[[d1, d2]]",
    "simulated": {"field": ["sin(x2)", "cos(x1)"], "domain": [[0, 3], [0, 3]], "grid": 5, "noise_sd": 0.01},
    "seeds": 2,
    "n_train": 15,
    "n_artificial": [4, 9],
}


class Project:
    """A user's folder. Its config/config.yaml holds `studies`, and takes the shipped ones out of the default."""

    def __init__(self, folder, command=COMMAND):
        self.folder, self.command, self.results = Path(folder), command, Path(folder, "results")
        self.folder.mkdir(parents=True, exist_ok=True)

    def configure(self, studies=None, **keys):
        others = {name: {"default": False} for name in ("divergence_free", "demo")}
        (self.folder / "config").mkdir(exist_ok=True)
        config = {"studies": others | (studies or {"flow": FLOW}), **keys}
        (self.folder / "config" / "config.yaml").write_text(yaml.safe_dump(config))
        return self

    @contextmanager
    def started(self, *arguments, **options):
        """A run in the background. All its processes are killed on leaving."""
        with (self.folder / "run.log").open("w") as log:
            command = list(map(str, [*self.command, *arguments]))
            process = subprocess.Popen(
                command, cwd=self.folder, stdout=log, stderr=subprocess.STDOUT, start_new_session=True, **options
            )
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def output(self):
        return (self.folder / "run.log").read_text()

    def wait_for(self, condition, process):
        deadline = time.monotonic() + PATIENCE_S
        while True:
            ended = process.poll() is not None
            if found := condition():
                return found
            assert not ended and time.monotonic() < deadline, self.output()
            time.sleep(0.02)

    def run(self, *arguments, status=0, **options):
        with self.started(*arguments, **options) as process:
            assert process.wait(PATIENCE_S) == status, self.output()
        return self.output()

    def planned(self, *arguments):
        """The jobs that a run would start, counted by rule."""
        return self.jobs_in(self.run("--dry-run", *arguments))

    def started_jobs(self, *arguments):
        return self.jobs_in(self.run("--snakemake-output", *arguments))

    @staticmethod
    def jobs_in(output):
        table = output.partition("Job stats:")[2].partition("\ntotal")[0]
        return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table) if rule != "all"}

    def numbers(self, study="flow"):
        """A study's errors.nc, without what may differ between equal runs."""
        return xr.load_dataset(self.results / study / "errors.nc").drop_vars("seconds")

    def times(self, pattern="*"):
        return {path: path.stat().st_mtime_ns for path in self.results.rglob(pattern) if path.is_file()}

    def assert_results_are_whole(self):
        for path in self.results.rglob("[!.]*.*"):
            match path.suffix:
                case ".nc":
                    assert xr.load_dataset(path).attrs["kind"], path
                case ".json" | ".stamp":
                    assert json.loads(path.read_text())["kind"], path
                case ".pdf" | ".png":
                    assert path.read_bytes().endswith((b"%%EOF\n", b"IEND\xaeB`\x82")), path
                case _:
                    assert path.suffix in (".log", ".tsv") or path.read_text().endswith("\n"), path


_OF_INPUTS = ("input_sha256", "sources")  # the workflow maps its own copy of a table, under the take's name


class WideMap:
    """A flow of nine tiles: its entry in `maps`, and what `constrained-gp map` makes of it."""

    def __init__(self, folder):
        random, table = np.random.default_rng(0), folder / "wide.csv"
        x, y = random.uniform(0, 9, (2, 400))
        field = np.c_[np.sin(y), np.cos(x)] + random.normal(0, 0.01, (400, 2))
        np.savetxt(table, np.c_[x, y, field], delimiter=",", header="x,y,u,v", comments="")
        options = {"constraint": "divergence-free", "kernel": "squared_exponential", "tiles": 3, "grid": 12}
        self.entry, self.path = {"inputs": str(table), **options}, folder / "map.nc"
        flags = [f"--{name}={value}" for name, value in options.items()]
        subprocess.run([*COMMAND[:-1], "map", table, "-o", self.path, *flags], check=True)

    def assert_is(self, path):
        found, expected = (xr.load_dataset(each, decode_cf=False) for each in (path, self.path))
        assert np.isfinite([found["mean"], found["sd"]]).all()
        xr.testing.assert_identical(found, expected.assign_attrs({name: found.attrs[name] for name in _OF_INPUTS}))


@pytest.fixture(scope="session")
def wide_map(tmp_path_factory):
    return WideMap(tmp_path_factory.mktemp("wide"))


@pytest.fixture(scope="session")
def project_at():
    return Project


@pytest.fixture(scope="session")
def snakemake():
    return sys.executable, "-m", "snakemake"


@pytest.fixture(scope="session")
def flow():
    return FLOW


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "my project").configure()


@pytest.fixture(scope="session")
def flow_numbers(tmp_path_factory):
    """What an undisturbed run of the small study gives."""
    clean = Project(tmp_path_factory.mktemp("clean")).configure()
    clean.run("results/flow/errors.nc")
    return clean.numbers()


@pytest.fixture
def checkout(root, tmp_path):
    """A copy of what a user needs of the repository, under a path with a space."""
    copy = tmp_path / "my checkout"
    for name in ("src", "workflow", "profiles", "config", "tools", "requirements"):
        shutil.copytree(root / name, copy / name)
    (copy / "data").mkdir()
    for name in ("Snakefile", "run", "pyproject.toml", "environment.yml", "README.md", "LICENSE", "data/registry.yaml"):
        shutil.copy(root / name, copy / name)
    return copy
