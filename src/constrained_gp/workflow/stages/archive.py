"""results/archive.zip: results with all that made them, but no measurements."""

import hashlib
import json
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from constrained_gp.errors import warn
from constrained_gp.files.atomic import replacing
from constrained_gp.files.stamp import stamp
from constrained_gp.workflow import provenance
from constrained_gp.workflow.home import CONFIG, HOME
from constrained_gp.workflow.recorded import CHECKSUMS


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`names` has the name in the archive of each input."""
    results = outputs[0].parent
    members = {name: path.read_bytes() for name, path in zip(settings["names"], inputs, strict=True)}
    members[CONFIG.as_posix()] = yaml.safe_dump(settings["config"], sort_keys=False, allow_unicode=True).encode()
    if (results / provenance.FILE).exists():
        record = (results / provenance.FILE).read_bytes()
    else:  # a workflow that imports this one as a module has not written it yet
        record = json.dumps(
            stamp("provenance") | provenance.this_run(settings["config"], []) | {"earlier_runs": []}
        ).encode()
    members[f"results/{provenance.FILE}"] = record
    packages = json.loads(record)["packages"]
    members["requirements/used.txt"] = "".join(
        f"{name}=={version}\n" for name, version in packages.items() if name.replace("_", "-") != "constrained-gp"
    ).encode()
    members["requirements/run.txt"] = (HOME / "requirements" / "run.txt").read_bytes()
    members[CHECKSUMS] = "".join(
        f"{hashlib.sha256(each).hexdigest()}  {name}\n" for name, each in members.items()
    ).encode()
    with replacing(outputs[0]) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)  # undated, so that the same results give the same bytes
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    found = (path.parent.name for pattern in ("*/errors.nc", "*/map.txt") for path in sorted(results.glob(pattern)))
    if others := [name for name in found if not any(each.startswith(f"results/{name}/") for each in members)]:
        warn(
            f"The archive leaves out {', '.join(others)}, which the config lacks. Give every --configfile of the runs."
        )
