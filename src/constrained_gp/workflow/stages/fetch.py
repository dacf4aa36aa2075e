"""A public recording: from `data_dir`, or else downloaded. Either way it must match its SHA-256."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pooch

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import copy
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
        copy(kept, output)
        return
    with TemporaryDirectory() as folder:
        try:
            download = pooch.HTTPDownloader(timeout=30)
            fetched = pooch.retrieve(url, f"sha256:{expected}", "download", folder, downloader=download)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Could not download {kept.name} ({_reason(error)}). Fetch\n  {url}\nby other means and save it as\n"
                f"  {kept}\nIts SHA-256 is {expected}. Or point data_dir at a folder that has it."
            ) from error
        copy(Path(fetched), output)
    with suppress(InputError):  # data_dir may be read-only
        copy(output, kept)


def _reason(error: Exception) -> str:
    if type(error) is ValueError:
        return "what arrived has the wrong SHA-256"
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    return getattr(error, "strerror", None) or "the connection failed or broke off"
