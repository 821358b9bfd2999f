"""The city model's pipeline, in a scratch copy."""

import json
import re
import shutil
import sys

import pytest

import stackair
from conventions import assert_follows_conventions
from pipeline.browser import page_facts
from pipeline.project import TOWN, Project
from stackair import open_result, tables
from trips import AIR, market

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("town")]
ODD = "<script>$a$ *b*"


@pytest.fixture(scope="module")
def finished(tmp_path_factory, kernel):
    project = Project.create(tmp_path_factory.mktemp("town") / "project")
    assert project.on(kernel).repro("town_report") == TOWN
    return project


@pytest.fixture
def project(finished, tmp_path, kernel):
    copy = shutil.copytree(finished.folder, tmp_path / "project", symlinks=True)
    return Project(copy).on(kernel)


def make_town(project):
    """The stages that ran, by the two lines of the Makefile."""
    project.run("sh", "tools/stage", "town_params")
    return [name.removeprefix("town_") for name in project.repro("town_report")]


def result(project, stage):
    return open_result(project.folder / f"results/town/{stage}.nc")


def page(project, stage):
    return (project.folder / f"results/town/{stage}.html").read_text()


def test_the_default_town_gains_and_every_stage_has_the_same_today(project):
    appraisal = result(project, "appraisal")
    assert tables.gain(appraisal).reliable and "trial_value" in appraisal
    hours = [result(project, stage).vehicle_hours[0] for stage in ("traffic", "air")]
    assert hours == pytest.approx([appraisal.vehicle_hours[0].item()] * 2, rel=1e-6)
    assert result(project, "air").pollution == pytest.approx(appraisal.pollution[0].item(), 1e-6)
    assert tables.verdict(appraisal) in page(project, "report")
    assert "SUMO agrees that exposure falls" in page(project, "report")
    assert stackair.load_policy(project.folder / "results/town/export/policy.yaml")
    assert stackair.load_scenario(project.folder / "results/town/scenario/town.yaml").signals
    exported = (project.folder / "results/town/export/map.html").read_text()
    for part in ("SUMO agrees", "That is the social cost", "What if the background is 20% higher"):
        assert part in page(project, "report") and part in exported
    assert appraisal.kerb_no2.max() > 20 and "The model runs low" in page(project, "report")
    for part in ("8,760 hours of weather", "Who causes it", "High Street"):
        assert part in page(project, "air")
    assert "Where to act" in page(project, "search")
    for part in ("Where the gain comes from", "“Standard zone” changes", "of legal values loses"):
        assert part in page(project, "appraisal")
    assert make_town(project) == []


def test_its_files_follow_the_conventions_and_hold_no_path(finished):
    assert_follows_conventions(*finished.folder.glob("results/town/*.nc"))
    for stage in TOWN[1:]:
        text = (finished.folder / f"results/town/{stage[5:]}.ipynb").read_text()
        assert re.search("image/(png|svg)", text)
        for unwanted in (str(finished.folder), sys.prefix, '"stderr"', f"[{stage}] "):
            assert unwanted not in text, stage


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_its_pages_work_offline(finished, tmp_path):
    pages = page_facts(finished.folder / "results/town", tmp_path)
    assert len(pages) == 7
    for facts in pages.values():
        assert set(facts["links"]) == pages.keys() and facts["images"] > 0
        assert (facts["broken"], facts["remote"], facts["raw"]) == (0, 0, False)


