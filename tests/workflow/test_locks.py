import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from constrained_gp.errors import InputError
from constrained_gp.workflow.locks import CLAIMS, LOCKS, claim_locks, clear_dead_locks

LOCK = LOCKS / "0.output.lock"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOCKS.mkdir(parents=True)


def lock_as(**facts):
    """As this process would, but for these facts."""
    LOCK.touch()
    claim_locks()
    (claim,) = CLAIMS.iterdir()
    owner = json.loads(claim.read_text()) | facts
    claim.rename(CLAIMS / "other.json").write_text(json.dumps(owner))


def clear():
    clear_dead_locks(Path(), "./run --unlock")


def test_a_lock_goes_if_its_owner_has_ended_or_its_id_has_passed_on():
    code = f"from constrained_gp.workflow.locks import *; Path({str(LOCK)!r}).touch(); claim_locks()"
    for lock in (lambda: subprocess.run([sys.executable, "-c", code], check=True), lambda: lock_as(command="another")):
        lock()
        clear()
        assert not LOCK.exists() and not any(CLAIMS.iterdir())


def test_a_live_claimant_keeps_every_lock():
    lock_as(command="another")
    (LOCKS / "1.output.lock").touch()
    claim_locks()
    with pytest.raises(InputError, match="Another run is at work"):
        clear()
    assert len(list(LOCKS.iterdir())) == 2


@pytest.mark.parametrize("facts", [{"host": "node7"}, {"machine": "a twin"}, {"namespace": "a container"}])
def test_an_owner_that_cannot_be_seen_keeps_its_lock(facts):
    lock_as(command="another", **facts)
    with pytest.raises(InputError, match=r"may still be at work.*\./run --unlock"):
        clear()
    assert LOCK.exists()


def test_a_dead_run_does_not_answer_for_an_earlier_lock_or_a_later_one_of_the_same_name():
    lock_as(command="another")
    os.utime(LOCK, (0, 1e9))
    claim_locks()
    with pytest.raises(InputError, match="a run that left no name"):
        clear()
