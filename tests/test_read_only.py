import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stackair
from trips import market


@pytest.mark.slow
def test_solve_runs_where_neither_the_install_nor_the_home_can_be_written(tmp_path):
    """A file in the place of each folder stops even root."""
    install, home = tmp_path / "install", tmp_path / "home"
    without = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(stackair.__file__).parent, install / "stackair", ignore=without)
    for blocked in (
        home,
        *(file.with_name("__pycache__") for file in install.rglob("__init__.py")),
    ):
        blocked.touch()
    (tmp_path / "city.yaml").write_text(json.dumps(market().plain()))
    env = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_", "MPL"))}
    env |= {"HOME": str(home), "PYTHONPATH": str(install)}
    command = [sys.executable, "-m", "stackair", "solve", "city.yaml", "-o", "out"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("compiled code cannot be kept") == 1
    assert stackair.open_result(tmp_path / "out/result.nc").vehicle_hours == pytest.approx(96)
