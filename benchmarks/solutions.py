"""Exact priors against the diagonal model, on the fields of tests/gp/test_solutions.py."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np

TESTS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "gp" / "test_solutions.py"))
CASES = {name: case[:-1] for name, case in TESTS["SCORED"].items()}
CASES["heat, five times as fast"] = "[[d2 - 0.1*d1^2]]", partial(TESTS["heat_bumps"], a=0.1), 40, 0.2

for name, case in CASES.items():
    errors, plain, covered = TESTS["scores"](*case, draws=30)
    print(f"{name:28}diagonal {np.median(plain):.3f}, exact {np.median(errors):.3f}, coverage {np.mean(covered):.0%}")
