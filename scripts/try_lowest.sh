#!/usr/bin/env bash
# Installs the lowest version that pyproject.toml allows of each library, and runs the tests on them.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
env=build/lowest
unset PYTHONPATH

# A new environment each time: uv would keep any installed version that fits.
"$python" -m venv --clear "$env"
"$env/bin/pip" install --quiet --disable-pip-version-check uv
"$env/bin/uv" pip install --quiet --python "$env/bin/python" --resolution lowest-direct \
    --editable '.[dev]'
# The test client of an older Starlette needs httpx, not httpx2.
"$env/bin/uv" pip install --quiet --python "$env/bin/python" httpx
"$env/bin/printgauge" --help >/dev/null
"$env/bin/pytest" "$@"
