"""The recipes in docs/guides/cluster.md, as they stand there, with two engines each on loopback."""

import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.slow
TEXT = (Path(__file__).parents[2] / "docs/guides/cluster.md").read_text(encoding="utf-8")
STAND_INS = {
    "hostname": "echo ::1 127.0.0.1 127.0.0.2",
    "ssh": 'shift 2; exec env -u IPYTHONDIR sh -c "$1"',
    "srun": '"$@" & "$@"; wait',
}
# A client lists the engines first, and then subscribes to news of others. This one loses that news.
DEAF = "import ipyparallel; ipyparallel.Client._register_engine = lambda *_: None"
# Each waits until both are up. The second also waits until the first has cleaned up after itself.
JOB = """
import os, pathlib, sys, time
import ipyparallel
here, deadline = pathlib.Path(), time.time() + 90
(here / f"{sys.argv[1]}.up").touch()
most = 1 if sys.argv[1] == "slurm" else 2
while len([*here.glob("*.up")]) < 2 or len([*here.glob(".cluster-*")]) > most:
    assert time.time() < deadline
    time.sleep(0.1)
print("engines", *ipyparallel.Client(profile="stackair")[:].apply_sync(os.getpid))
"""


def test_two_runs_keep_apart_and_leave_nothing_behind(tmp_path):
    (folder := tmp_path / "my project").mkdir()
    (folder / ".venv/bin").mkdir(parents=True)
    tools = Path(sys.executable).parent
    (folder / ".venv/bin/activate").write_text(f'PATH="$PWD/.venv/bin:{tools}:$PATH"\n')
    wrappers = {
        "ipengine": f'exec "{tools}/ipengine" "$@"',
        "python": f'code=$2; shift 2; exec "{sys.executable}" -c "{DEAF}; $code" "$@"',
    }
    for name, text in (STAND_INS | wrappers).items():
        (folder / ".venv/bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / ".venv/bin" / name).chmod(0o755)
    scripts = re.findall(r"```sh\n(.*?)```", TEXT.partition("## SSH and Slurm")[2], re.DOTALL)
    for name, script in zip(("controller", "ssh", "slurm"), scripts, strict=True):
        (folder / f"{name}.sh").write_text(script)
    stale = tmp_path / ".ipython/profile_stackair/security/ipcontroller-engine.json"
    stale.parent.mkdir(parents=True)
    stale.write_text("stale")
    env = {k: v for k, v in os.environ.items() if k != "HEAD"}
    env |= {"HOME": str(tmp_path), "SLURM_NTASKS": "2"}
    runs = [
        subprocess.Popen(
            ["sh", f"{name}.sh", "python", "-c", JOB, name],
            cwd=folder,
            env=env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        for name in ("ssh", "slurm")
    ]
    said = [run.communicate(timeout=240)[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], said
    engines = {int(pid) for text in said for pid in re.findall(r"engines (\d+) (\d+)", text)[0]}
    assert len(engines) == 4
    alive = [psutil.Process(pid) for pid in engines if psutil.pid_exists(pid)]
    assert all(p.status() == psutil.STATUS_ZOMBIE for p in psutil.wait_procs(alive, timeout=10)[1])
    assert stale.read_text() == "stale"
    assert not [*folder.glob(".cluster-*")]
