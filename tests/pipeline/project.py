"""A scratch copy of the project, with a short day on a coarse grid and the briefest searches."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

ROOT = Path(__file__).resolve().parents[2]

PAPER = ["scenario", "mesh", "adjoint", "follower", "restrictive", "relaxed", "report"]
STUDIES = ["convergence", "tradeoff", "robustness", "calibration", "realism", "findings"]
TOWN = [
    f"town_{k}"
    for k in ("params", "import", "traffic", "air", "search", "appraisal", "sumo", "report")
]
LEVERS = {"candidates": 3, "islands": 1, "population": 4, "migrations": 0, "refinement": 0}
LEVERS |= {"wind_turns": [180], "demands": [0.9], "prices": [1]}
SEARCH = {
    "islands": 2,
    "population": 4,
    "migrations": 1,
    "starts": 1,
    "refinement": 6,
    "finish": 0,
    "iterations": 2,
    "coarsening": 2,
}
GENETIC = {"population": 5, "migrations": 1, "starts": 1}
SMALL = {
    "guadalajara/scenario": {
        "time": {"start": 10, "horizon": 2, "step": 0.02},
        "domain.mesh_size": 4,
        "road_defaults.cell_length": 1,
    },
    "compute": {"workers": 1},
    "follower": {
        "solvers.hybrid": {"solver": "hybrid", **GENETIC},
        "solvers.ga": {"solver": "ga", **GENETIC},
        "solvers.interior_point": {"method": "ipopt", "starts": 1, "iterations": 2, "polish": 0},
    },
    "restrictive": {"search": SEARCH},
    "relaxed": {"search": SEARCH | {"migrations": 12, "patience": 12}},
    "tradeoff": {
        "search": SEARCH,
        "caps": [0, 0.5],
        "lower_bounds": [0.1, 0.5],
        "cooperative_starts": 2,
    },
    "robustness": {"search": SEARCH, "members": 2, "coarsening": 2, "rose": {0: 2, 180: 1}},
    "convergence": {"cells": [2, 1, 0.5], "mesh": [2, 1, 0.5], "seeds": [1]},
    "calibration": {"demand": [0.5, 2]},
    "guadalajara/paper": {"cases.Case 2.travel_cost": 400},  # for a day this short
    "realism": {
        "coarsening": 1,
        "search": SEARCH,
        "levers": LEVERS | {"gap": 0.02},
    },
    "findings": {"frames": 3},
    "town": {
        "import": {"hours": 0.2},
        "search": LEVERS,
        "sumo": {"engine": "meso"},
    },
}


class Project:
    def __init__(self, folder):
        self.folder = Path(folder)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        # Debian's sh, unlike bash, stays between DVC and a stage unless it is told to `exec`.
        self.env = os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1", "SHELL": "/bin/sh"}
        self.env["DVC_SITE_CACHE_DIR"] = str(self.folder.parent / "site-cache")

    @classmethod
    def create(cls, folder):
        project = cls(folder)
        for name in ("notebooks", "params", "tools"):
            shutil.copytree(ROOT / name, project.folder / name)
        (project.folder / "lib").symlink_to(ROOT / "lib")  # a copy would compile the kernels again
        (project.folder / ".dvc").mkdir()
        for name in (
            "dvc.yaml",
            "requirements.txt",
            ".dvcignore",
            ".gitignore",
            ".dvc/config",
            ".dvc/.gitignore",
        ):
            shutil.copy(ROOT / name, project.folder / name)
        for name, changes in SMALL.items():
            project.edit(name, changes)
        project.run("git", "init", "-q")
        project.run("git", "config", "user.name", "test")
        project.run("git", "config", "user.email", "test@example.invalid")
        return project

    def on(self, kernel):
        """The same project, with its stages in the warm `kernel`."""
        twin = Project(self.folder)
        twin.env["PATH"] = f"{kernel}{os.pathsep}{self.env['PATH']}"
        return twin

    def edit(self, name, changes):
        path, yaml = self.folder / "params" / f"{name}.yaml", YAML(typ="safe", pure=True)
        yaml.representer.sort_base_mapping_type_on_output = False
        yaml.width = 1000
        data = yaml.load(path)
        for dotted, value in changes.items():
            *parents, key = dotted.split(".")
            place = data
            for parent in parents:
                place = place[parent]
            place[key] = value
        yaml.dump(data, path)

    def rewrite(self, name, old, new):
        if name.startswith("lib/") and (lib := self.folder / "lib").is_symlink():
            lib.unlink()
            shutil.copytree(ROOT / "lib", lib)
        text = (path := self.folder / name).read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")

    def forget_searches(self):
        shutil.rmtree(self.folder / "results/cache")

    def start(self, *command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            command, cwd=self.folder, env=self.env, start_new_session=True, **pipes
        )

    def run(self, *command, fails=False):
        with self.start(*command) as process:
            output = process.communicate(timeout=1500)[0]
        assert bool(process.returncode) == fails, output
        return output

    def repro(self, *stages):
        """The stages that ran."""
        output = self.run("dvc", "repro", *stages)
        assert "' is empty" not in output, output  # a stage may draw no figure
        return re.findall(r"Running stage '(\w+)'", output)

    def commit(self):
        self.run("git", "add", "-A")
        self.run("git", "commit", "-qm", "Run")
