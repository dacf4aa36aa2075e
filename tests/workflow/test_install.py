"""The two ways to install, each under a path with a space. They need a package index."""

import os
import subprocess
import sys

import pytest

from constrained_gp import __version__

pytestmark = pytest.mark.slow

DEFAULT_FIGURES = {f"figure_{number}.{suffix}" for number in ("2", "3a") for suffix in ("pdf", "png")}


@pytest.mark.long
def test_run_heals_a_killed_install_needs_no_locks_and_keeps_a_working_one(
    checkout, project_at, tmp_path, without_locks
):
    project = project_at(tmp_path / "elsewhere", [checkout / "run"]).configure()
    with project.started() as process:
        project.wait_for(lambda: any(checkout.glob(".venv.*/lib/*/site-packages/click")), process)
    assert "as there is none yet" in project.run("results/flow/errors.nc", env=without_locks)
    assert project.numbers().sizes["seed"] == 2
    again = project.run("results/flow/errors.nc")
    assert "Installing" not in again

    with (checkout / "requirements" / "run.txt").open("a") as pins:
        pins.write("no-such-package==1\n")
    failed = project.run(status=1, env=os.environ | {"PIP_NO_INDEX": "1"})
    assert "as requirements/run.txt has changed" in failed and failed.endswith("The old .venv is as it was.\n")
    assert __version__ in subprocess.check_output([checkout / ".venv/bin/constrained-gp", "--version"], text=True)


@pytest.mark.long
def test_the_wheel_carries_the_workflow(root, project_at, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # compiling only what is imported is quicker
    venv = tmp_path / "my environment"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True)
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    # As constraints, the pins choose the versions, and the wheel alone says what is needed. It has no known hash.
    pins = (root / "requirements" / "run.txt").read_text().replace("\\\n", "").splitlines()
    (tmp_path / "pins.txt").write_text("\n".join(line.partition("--hash")[0] for line in pins))
    pip = venv / "bin" / "pip", "install", "--quiet", "--no-compile"
    subprocess.run([*pip, "-c", tmp_path / "pins.txt", wheel], check=True)

    project = project_at(tmp_path / "my project", [venv / "bin" / "constrained-gp"])
    assert __version__ in project.run("--version")
    assert any(venv.glob("lib/*/site-packages/constrained_gp/py.typed"))
    assert "constrained-gp run paper" in project.run("run", "--config", "seeds=2")
    assert {path.name for path in (project.results / "figures").iterdir()} == DEFAULT_FIGURES
    assert project.numbers("demo").sizes["seed"] == 2
    project.run("init")
    assert "needs gyroscope.csv" in project.run("run", status=2)


@pytest.mark.long
def test_the_containers_install_steps(root, project_at, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([root / "containers" / "install", tmp_path / "venv" / "bin" / "python"], check=True)
    project = project_at(tmp_path / "work", [tmp_path / "venv" / "bin" / "constrained-gp", "run"]).configure()
    project.run("results/flow/errors.nc")
    assert project.numbers().sizes["seed"] == 2
