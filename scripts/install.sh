#!/usr/bin/env bash
# install.sh ENVIRONMENT PACKAGE...: installs with .venv's uv, which takes a tenth of pip's time.
# uv does not read pip's settings, so pip does it if they name an index, or if uv fails.
set -euo pipefail
tools=$(dirname "$0")/../.venv/bin
python=$1/bin/python
shift
if ! "$tools/pip" config list | grep -E '\.(index-url|no-index)=' >/dev/null; then
    [ -x "$tools/uv" ] || "$tools/pip" install --quiet --disable-pip-version-check uv || true
    "$tools/uv" pip install --quiet --python "$python" "$@" 2>/dev/null && exit
fi
"$tools/pip" --python "$python" install --quiet --disable-pip-version-check --no-compile "$@"
