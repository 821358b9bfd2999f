#!/bin/sh
# Installs stackair in a new environment outside the checkout, and does the main job there.
# Usage: tools/check-install.sh wheel|git
set -eu
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ "$1" = wheel ]; then
    .venv/bin/python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$scratch" .
    rm -rf build
    set -- "$scratch"/stackair-*.whl
else
    set -- "git+file://$root"
fi
.venv/bin/python -m venv "$scratch/env"
cd "$scratch"
# Only what the package asks for is installed, at the pinned versions.
sed -n 's/ \\$//p' "$root/requirements.txt" | grep == > pins.txt
env/bin/python -m pip install --quiet --no-compile --constraint pins.txt "$1"

if env/bin/python -c 'import compendium' 2>/dev/null; then echo 'compendium was installed'; exit 1; fi
cp -r "$root/notebooks/town" .
echo '{islands: 2, migrations: 1, starts: 1, refinement: 12}' > brief.yaml
env/bin/stackair import town --crs km -o town.yaml
# This one reads the shipped emission curves.
env/bin/stackair import town --crs km --model city -o city.yaml
env/bin/stackair solve town.yaml -o out --settings brief.yaml
for file in result.nc pollution.png shares.csv roads.geojson summary.txt map.html; do test -s "out/$file"; done
