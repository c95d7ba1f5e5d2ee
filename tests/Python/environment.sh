#!/bin/sh
# Makes FOLDER/bin/python a Python that has everything the tests and linters import.
# Usage: environment.sh FOLDER
set -eu

folder=$1
packages="numpy scipy matplotlib pytest distributed msgpack flake8 mypy pip"

is_complete() {
    # Debian ships ensurepip, which the wheel's test needs, apart from Python itself.
    "$1" -c '
import importlib.util, sys
sys.exit(sys.version_info < (3, 11) or not all(map(importlib.util.find_spec, sys.argv[1:])))
' $packages ensurepip 2>/dev/null
}

adopt() {
    rm -rf "$folder"
    mkdir -p "$folder/bin"
    printf '#!/bin/sh\nexec "%s" "$@"\n' "$("$1" -c 'import sys; print(sys.executable)')" >"$folder/bin/python"
    chmod +x "$folder/bin/python"
}

for python in python3 /usr/bin/python3; do
    if is_complete "$python"; then
        adopt "$python"
        exit
    fi
done

if python3 -m pip index versions --retries 0 --timeout 10 distributed >/dev/null 2>&1; then
    echo "Installing into a virtual environment in $folder: $packages"
    if python3 -m venv --clear "$folder" && "$folder/bin/python" -m pip install --quiet $packages &&
        is_complete "$folder/bin/python"; then
        exit
    fi
fi

debian=$(printf 'python3-%s ' $packages venv)
echo "pip cannot supply the test packages. Installing Debian's: $debian"
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $debian >/dev/null
if ! is_complete /usr/bin/python3; then
    echo "The tests need Python 3.11 or later, with: $packages" >&2
    exit 1
fi
adopt /usr/bin/python3
