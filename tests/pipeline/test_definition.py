import json

import pytest
from ruamel.yaml import YAML

from compendium import runner
from compendium.city import read_city
from pipeline.project import ROOT
from stackair import InputError, load_scenario
from stackair.scenario import network
from town import write

STAGES = YAML(typ="safe", pure=True).load(ROOT / "dvc.yaml")["stages"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_depends_on_its_notebook_the_code_and_the_pins(stage):
    notebook, *others = STAGES[stage]["deps"]
    assert (ROOT / notebook).exists()
    assert notebook.endswith(("notebooks", f"_{stage}.ipynb"))
    assert others[:2] == ["lib", "requirements.txt"]


def test_source_notebooks_have_no_outputs():
    cells = [c for p in ROOT.glob("notebooks/*.ipynb") for c in json.loads(p.read_bytes())["cells"]]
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
