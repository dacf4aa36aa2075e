"""Which settings, code and inputs made each result. That decides whether it is shown as current.

The stamps are under .stamps in the results folder, and hold no path that leads out of it. So they stay true when the
folder is copied or renamed, which file times and Snakemake's own records do not.
"""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.jsonfile import read_json, write_json
from constrained_gp.files.stamp import sha256
from constrained_gp.workflow.fingerprint import fingerprint

REMINDER = Path(".snakemake", "stamp-is-out-of-date")
"""An input of every job, which `planned.py` explains. Its name shows among Snakemake's reasons for a rerun."""


@dataclass(frozen=True)
class Job:
    stage: str
    settings: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    logs: list[Path]


class Stamps:
    def __init__(self, results: Path, outdated: Collection[Path] = ()) -> None:
        """`outdated` results are known to have other settings, code or inputs than the config asks for."""
        self.results, self._outdated = results, outdated

    def origin(self, stage: str, settings: Mapping[str, Any], inputs: Sequence[Path]) -> dict[str, Any]:
        """All that decides what a job writes."""
        in_results = json.dumps(f"{self.results}/").removesuffix('"')
        portable = json.dumps(settings).replace(in_results, '"{results_dir}/')
        return {
            "stage": stage,
            "settings_sha256": hashlib.sha256(portable.encode()).hexdigest(),
            "code": fingerprint(stage),
            "inputs": [self._named(path) | {"sha256": _checksum(path)} for path in inputs],
        }

    def write(self, result: Path, origin: Mapping[str, Any], caption: str | None = None) -> None:
        write_json({"sha256": _checksum(result), "origin": origin, "caption": caption}, self._place(result), "stamp")

    def read(self, result: Path) -> dict[str, Any]:
        """The stamp of this very content, or an empty one."""
        try:
            stamp = read_json(self._place(result), "stamp")
        except InputError:
            return {}
        return stamp if stamp.get("sha256", "") == _checksum(result) else {}

    def caption(self, figure: Path) -> str:
        return self.read(figure).get("caption") or ""

    def are_current(self, job: Job) -> bool:
        if not all(map(Path.exists, job.outputs)):
            return False
        origin = self.origin(job.stage, job.settings, job.inputs)
        return all(self.read(result).get("origin") == origin for result in job.outputs)

    def agrees_with_folder(self, result: Path) -> bool:
        """Whether all the results that led to this one are still those in the folder."""
        waiting, seen = [result], {result}
        while waiting:
            if waiting[-1] in self._outdated or not (stamp := self.read(waiting.pop())):
                return False
            for source in stamp["origin"]["inputs"]:
                if "result" not in source:
                    continue
                path = self.results / source["result"]
                if _checksum(path) != source["sha256"]:
                    return False
                if path not in seen and self._place(path).is_file():  # a user's own file may lie among the results
                    seen.add(path)
                    waiting.append(path)
        return True

    def _named(self, path: Path) -> dict[str, str]:
        if path.is_relative_to(self.results) and path.is_absolute() == self.results.is_absolute():
            return {"result": path.relative_to(self.results).as_posix()}
        return {"file": path.name}

    def _place(self, result: Path) -> Path:
        return self.results / ".stamps" / f"{result.relative_to(self.results)}.stamp"


def _checksum(path: Path) -> str | None:
    """None for a file that is missing. One that many jobs share is read once."""
    try:
        status = path.stat()
    except OSError:
        return None
    return _checksum_of_version(path, status.st_ino, status.st_size, status.st_ctime_ns)


@cache
def _checksum_of_version(path: Path, *version: int) -> str:
    return sha256(path)
