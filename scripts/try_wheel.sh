#!/usr/bin/env bash
# Builds the wheel, installs it in a clean environment outside the checkout, and runs the demo.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Without cached bytecode, each of the demo's processes would compile its libraries again.
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

# From a copy, so that nothing left in build/ can get into the wheel.
mkdir "$work/source"
tar -c --exclude=__pycache__ "$@" pyproject.toml README.md | tar -x -C "$work/source"
cd "$work"
(cd source && find "$@" -type f | sed 's|^|printgauge/|' | sort) >wanted
"$python" -m venv --without-pip env
"$root/.venv/bin/pip" wheel --quiet --disable-pip-version-check --no-deps --wheel-dir . ./source
rm -r source

"$python" -m zipfile -l printgauge-*.whl | cut -d' ' -f1 | sort >packed
if comm -23 wanted packed | grep .; then
    echo "The wheel lacks the files above; add them under [tool.setuptools] in pyproject.toml." >&2
    exit 1
fi

bash "$root/scripts/install.sh" env ./printgauge-*.whl
env/bin/printgauge demo --once demo
head -c 5 demo/report.pdf | grep -q '%PDF-'
grep -q 'Graininess' demo/report.html
env/bin/printgauge records --json --config demo/config.toml | env/bin/python -c '
import json, sys
records = [json.loads(line) for line in sys.stdin]
assert [each["calibration"]["state"] for each in records] == ["valid"] * 2
assert [each["judgement"]["verdict"] for each in records] == ["pass_with_doubts", "fail"]
assert all(attribute["n"] for each in records for attribute in each["attributes"].values())'
env/bin/printgauge init --systemd unit >/dev/null
grep -q '^ExecStart=' unit/printgauge.service
# --jobs must work where Dask is absent, as it is here.
scans=(demo/data/scans/*/*)
env/bin/printgauge measure "${scans[0]}" --jobs 2 --roi tint:1,1,13,13 --output archive.jsonl
echo "The wheel installs and runs."
