import subprocess
import sys

import pytest

from constrained_gp.workflow.fingerprint import modules_of
from constrained_gp.workflow.home import PACKAGE

STAGES = sorted(path.stem for path in (PACKAGE / "workflow" / "stages").glob("[!_]*.py"))


def fingerprints(checkout):
    code = "import sys; from constrained_gp.workflow.fingerprint import *; print(*map(fingerprint, sys.argv[1:]))"
    printed = subprocess.check_output([sys.executable, "-c", code, *STAGES], cwd=checkout / "src", text=True)
    return dict(zip(STAGES, printed.split(), strict=True))


@pytest.mark.parametrize(
    ("edited", "changed", "spared"),
    [
        ("figures/accuracy.py", {"draw"}, set(STAGES) - {"draw"}),
        ("gp/prior/kernels/radial.py", {"fit", "example"}, {"fetch", "load", "sync", "rotate", "derive"}),
        ("readers/logs/formats/vicon.py", {"sync", "rotate"}, {"fetch", "load", "derive", "fit"}),
        ("cli/derive.py", set(), set(STAGES)),
    ],
)
def test_an_edit_changes_the_stages_that_run_it(checkout, edited, changed, spared):
    before = fingerprints(checkout)
    with (checkout / "src" / "constrained_gp" / edited).open("a") as file:
        file.write("EDITED = True\n")
    found = {stage for stage, value in fingerprints(checkout).items() if value != before[stage]}
    assert changed <= found
    assert not spared & found


@pytest.mark.parametrize("stage", STAGES)
def test_no_import_is_missed(stage, package_imports):
    modules = set(modules_of(stage))
    assert package_imports[f"workflow.stages.{stage}"]
    assert {name for module in modules for name in package_imports.get(module, ())} <= modules
