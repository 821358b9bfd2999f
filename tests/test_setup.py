import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
WANTED = [Requirement(line) for line in PROJECT["dependencies"] + EXTRAS]
ON_CONDA = {
    "dolfinx-solver-real": "fenics-dolfinx",
    "gmsh": "python-gmsh",
    "cf-xarray": "cf_xarray",
}
CONDA_ALONE = {f"python{PROJECT['requires-python']}", "c-compiler", "pip"}
CLASHES_AVOIDED = {"petsc4py!=3.25.5", "pygtrie<2.6"}


def test_the_conda_environment_has_the_same_packages():
    *conda, from_pip = YAML(typ="safe").load(ROOT / "environment.yml")["dependencies"]
    listed = {*conda, *from_pip["pip"]}
    wanted = {f"{ON_CONDA.get(r.name, r.name.lower())}{r.specifier}" for r in WANTED}
    assert listed == wanted | CONDA_ALONE | CLASHES_AVOIDED


def test_the_pins_meet_the_requirements_and_name_no_address():
    text = (ROOT / "requirements.txt").read_text()
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE))
    assert all(pins[canonicalize_name(r.name)] in r.specifier for r in WANTED)
    assert "://" not in text


def test_the_citation_has_the_version():
    assert YAML(typ="safe").load(ROOT / "CITATION.cff")["version"] == PROJECT["version"]


def test_set_up_says_what_is_missing(tmp_path):
    (tmp_path / "uname").symlink_to(shutil.which("uname"))
    bare = {"PATH": os.fspath(tmp_path), "HOME": os.fspath(tmp_path)}
    command = [shutil.which("sh"), ROOT / "tools/make-env.sh", tmp_path / "env"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "missing: a C compiler" in done.stderr
    assert "missing: Python 3.12 or newer" in done.stderr
