"""Make .venv from the pinned versions in requirements/, unless it is there and whole.

Usage: python3 tools/environment.py run|test. It needs only the standard library.
"""

import compileall
import hashlib
import json
import os
import platform
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
STAMP = VENV / "installed"
SUPPORTED = "Python 3.11 to 3.13, on Linux with glibc 2.28 or later and on macOS 15 or later"
COMPILE = """
import compileall, os, re, sysconfig
folder = sysconfig.get_path("purelib")
compileall.compile_dir(folder, quiet=2, workers=min(os.cpu_count(), 8), rx=re.compile(re.escape(folder) + ".*/tests/"))
"""
TRIAL = "import netCDF4, scipy.linalg, snakemake.cli, constrained_gp.workflow.config"


def stamp(group):
    """What an environment depends on, by the words for a change in it."""
    names = "pyproject.toml", f"requirements/{group}.txt"
    checksums = {f"{name} has changed": hashlib.sha256((ROOT / name).read_bytes()).hexdigest() for name in names}
    return {"the folder has moved": str(ROOT), **checksums}


def why_install(group):
    """None if there is no need. The test environment holds the other."""
    if not VENV.exists():
        return "there is none yet"
    if not (VENV / "bin" / "python").exists():
        return "its Python is gone"
    try:
        found = dict(json.loads(STAMP.read_text()))
    except (OSError, ValueError, TypeError):
        return "it is unfinished, or from another release"
    if found in (stamp(group), stamp("test")):
        return None
    if found == stamp("run"):
        return "the tests need more packages"
    wanted = stamp("test") if "requirements/test.txt has changed" in found else stamp("run")
    return " and ".join(reason for reason in wanted if found.get(reason) != wanted[reason])


def unsupported():
    """What of this machine the pins have no wheels for, if anything."""

    def is_before(version, first):
        return bool(version) and tuple(map(int, version.split(".")[:2])) < first

    if sys.version_info >= (3, 14):
        return f"Python {platform.python_version()}"
    if is_before(macos := platform.mac_ver()[0], (15,)):
        return f"macOS {macos}"
    library, version = platform.libc_ver()
    return f"glibc {version}" if library == "glibc" and is_before(version, (2, 28)) else None


@contextmanager
def one_at_a_time():
    """Yield the lock's descriptors. Without locks, installs still cannot spoil each other: each has its own folder."""
    import fcntl

    with (ROOT / ".venv.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
        except OSError:
            yield []
            return
        for abandoned in ROOT.glob(".venv.*.partial"):
            shutil.rmtree(abandoned, ignore_errors=True)
        yield [lock.fileno()]


def install(group, locks):
    """The new environment is made beside the old one, and takes its place once it works."""

    def run(*command):
        # With the lock, a pip that outlives a killed install keeps the next one waiting.
        subprocess.run(command, check=True, stdout=sys.stderr, pass_fds=locks)

    new, old = (ROOT / f".venv.{os.getpid()}{side}.partial" for side in ("", ".old"))
    python = new / "bin" / "python"
    try:
        run(sys.executable, "-m", "venv", "--clear", "--prompt", VENV.name, new)
        pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "--no-compile"]
        run(*pip, "--require-hashes", "-r", ROOT / "requirements" / f"{group}.txt")
        run(*pip, "--no-build-isolation", "--editable", ROOT)
        # pip would compile on one core, and half of its time would go to the packages' own tests.
        run(python, "-c", COMPILE)
        run(python, "-P", "-c", TRIAL)
        readdress(new)
        (new / STAMP.name).write_text(json.dumps(stamp(group)))
        if why_install(group):  # without locks, another install may have come first
            with suppress(FileNotFoundError):
                VENV.rename(old)
            new.rename(VENV)
    finally:
        for folder in (new, old):
            shutil.rmtree(folder, ignore_errors=True)


def readdress(new):
    """An environment's scripts hold its path."""
    for path in [new / "pyvenv.cfg", *(new / "bin").iterdir()]:
        if path.is_file() and not path.is_symlink() and new.name.encode() in (content := path.read_bytes()):
            path.write_bytes(content.replace(new.name.encode(), VENV.name.encode()))


def remedy(error):
    if isinstance(error, OSError):
        return f"Check that {ROOT} can be written, and that its disk has room."
    if shutil.disk_usage(ROOT).free < 1e9:
        return "The disk is nearly full, and the install needs 1 GB."
    if "venv" in error.cmd:
        return "This Python cannot make environments. On Debian, install python3-venv."
    if machine := unsupported():
        return f"Some pins have no wheels for {machine}. Set PYTHON to another one, or use environment.yml with conda."
    return "Its message is above. If it is about the package index, check the network."


def main(group):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"{sys.executable} is too old: this needs {SUPPORTED}. Set PYTHON to a newer one.")
    try:
        if why_install(group):  # asked before locking too, so that a finished install may be read-only
            with one_at_a_time() as locks:
                if reason := why_install(group):
                    print(f"Installing pinned packages into .venv, as {reason}. It takes a minute.", file=sys.stderr)
                    if machine := unsupported():
                        print(f"Warning: {machine} is not supported: the pins are for {SUPPORTED}.", file=sys.stderr)
                    install(group, locks)
    except KeyboardInterrupt:
        sys.exit("The install was interrupted; run again.")
    except (OSError, subprocess.CalledProcessError) as error:
        detail = f": {error}" if isinstance(error, OSError) else ""
        kept = " The old .venv is as it was." if VENV.exists() else ""
        sys.exit(f"The install failed{detail}. {remedy(error)}{kept}")
    # Where PYTHONDONTWRITEBYTECODE is set, every job would otherwise compile the package anew.
    compileall.compile_dir(ROOT / "src", quiet=2)


if __name__ == "__main__":
    main(sys.argv[1])
