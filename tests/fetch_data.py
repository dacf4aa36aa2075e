"""What tests/fetch-data runs. A file is kept only if it has the SHA-256 of the one that the tests were written for."""

import csv
import hashlib
import lzma
import sys
from pathlib import Path

import requests
import yaml

ROOT = Path(__file__).resolve().parents[1]


def public_files():
    """By their names under `shared`: the URL, the number of leading bytes to keep or None for all, and the SHA-256."""
    registry = yaml.safe_load((ROOT / "data" / "registry.yaml").read_text())
    files = {f"data/{k}": (v["url"], None, v["sha256"]) for k, v in registry.items() if not k.startswith("fields/")}
    with (ROOT / "tests" / "sources.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["sha256"] != "-":  # else it was exported from the file that the row names
                url = "https://raw.githubusercontent.com/{repository}/{commit}/{path}".format_map(row)
                files[row["file"]] = url, int(row["bytes"]), row["sha256"]
    return files


def fetch(files, folder):
    """Returns why each file that is still missing could not be fetched."""
    failures = {}
    for name, (url, size, sha256) in files.items():
        if (path := folder / name).exists():
            continue
        try:
            (response := requests.get(url, timeout=60)).raise_for_status()
        except requests.RequestException as error:
            failures[name] = str(error)
            continue
        if hashlib.sha256(content := response.content[:size]).hexdigest() != sha256:
            failures[name] = f"{url} has other content"
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.partial")
        partial.write_bytes(lzma.compress(content) if path.suffix == ".xz" != Path(url).suffix else content)
        partial.replace(path)
        print(f"Fetched {path}", flush=True)
    return failures


if __name__ == "__main__":
    failed = fetch(public_files(), ROOT.parent / "shared")
    sys.exit("\n".join(f"Skipped {name}: {reason}" for name, reason in failed.items()) or None)
