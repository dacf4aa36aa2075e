import json
import subprocess
import sys

import pytest

from constrained_gp.errors import InputError
from constrained_gp.workflow.locks import LOCKS, clear_dead_locks, signature

LOCK = LOCKS / "0.output.lock"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOCKS.mkdir(parents=True)


@pytest.fixture(scope="module")
def dead():
    code = "from constrained_gp.workflow.locks import signature; print(signature())"
    return subprocess.check_output([sys.executable, "-c", code], text=True)


def changed(line, **facts):
    return "owner: " + json.dumps(json.loads(line.removeprefix("owner: ")) | facts)


def test_a_lock_goes_if_its_owner_has_ended_or_its_id_has_passed_on(dead):
    for line in (dead, changed(signature(), command="another")):
        LOCK.write_text(line)
        clear_dead_locks("./run --unlock")
        assert not LOCK.exists()


def test_a_live_owner_keeps_every_lock(dead):
    LOCK.write_text(dead)
    (LOCKS / "1.output.lock").write_text(signature())
    with pytest.raises(InputError, match="Another run is at work"):
        clear_dead_locks("./run --unlock")
    assert len(list(LOCKS.iterdir())) == 2


@pytest.mark.parametrize("facts", [{"host": "node7"}, {"machine": "a twin"}, {"namespace": "a container"}, None])
def test_an_owner_that_cannot_be_seen_keeps_its_lock(dead, facts):
    LOCK.write_text("results/flow/errors.nc\n" if facts is None else changed(dead, **facts))
    with pytest.raises(InputError, match=r"may still be at work.*\./run --unlock"):
        clear_dead_locks("./run --unlock")
    assert LOCK.exists()
