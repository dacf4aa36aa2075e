"""Each tutorial is followed from top to bottom, and prints what it shows."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

pytestmark = pytest.mark.slow

BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@pytest.fixture
def follow(root, tmp_path):
    """Follow a tutorial in a folder that stands in for a clone. Its `./run` and `.venv` are this environment's."""
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    (tmp_path / ".venv" / "bin" / "activate").write_text(f"PATH={shlex.quote(str(Path(sys.executable).parent))}:$PATH")
    (tmp_path / "run").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m constrained_gp run "$@"')
    (tmp_path / "run").chmod(0o755)

    def followed(name, before=""):
        commands, python, shown = [], [], []
        for file, language, text in BLOCK.findall((root / "docs" / name).read_text(encoding="utf-8")):
            if language == "python" and not file:
                python.append(text)
            elif language in ("console", "text"):
                commands += [line[2:] for line in text.splitlines() if line.startswith("$ ")]
                shown += [line for line in text.splitlines() if not line.startswith("$ ")]
            else:
                commands.append(f"printf %s {shlex.quote(text)} > {file}")
        (tmp_path / "steps.py").write_text("\n".join(python), encoding="utf-8")
        script = "\n".join([before, f"{shlex.quote(sys.executable)} steps.py", *commands])
        done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        assert shown and [line for line in shown if not is_printed(line, done.stdout)] == [], done.stdout
        return done.stdout

    return followed


def is_printed(shown, output):
    """The words must be the same. The last digits of a number may depend on the processor."""
    return any(
        NUMBER.sub("", line) == NUMBER.sub("", shown) and numbers(line) == pytest.approx(numbers(shown), rel=0.03)
        for line in output.splitlines()
    )


def numbers(line):
    return list(map(float, NUMBER.findall(line)))


@pytest.mark.long
def test_the_paper(follow, tmp_path, shared):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text(
        f"{{seeds: 2, data_dir: '{shared / 'data'}', studies: {{demo: {{default: false}}}}}}"
    )
    output, results = follow("tutorial-paper.md"), tmp_path / "results"
    assert "Figures 1, 2, 3a, 3b are in results/figures" in output and "vicon_lab: the paper's claims" in output
    expected = {f"figure_{number}.{suffix}" for number in ("1", "2", "3a", "3b") for suffix in ("pdf", "png")}
    assert {path.name for path in (results / "figures").iterdir()} == expected
    for study in (results / "divergence_free", results / "vicon_lab", tmp_path / "results_matern" / "divergence_free"):
        rmse = xr.load_dataset(study / "errors.nc")["rmse"].sel(n_artificial=0).mean("seed")
        assert rmse.loc["constrained"] < rmse.loc["diagonal"]


@pytest.mark.long
def test_raw_logs(follow, tmp_path):
    follow("tutorial-logs.md")
    assert len((tmp_path / "my_room" / "field.csv").read_text().splitlines()) == 3
    assert all((tmp_path / "my_room" / name).stat().st_size for name in ("check.png", "map.png", "map.html"))


def test_a_law(follow, tmp_path):
    follow("tutorial-law.md", before="source .venv/bin/activate")
    assert all((tmp_path / name).stat().st_size for name in ("flow.png", "flow.html"))


def test_your_method(follow, tmp_path):
    follow("tutorial-method.md", before="source .venv/bin/activate")
    first, second = (
        xr.load_dataset(tmp_path / each / "results/divergence_free/errors.nc") for each in ("mine", "check")
    )
    xr.testing.assert_equal(first["rmse"], second["rmse"])
    assert "Thin-plate spline" in (tmp_path / "mine/results/divergence_free/summary.tex").read_text()
    assert (tmp_path / "mine/results/divergence_free/figure_3a.pdf").stat().st_size
