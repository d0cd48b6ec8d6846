#!/usr/bin/env bash
# Installs what `make run` needs: Debian packages, then the project in .venv.
# With --for-tests, also what `make test` needs.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
debian_packages=(gcc python3-dev python3-venv libsane-dev)
# For names in PDFs: Chinese, Japanese and Korean; Devanagari; Thai. They take 2 MB to fetch.
debian_packages+=(fonts-wqy-microhei fonts-lohit-deva fonts-tlwg-loma-otf)
extras=dev
if [ "${1:-}" = --for-tests ]; then
    # saned, an eSCL client, systemd-analyze, a mail certificate, a RIP, scanin, a browser, a database.
    debian_packages+=(sane-utils sane-airscan systemd openssl ghostscript argyll)
    command -v chromium chromium-browser google-chrome >/dev/null || debian_packages+=(chromium)
    compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || debian_packages+=(postgresql)
    extras=dev,browser
fi

install_debian_packages() {
    local missing=() as_root=()
    for package in "${debian_packages[@]}"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] && return
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    echo "Installing Debian packages: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

install_python_packages() {
    [ -x .venv/bin/pip ] || "$python" -m venv .venv
    echo "Installing printgauge, its Python dependencies and the test tools into .venv"
    bash scripts/install.sh .venv --editable ".[$extras]"
}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "printgauge needs Python 3.11 or later")'
# Both at once, unless Python still lacks Debian's python3-venv.
started=
if "$python" -c 'import ensurepip' 2>/dev/null; then
    install_python_packages &
    started=$!
fi
if command -v apt-get >/dev/null; then
    install_debian_packages || echo "Could not install the Debian packages; going on without them."
else
    echo "No apt-get here. SANE needs your system's equivalents of: ${debian_packages[*]}"
fi
if [ -n "$started" ]; then wait "$started"; else install_python_packages; fi

# Not through the extra, which leaves it out on Python 3.13: only its Windows part fails there.
bash scripts/install.sh .venv 'pyinsane2>=2.0.13' ||
    echo "pyinsane2 did not install. Only the WIA driver needs it."
bash scripts/install.sh .venv --editable '.[sane]' ||
    echo "python-sane did not build (it needs libsane-dev). Files and the simulator still work."
