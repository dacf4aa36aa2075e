import warnings
from contextlib import contextmanager

import numpy as np
import pytest

from constrained_gp.errors import InputError

SCREEN = 80 * 24


def _copies(whole, random):
    lines, words = whole.splitlines(keepends=True), whole.split(b" ")
    top = min(8, len(lines))
    first, second = random.integers(len(words), size=2) // random.choice([1, 8])
    words[first], words[second] = words[second], words[first]
    start, *pieces = np.split(np.frombuffer(whole, np.uint8), np.sort(random.integers(len(whole), size=4)))
    place = random.integers(min(400, len(whole)))
    yield whole[: random.integers(len(whole))]
    yield whole[:place]
    yield whole[:place] + b"long" * 1000 + whole[place:]
    yield b"".join(lines[k] for k in random.permutation(len(lines)))
    yield b"".join([*(lines[k] for k in random.permutation(top)), *lines[top:]])
    yield b" ".join(words)
    yield np.concatenate([start, *(pieces[k] for k in random.permutation(4))]).tobytes()


@pytest.fixture
def doubting():
    """A block that must draw the warning `doubt`, or else none."""

    @contextmanager
    def doubting(doubt):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
        said = " ".join(str(each.message) for each in caught if each.category is UserWarning)
        assert doubt in said if doubt else not said

    return doubting


@pytest.fixture
def survivors(tmp_path):
    """What `read` makes of cut and shuffled copies of a file. Any refusal must name it, and fit on a screen."""

    def survivors(whole, read, rounds=4):
        random, path = np.random.default_rng(0), tmp_path / "damaged"
        results = []
        for copy in (copy for _ in range(rounds) for copy in _copies(whole, random)):
            path.write_bytes(copy)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                try:
                    results.append(read(path))
                except InputError as error:
                    assert str(path) in str(error) and len(str(error)) < SCREEN, str(error)
            for warning in caught:
                assert len(str(warning.message)) < SCREEN, str(warning.message)
        return results

    return survivors
