"""The public checkers for CF and UGRID."""

import subprocess
import sys
from pathlib import Path

import xarray as xr
from ugrid_checks.cli import call_cli

# That checker knows only the roles of CF itself, not those of UGRID, which the second one checks.
SKIPPED = ["--skip-checks=check_cf_role", "--skip-checks=check_single_cf_role"]


def assert_follows_conventions(*paths):
    # One call for all, since the checker is slow to start. It fails if any of them does.
    cf = [Path(sys.executable).with_name("compliance-checker"), "--test=cf:1.11", *SKIPPED, *paths]
    done = subprocess.run(cf, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    for path in paths:
        assert call_cli(["--errorsonly", str(path)]) == 0, path
        for name, values in xr.load_dataset(path, decode_times=False).variables.items():
            assert "long_name" in values.attrs, (path, name)
            assert values.dtype.kind != "f" or "units" in values.attrs, (path, name)
