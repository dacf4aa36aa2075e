import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def snakemake_calls(tmp_path, monkeypatch):
    """The arguments that Snakemake would be started with. tests/workflow starts it for real."""
    calls = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    monkeypatch.setattr(os, "execv", lambda _, command: calls.append(command[command.index("snakemake") + 2 :]))
    return calls


@pytest.fixture
def lock(snakemake_calls):
    path = Path(".snakemake", "locks", "0.output.lock")
    path.parent.mkdir(parents=True)
    path.touch()
    return path


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("", "--cores=all"),
        ("-n paper", "--cores=all -n paper"),
        ("paper -c1", "paper -c1"),
        ("--cores 1", "--cores 1"),
        ("--profile slurm", "--profile slurm"),
    ],
)
def test_it_uses_all_cores_unless_told_otherwise(cli, snakemake_calls, typed, passed):
    cli("run", *typed.split())
    assert snakemake_calls == [passed.split()]


def test_the_lock_of_a_killed_run_is_cleared_but_not_by_a_dry_run(cli, lock):
    cli("run", "-n")
    assert lock.exists()
    cli("run")
    assert not lock.exists()


def test_a_second_run_in_the_folder_is_refused(cli, lock):
    with Path(".snakemake", "launched").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        result = cli("run")
    assert result.exit_code == 2
    assert "Another run is at work" in result.stderr
    assert lock.exists()


def test_the_lock_of_a_snakemake_started_by_hand_is_kept(cli, lock):
    Path("snakemake").write_text("print(flush=True); input()")
    with subprocess.Popen([sys.executable, "snakemake"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        cli("run")
        other.communicate(b"\n")
    assert lock.exists()
