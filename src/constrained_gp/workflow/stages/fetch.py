"""A public recording: from `data_dir`, or else downloaded. Either way it must match its SHA-256."""

import lzma
import os
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pooch
import requests
from requests.utils import get_environ_proxies, select_proxy

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import copy
from constrained_gp.files.stamp import sha256

_PAUSES_S = (1, 2, 4, 8)


def sources(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> list[Path]:
    """The SHA-256 among the settings says all about the file, wherever it came from."""
    return []


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """The output is a copy, as Snakemake deletes and touches outputs, and `data_dir` is the user's."""
    (kept,), (output,), url, expected = inputs, outputs, settings["url"], settings["sha256"]
    with TemporaryDirectory() as folder:
        if os.path.exists(kept):  # noqa: PTH110 (Path.exists raises in a folder that may not be entered)
            plain = _unpacked(kept, Path(folder, output.name)) if kept.name == f"{output.name}.xz" else kept
            if sha256(plain) != expected:
                raise InputError(
                    f"{kept} is cut off or altered: its SHA-256 is not {expected}. "
                    f"Move it away to have it downloaded, or replace it with {url}"
                )
            copy(plain, output)
            return
        try:
            fetched = _download(url, expected, folder)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Could not download {kept.name} ({_reason(error, url)}). Fetch\n  {url}\n"
                f"by other means and save it as\n  {kept}\nIts SHA-256 is {expected}. "
                "Or point data_dir at a folder that has it."
            ) from error
        copy(Path(fetched), output)
    with suppress(InputError):  # data_dir may be read-only
        copy(output, kept)


def _unpacked(packed: Path, plain: Path) -> Path:
    """A damaged file stays as it is, and fails its checksum."""
    try:
        plain.write_bytes(lzma.decompress(packed.read_bytes()))
    except (lzma.LZMAError, OSError):
        return packed
    return plain


def _download(url: str, sha256: str, folder: str) -> str:
    def attempt() -> str:
        return pooch.retrieve(url, f"sha256:{sha256}", "download", folder, downloader=pooch.HTTPDownloader(timeout=30))

    for pause_s in _PAUSES_S:
        try:
            return attempt()
        except requests.RequestException as error:
            if not _may_pass(error):
                raise
        time.sleep(pause_s)
    return attempt()


def _may_pass(error: requests.RequestException) -> bool:
    if status := _status(error):
        return status in (408, 429) or status >= 500
    return not _is_about_certificate(error)


def _status(error: Exception) -> int | None:
    """That of the answer, if one came. A proxy's refusal of a tunnel is only in the error's text."""
    if (response := getattr(error, "response", None)) is not None:
        return int(response.status_code)
    refusal = re.search(r"Tunnel connection failed: (\d{3})", str(error))
    return int(refusal[1]) if refusal else None


def _is_about_certificate(error: Exception) -> bool:
    return isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE_VERIFY_FAILED" in str(error)


def _reason(error: Exception, url: str) -> str:
    if type(error) is ValueError:
        return "what arrived has the wrong SHA-256"
    if _is_about_certificate(error):
        return (
            "the server's certificate could not be verified; check the computer's date, and behind a proxy set "
            "REQUESTS_CA_BUNDLE to the file of its certificate"
        )
    # The proxy's address is not shown, as it may hold a password.
    status, setting = _status(error), f"{url.partition(':')[0]}_proxy"
    if status == 407:
        return (
            f"the proxy refused with 407, and wants a login; give it in {setting}, as in http://USER:PASSWORD@HOST:PORT"
        )
    if isinstance(error, requests.exceptions.ProxyError):
        if status:
            return f"the proxy refused with {status}; check {setting}, or ask for this address to be allowed"
        return f"the proxy could not be reached; check {setting}"
    if status:
        is_relayed = url.startswith("http:") and select_proxy(url, get_environ_proxies(url))
        return f"the server{' or the proxy' if is_relayed else ''} answered {status}"
    return getattr(error, "strerror", None) or "the connection failed or broke off"
