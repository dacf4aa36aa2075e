"""A public recording: from `data_dir`, or else downloaded. Either way it must match its SHA-256."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pooch

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import replacing
from constrained_gp.files.stamp import sha256


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """The output is a copy, as Snakemake deletes and touches outputs, and `data_dir` is the user's."""
    (kept,), (output,), url, expected = inputs, outputs, settings["url"], settings["sha256"]
    if os.path.exists(kept):  # noqa: PTH110 (Path.exists raises in a folder that may not be entered)
        if sha256(kept) != expected:
            raise InputError(
                f"{kept} is cut off or altered: its SHA-256 is not {expected}. "
                f"Move it away to have it downloaded, or replace it with {url}"
            )
        _copy(kept, output)
        return
    with TemporaryDirectory() as folder:
        try:
            download = pooch.HTTPDownloader(timeout=30)
            fetched = pooch.retrieve(url, f"sha256:{expected}", "download", folder, downloader=download)
        except (OSError, ValueError) as error:
            reason = "what arrived has the wrong SHA-256" if type(error) is ValueError else type(error).__name__
            raise InputError(
                f"Could not download {kept.name} ({reason}). Fetch\n  {url}\nby other means and save it as\n  {kept}\n"
                f"Its SHA-256 is {expected}. Or point data_dir at a folder that has it."
            ) from error
        _copy(Path(fetched), output)
    with suppress(InputError):  # data_dir may be read-only
        _copy(output, kept)


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as partial:
        shutil.copyfile(source, partial)
