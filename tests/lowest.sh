#!/bin/sh
# The quick tests on the lowest versions that pyproject.toml allows: tests/lowest.sh [pytest options]
# They have wheels for Python 3.11.
set -eu
CDPATH='' cd -- "$(dirname -- "$0")/.."
"${PYTHON:-python3}" -m venv .venv.lowest
python=.venv.lowest/bin/python
$python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile --require-hashes -r requirements/lowest.txt
$python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
# Compiling only what is imported is quicker than compiling it all.
unset PYTHONDONTWRITEBYTECODE
exec $python -m pytest -n auto --dist worksteal -m "not slow" "$@"
