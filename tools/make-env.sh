#!/bin/sh
# Builds a virtual environment in $1 from the pinned requirements, or says what is missing.
set -eu
target=$1

suitable() {
    "$1" -c 'import sys, venv, ensurepip; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

# pyenv's shims hide the versions that are not selected, so its folders are searched too.
candidates() {
    for name in python3.12 python3.13 python3 python3.14; do command -v "$name" || true; done
    ls -d "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python 2>/dev/null || true
    if command -v uv >/dev/null; then uv python find --system '>=3.12' 2>/dev/null || true; fi
}

if [ -n "${PYTHON:-}" ]; then found=$PYTHON; else found=$(candidates); fi
python=$(printf '%s\n' "$found" | while IFS= read -r path; do
    if suitable "$path"; then printf '%s\n' "$path"; break; fi
done)

missing=0
lacks() { printf 'missing: %s\n' "$1" >&2; missing=1; }
[ "$(uname -sm)" = "Linux x86_64" ] ||
    lacks "Linux on x86-64, the only system with DOLFINx wheels. Elsewhere try environment.yml."
command -v cc >/dev/null || command -v gcc >/dev/null ||
    lacks "a C compiler, for DOLFINx's forms. On Debian or Ubuntu: apt install gcc"
if [ -z "$python" ]; then
    lacks "Python 3.12 or newer with venv. Install one, or name it: make PYTHON=/path/to/python"
else
    "$python" -c 'import ctypes; ctypes.CDLL("libGLU.so.1")' 2>/dev/null ||
        lacks "libGLU, for gmsh. On Debian or Ubuntu: apt install libglu1-mesa libxcursor1 libxft2 libxinerama1"
    "$python" -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
        lacks "Python's headers, for DOLFINx's forms. On Debian or Ubuntu: apt install python3-dev"
fi
[ "$missing" = 0 ] || exit 1

echo "Building $target with $("$python" --version); this takes a few minutes"
"$python" -m venv --clear "$target"
"$target/bin/python" -m pip install --quiet --no-deps --require-hashes -r requirements.txt
"$target/bin/python" -m pip install --quiet --no-deps --no-build-isolation --editable .
