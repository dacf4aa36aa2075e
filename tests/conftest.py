import ast
import importlib.util
import itertools
import json
import math
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

# Tests run in parallel, so BLAS threads would only fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parents[1]


def missing(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing, and CI needs it")
    pytest.skip(f"{what} is missing")


@pytest.fixture(scope="session")
def root():
    return ROOT


class Shared(type(ROOT)):
    """A folder in which a missing file skips the test that asks for it."""

    def __truediv__(self, name):
        if not (path := Path(self, name)).exists():
            missing(f"{path} (tests/fetch-data gets the public files)")
        return Shared(path) if path.is_dir() else path


@pytest.fixture(scope="session")
def shared():
    """The real recordings and exports, beside the checkout."""
    return Shared(ROOT.parent / "shared")


@pytest.fixture(scope="session")
def needed():
    """Import a module of the extra `checks`."""

    def imported(name):
        if importlib.util.find_spec(name.partition(".")[0]) is None:
            missing(f"{name}, of requirements/checks.txt,")
        return importlib.import_module(name)

    return imported


@pytest.fixture(scope="session")
def without_locks(tmp_path_factory):
    """An environment in which `flock` fails, as on a cluster's file system that has none."""
    library = tmp_path_factory.mktemp("flock") / "no_flock.so"
    source = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }"
    compiler = shutil.which("cc") or missing("a C compiler")
    subprocess.run([compiler, "-shared", "-fPIC", "-o", library, "-x", "c", "-"], input=source, text=True, check=True)
    return {name: value for name, value in os.environ.items() if "HDF5" not in name} | {"LD_PRELOAD": str(library)}


@pytest.fixture(scope="module")
def chromium(needed):
    program = shutil.which("chromium") or missing("chromium")
    with needed("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def browser(chromium):
    """Open an HTML file as a Playwright page. A script's error, or a request to the network, fails the test."""
    faults = []
    context = chromium.new_context(offline=True)
    context.set_default_timeout(20_000)
    context.on("weberror", lambda failure: faults.append(failure.error))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))

    def opened(path, width=1100, height=800):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(Path(path).resolve().as_uri())
        return page

    yield opened
    context.close()
    assert faults == []


@pytest.fixture(scope="session")
def known_map():
    """The grid that `map` would store for a field given as a function of (n, D) positions."""
    import numpy as np
    import xarray as xr

    from constrained_gp.maps.output.grids import gridded

    def make(field, axes, law, up="z", unit="m/s", units=None, times=(), names=None, components=None, projection=None):
        def predict(X, return_std):
            return field(X), 0.01 * np.abs(field(X)) + 0.001

        X = np.random.default_rng(0).uniform([a[0] for a in axes], [a[-1] for a in axes], (300, len(axes)))
        position = {"units": "m", "time_axes": json.dumps(times)}
        position |= {"axis_units": json.dumps(units)} if units else {}
        position |= {"headings": json.dumps(names)} if names else {}
        values = {"units": unit, "long_name": "field"} | ({"headings": json.dumps(components)} if components else {})
        samples = xr.Dataset(
            {"position": (("row", "axis"), X, position), "field": (("row", "component"), field(X), values)}
        )
        if projection:
            samples = samples.assign(north_angle=("row", np.zeros(len(X)))).assign_attrs(projection=projection)
        exact = SimpleNamespace(constraint=law, n_features_in_=len(axes), predict=predict)
        return gridded(exact, [np.asarray(axis, float) for axis in axes], samples, up)

    return make


@pytest.fixture(scope="session")
def kinds_of_map(known_map):
    """A small map of each kind, by name. No two axes have one length, so that a mix-up shows."""
    import numpy as np

    x, y, z, t = np.linspace(1, 4, 13), np.linspace(-1, 1, 9), np.linspace(0, 1.2, 5), np.linspace(100, 160, 4)

    def waves(count):
        return lambda X: np.sin(X @ np.cos(np.arange(X.shape[1] * count).reshape(-1, count) + 0.5)) + np.arange(count)

    def holed(X):
        return np.where(X[:, :1] > 3, np.nan, waves(2)(X))

    room = {"unit": "uT", "components": ["Bx", "By", "Bz"]}
    timed = {"units": ["m", "m", "s"], "times": [2], "names": ["x", "y", "t"]}
    sea = {"units": ["km", "km"], "projection": "+proj=aeqd +lat_0=70 +lon_0=10 +datum=WGS84 +units=km"}
    return {
        "line": known_map(waves(1), [x], "[[d1^2 + 1]]"),
        "flow": known_map(waves(2), [x, y], "divergence-free", components=["u", "v"]),
        "holed": known_map(holed, [x, y], "divergence-free"),
        "pixels": known_map(waves(2), [x, y], "divergence-free", unit="a.u.", units=["px", "px"]),
        "stress": known_map(waves(3), [x, y], "[[d1, 0, d2], [0, d2, d1]]", unit="MPa"),
        "heat": known_map(waves(1), [x, t], "[[d2 - d1^2]]", unit="K", units=["m", "s"], times=[1], names=["x", "t"]),
        "sea": known_map(waves(2), [200 * x, 200 * y], "divergence-free", unit="knots", **sea),
        "floor": known_map(waves(3), [x, y, [0.0]], "curl-free", **room),
        "wall": known_map(waves(3), [x, [0.5], z], "curl-free", up="-z", **room),
        "unsteady": known_map(waves(2), [x, y, t], "[[d1, d2]]", **timed),
        "four axes": known_map(waves(3), [x, y, z, t], "[[d1, d2, d3]]", units=["m", "m", "m", "s"], times=[3]),
        **{f"up {up}": known_map(waves(3), [x, y, z], "curl-free", up=up, **room) for up in ("z", "-z", "y", "-x")},
    }


@pytest.fixture
def few_sources(monkeypatch):
    """For tests of small data, where the full lattices would only take longer."""
    monkeypatch.setattr("constrained_gp.gp.search.placement._COUNTS", (80, 120, 120))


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
