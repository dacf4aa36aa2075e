"""Make .venv from the pinned versions in requirements/, unless it is there and whole.

Usage: python3 tools/environment.py run|test. It needs only the standard library.
"""

import compileall
import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "installed"
COMPILE = """
import compileall, os, re, sysconfig
folder = sysconfig.get_path("purelib")
compileall.compile_dir(folder, quiet=2, workers=min(os.cpu_count(), 8), rx=re.compile(re.escape(folder) + ".*/tests/"))
"""


def stamp(group):
    """A virtual environment breaks when it moves, so its place counts as well as its contents."""
    parts = [(ROOT / name).read_bytes() for name in ("pyproject.toml", f"requirements/{group}.txt")]
    return hashlib.sha256(b"".join([bytes(ROOT), *parts])).hexdigest()


def found():
    return STAMP.read_text() if STAMP.is_file() and PYTHON.exists() else None


def is_whole(group):
    return found() in (stamp(group), stamp("test"))  # the test environment holds the other


def install(group, lock):
    def run(*command):
        # With the lock, a pip that outlives a killed install keeps the next one waiting.
        subprocess.run(command, check=True, stdout=sys.stderr, pass_fds=[lock.fileno()])

    print("Installing pinned packages into .venv. This takes about a minute, once.", file=sys.stderr)
    can_be_extended = found() == stamp("run")
    # The stamp is written last. Without one, an install was cut short, and nothing of it can be trusted.
    STAMP.unlink(missing_ok=True)
    if not can_be_extended:
        run(sys.executable, "-m", "venv", "--clear", VENV)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "--no-compile"]
    run(*pip, "-r", ROOT / "requirements" / f"{group}.txt")
    run(*pip, "--no-build-isolation", "--editable", ROOT)
    # pip would compile on one core, and half of its time would go to the packages' own tests.
    run(PYTHON, "-c", COMPILE)
    STAMP.write_text(stamp(group))


def main(group):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed, and {sys.executable} is older. Set PYTHON to a newer one.")
    try:
        if not is_whole(group):  # asked before locking too, so that a finished install may be read-only
            with (ROOT / ".venv.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not is_whole(group):
                    install(group, lock)
    except KeyboardInterrupt:
        sys.exit("The install was interrupted. Run again: it starts afresh.")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"The install failed: {error}\nCheck the network and the room on the disk (and on Debian, that "
            "python3-venv is installed). Then run again: it starts afresh."
        )
    # Where PYTHONDONTWRITEBYTECODE is set, every job would otherwise compile the package anew.
    compileall.compile_dir(ROOT / "src", quiet=2)


if __name__ == "__main__":
    main(sys.argv[1])
