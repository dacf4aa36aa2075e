import ast
import itertools
import math
import os
from pathlib import Path

import pytest

# Tests run in parallel, so BLAS threads would only fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings, exports and reference results, beside the checkout."""
    folder = ROOT.parent / "shared"
    if not all((folder / part).is_dir() for part in ("data", "fields", "formats", "logs", "reference")):
        if os.environ.get("CI") == "true":
            pytest.fail(f"{folder} is missing, and CI needs it")
        pytest.skip(f"{folder} is missing")
    return folder


@pytest.fixture
def cli():
    """Run `constrained-gp` in this process. An exception that escapes it fails the test."""
    from click.testing import CliRunner

    from constrained_gp.cli.main import main

    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="session")
def package_imports():
    """For each module of the package, such as "gp.model", the others that it imports anywhere in its source."""
    package = ROOT / "src" / "constrained_gp"
    files = {".".join(path.relative_to(package).with_suffix("").parts): path for path in package.rglob("*.py")}

    def imported(path):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))

    full_names = {f"constrained_gp.{module}": module for module in files}
    return {module: {full_names[n] for n in imported(path) if n in full_names} for module, path in files.items()}


@pytest.fixture
def differences():
    """Apply an operator to a function by central differences: the result, and the size of its summands."""
    import numpy as np

    from constrained_gp.operators.text import as_operator

    def apply(operator, function, point, step):
        operator = as_operator(operator, len(point))
        stencil = []
        for (i, row), j in itertools.product(enumerate(operator.rows), range(operator.shape[1])):
            for orders, c in row[j].terms.items():
                for ks in itertools.product(*(range(n + 1) for n in orders)):
                    weight = math.prod((-1) ** k * math.comb(n, k) / step**n for n, k in zip(orders, ks, strict=True))
                    shift = tuple(n / 2 - k for n, k in zip(orders, ks, strict=True))
                    stencil.append(((i, j, orders), shift, float(c) * weight))
        shifts = sorted({shift for _, shift, _ in stencil})
        values = function(point + step * np.array(shifts))
        summands = {}
        for key, shift, weight in stencil:
            summands[key] = summands.get(key, 0) + weight * values[shifts.index(shift), key[1]]
        rows = [sum(value for key, value in summands.items() if key[0] == i) for i in range(operator.shape[0])]
        return np.array(rows), max(np.abs(value).max() for value in summands.values())

    return apply
