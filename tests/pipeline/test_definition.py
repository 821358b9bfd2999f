import ast
import json
import sys

import pytest
from ruamel.yaml import YAML

import stackair
from compendium import runner
from compendium.city import read_city
from modules import MODULES, imports_in, tree
from pipeline.project import ROOT
from stackair import InputError, load_scenario
from stackair.scenario import network
from town import write

STAGES = YAML(typ="safe", pure=True).load(ROOT / "dvc.yaml")["stages"]
OFFERING = {"stackair": stackair, "plot": stackair.plot, "tables": stackair.tables}


def loaded_by(path):
    """The modules that a file imports, or takes a public name from. Not those for types alone."""
    code = tree(path)
    code.body = [n for n in code.body if "TYPE_CHECKING:" not in ast.unparse(n).partition("\n")[0]]
    names = {*imports_in(code)}
    for node in ast.walk(code):
        if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in OFFERING:
            names.add(f"{OFFERING[owner].__name__}.{node.attr}")
    for name in names:
        owner, _, key = name.rpartition(".")
        home = getattr(sys.modules.get(owner), "_HOMES", {}).get(key)
        yield from {name, owner, f"stackair.{home}"} & MODULES.keys()


@pytest.mark.parametrize("stage", [k for k in STAGES if k != "town_params"])
def test_a_stage_depends_on_its_notebook_the_pins_and_the_code_that_it_loads(stage):
    deps = [ROOT / name for name in STAGES[stage]["deps"]]
    [notebook] = (p for p in deps if p.name.endswith(f"_{stage.removeprefix('town_')}.ipynb"))
    assert ROOT / "requirements.txt" in deps
    models = {"city.game"} if stage.startswith("town_") else {"paper.game"}
    models = {"mesh": (), "adjoint": (), "realism": {"paper.game", "city.game"}}.get(stage, models)
    loaded = [*loaded_by(notebook), *(f"stackair.{name}" for name in models)]
    for module in loaded:
        fresh = {*loaded_by(MODULES[module])} - {*loaded}
        loaded += fresh - {"stackair.paper.game", "stackair.city.game"}  # Game loads one of them
    files = {MODULES[module] for module in loaded if len(tree(MODULES[module]).body) > 1}
    assert [file for file in files if not any(map(file.is_relative_to, deps))] == []
    code = [dep for dep in deps if dep.is_relative_to(ROOT / "lib")]
    idle = {dep.name for dep in code if not any(file.is_relative_to(dep) for file in files)}
    assert not idle


def test_source_notebooks_have_no_outputs():
    paths = [*ROOT.glob("notebooks/[0-9]*.ipynb"), *ROOT.glob("notebooks/city_model/*.ipynb")]
    cells = [c for p in paths for c in json.loads(p.read_bytes())["cells"]]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)


def test_our_guadalajara_has_the_papers_size(monkeypatch):
    monkeypatch.chdir(ROOT)
    runner.check_params()
    city = load_scenario("params/guadalajara/scenario.yaml")
    junctions = {city.roads[road].target for road, _ in network.movements(city)}
    assert (len(city.roads), len(junctions), city.time.steps) == (17, 9, 6000)


@pytest.mark.parametrize(
    ("paper", "message"),
    [
        ("baseline: Case 9", r"paper\.yaml: baseline: is not one of the cases"),
        ("cases: {X: {restrictions: {M: {Z: 1}}}}", r"cases\.X\.restrictions\.M\.Z: no such turn"),
        ("cases: {X: {restrictions: {}, turns: {M: A}}}", r"cases\.X\.turns\.M\.A: no such turn"),
        ("kept_clear: {name: north, roads: [Z]}", "kept_clear.roads: unknown road 'Z'"),
        ("cases: {Relaxed: {restrictions: {}}}", "taken by another strategy"),
    ],
)
def test_a_paper_must_fit_its_city(tmp_path, paper, message):
    write(tmp_path, {"paper.yaml": paper, "city.yaml": f"folder: {tmp_path}\nscenario: town.yaml"})
    with pytest.raises(InputError, match=message):
        read_city(tmp_path / "city.yaml")


def test_a_file_that_dvc_would_not_watch_is_refused(tmp_path):
    (folder := tmp_path / "town").mkdir()
    (tmp_path / "people.csv").write_text("x,y,population\n1,1,5\n")
    params = {"city.yaml": f"folder: {folder}\nscenario: town.yaml"}
    write(folder, params, air__exposure={"population": "../people.csv"})
    with pytest.raises(InputError, match="DVC would miss its changes"):
        read_city(folder / "city.yaml")


@pytest.mark.parametrize("beyond", [{"fleet": {"electric": 1}}, {"air__mixing": {}}])
def test_the_stages_refuse_a_city_beyond_the_papers_model(tmp_path, beyond):
    write(tmp_path, {"city.yaml": f"folder: {tmp_path}\nscenario: town.yaml"}, **beyond)
    with pytest.raises(InputError, match="use `stackair solve`"):
        read_city(tmp_path / "city.yaml")