def test_a_policy_reruns_no_import_and_a_wind_no_equilibrium(project):
    (mine := project.folder / "mine.yaml").write_text("closures: [{roads: [High Street]}]")
    project.edit("town", {"policy": "mine.yaml", "sumo": None})
    assert make_town(project) == ["params", "search", "appraisal", "sumo", "report"]
    assert "High Street: closed to through traffic" in page(project, "report")
    assert "There is no second opinion" in page(project, "report")
    assert "an earlier run" in (project.folder / "results/town/sumo/report.txt").read_text()

    kept = {p: p.stat().st_mtime_ns for p in project.folder.glob("results/cache/equilibria/*")}
    before = result(project, "appraisal")
    (project.folder / "wind.csv").write_text("time,speed,direction\n6:00,5,0\n9:00,5,0\n")
    project.edit("town", {"air": {"wind": {"file": "wind.csv", "units": "km/h"}}})
    assert make_town(project) == ["params", "air", "search", "appraisal", "sumo", "report"]
    assert kept == {
        p: p.stat().st_mtime_ns for p in project.folder.glob("results/cache/equilibria/*")
    }
    after = result(project, "appraisal")
    assert "kerb_no2" in before and "kerb_no2" not in after  # a wind asks about the period
    assert (after.pollution != before.pollution).all() and after.home_people.equals(
        before.home_people
    )

    mine.write_text("closures: [{roads: [Station Road]}]")
    assert make_town(project)[:2] == ["params", "search"]


def test_a_limit_asks_for_the_cheapest_way_to_meet_it(project):
    """Many streets of its grid come close to this one. The policy for a cap of 5% gives 18.5."""
    project.edit("town", {"leader": {"no2_limit": 19}, "search": {"front": []}, "sumo": None})
    assert make_town(project) == ["params", "search", "appraisal", "sumo", "report"]
    before, after = (found := result(project, "appraisal")).home_no2.max("home")
    assert 18.7 < after <= 19 < before and tables.front(found)["social cost"]["The policy"] < 0.03
    assert "is above 19 µg/m³" in page(project, "search")
    assert "The policy keeps every home under the limit of 19" in page(project, "report")


def test_monitors_rerun_no_equilibrium_and_are_compared(project):
    (project.folder / "m.csv").write_text("name,x,y,no2\nTown Hall,1.9,2.409,28\nPark,2.6,2,16")
    project.edit("town", {"year": {"monitors": "m.csv"}})
    assert project.repro("town_air") == ["town_params", "town_air"]
    assert "Town Hall" in page(project, "air") and "year.correction" in page(project, "air")


def test_the_drivers_can_be_taken_away(project):
    policy = {"closures": [{"roads": ["High Street"]}]}
    project.edit("town", {"drivers": None, "policy": policy, "sumo": None})
    make_town(project)
    assert "residual" not in result(project, "traffic")
    assert "Every trip is served" in page(project, "report")


def test_a_scenario_needs_only_its_name_and_no_real_air(project):
    roads = {k: road.replace(name=ODD) for k, road in market().roads.items()}
    city = market(100, name=ODD, air=AIR, fleet={}).replace(roads=roads).plain()
    (file := project.folder / "params/mine.yaml").write_text(json.dumps(city))
    (project.folder / "params/town.yaml").write_text("source: params/mine.yaml")
    assert len(make_town(project)) == len(TOWN)
    assert "has no levers" in page(project, "search") and "has no <code>fleet" in page(
        project, "air"
    )
    assert "nothing is changed" in page(project, "report")
    for stage in TOWN[1:]:
        text = re.sub(
            r"<details>.*?</details>|base64,[^\"]*", "", page(project, stage[5:]), flags=re.S
        )
        assert not re.search(r"<script>|<em>b</em>|<mi>a</mi>|\bnan\b", text), stage

    file.write_text(json.dumps(city | {"air": {"wind": {"from_degrees": 0, "speed": 4}}}))
    assert project.repro("town_air") == ["town_params", "town_import", "town_air"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"import": {"roads": "motorway"}}, "import.roads: unknown road class 'motorway'"),
        ({"air": {"wnid": {}}}, "air.wnid: unknown key; did you mean 'wind'?"),
        (
            {"policy": {"closures": [{"roads": ["Hihg Street"]}]}},
            "policy.closures.0.roads: unknown",
        ),
    ],
)
def test_a_slip_is_an_error_that_names_its_key_and_loses_nothing(project, changes, message):
    before = page(project, "report")
    project.edit("town", changes)
    output = project.run("dvc", "repro", "town_report", fails=True)
    assert f"params/town.yaml: {message}" in output and "Traceback" not in output
    assert page(project, "report") == before
