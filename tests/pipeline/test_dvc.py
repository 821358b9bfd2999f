"""The real pipeline, on small params in a scratch copy."""

import json
import os
import re
import shutil
import signal
import sys

import pytest

from conventions import assert_follows_conventions
from pipeline.browser import page_facts
from pipeline.project import SEARCH, Project
from processes import all_gone, family, is_tracker, paused, wait_for, workers
from town import town

PAPER = ["scenario", "mesh", "adjoint", "follower", "restrictive", "relaxed", "report"]
STUDIES = ["tradeoff", "robustness", "convergence", "findings"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("pipeline") / "project")
    assert sorted(project.repro("report")) == sorted(PAPER)
    assert sorted(project.repro()) == sorted(STUDIES)
    project.commit()
    return project


@pytest.fixture
def project(finished, tmp_path):
    return Project(shutil.copytree(finished.folder, tmp_path / "project"))


def test_nothing_reruns_and_metrics_and_plots_work(project):
    assert project.repro() == []
    metrics = json.loads(project.run("dvc", "metrics", "show", "--json"))[""]["data"]
    assert metrics["results/metrics/relaxed.json"]["data"]["pollution"] > 0
    plots = json.loads(project.run("dvc", "plots", "show", "--json"))
    assert len(plots["data"]) == 3
    assert not plots.get("errors")


@pytest.mark.parametrize("stage", [*PAPER[1:-1], *STUDIES[:-1]])
def test_results_follow_the_conventions(finished, stage):
    assert_follows_conventions(finished.folder / f"results/{stage}.nc")


def test_executed_notebooks_hold_no_path_warning_or_clock(finished):
    for stage in PAPER + STUDIES:
        text = (finished.folder / f"results/{stage}.ipynb").read_text()
        assert "image/png" in text
        for unwanted in (str(finished.folder), sys.prefix, '"stderr"', "start_time", f"[{stage}] "):
            assert unwanted not in text, stage


def test_new_bounds_rerun_their_stage_and_the_report(project):
    project.edit("relaxed", {"bounds": [0.3, 0.7]})
    project.edit("compute", {"workers": 2})
    output = project.run("dvc", "repro", "report")
    assert re.findall(r"Running stage '(\w+)'", output) == ["relaxed", "report"]
    assert "[relaxed] round 2" in output
    complaint = project.run(sys.executable, "-m", "compendium.verify", fails=True)
    assert "relaxed.pollution: committed" in complaint
    assert "report.Relaxed.pollution: committed" in complaint


def test_a_new_wind_does_not_remesh(project):
    project.edit("guadalajara/scenario", {"air.wind.speed": 5})
    assert project.repro("adjoint") == ["scenario", "adjoint"]


def test_a_rerun_gives_the_same_files(project):
    project.run("dvc", "repro", "--force", "relaxed")
    assert project.repro("tradeoff") == []
    assert "0 of" in project.run(sys.executable, "-m", "compendium.verify")


def test_an_unknown_key_is_an_error_that_loses_nothing(project):
    before = (project.folder / "results/relaxed.nc").read_bytes()
    project.edit("relaxed", {"search.islnds": 3})
    output = project.run("dvc", "repro", "relaxed", fails=True)
    assert "params/relaxed.yaml: search.islnds: unknown key; did you mean 'islands'?" in output
    assert "Traceback" not in output
    assert (project.folder / "results/relaxed.nc").read_bytes() == before


def test_an_experiment_sets_a_param(project):
    setting = "params/relaxed.yaml:bounds=[0.45,0.55]"
    project.run("dvc", "exp", "run", "relaxed", "--temp", "--name", "narrow", "-S", setting)
    changed = json.loads(project.run("dvc", "exp", "diff", "HEAD", "narrow", "--json"))
    assert changed["metrics"]["results/metrics/relaxed.json"]["pollution"]["diff"] > 0


def test_a_killed_run_resumes(project):
    project.edit("relaxed", {"search": SEARCH | {"migrations": 40, "patience": 40}})
    project.edit("compute", {"workers": 2})
    result = project.folder / "results/relaxed.nc"
    with project.start("dvc", "repro", "relaxed") as process:
        wait_for(lambda: list(project.folder.glob("results/checkpoints/relaxed/search-*")))
        started = family(process)
        with paused(workers(process)) as held:  # so that the stage cannot end by finishing
            process.kill()
            assert all_gone([p for p in started if p not in held and not is_tracker(p)])
        assert all_gone(started)
    assert "resuming from a checkpoint" in project.run("dvc", "repro", "relaxed")
    resumed = result.read_bytes()
    assert "resuming" not in project.run("dvc", "repro", "--force", "--single-item", "relaxed")
    assert result.read_bytes() == resumed


def test_an_interrupted_study_repeats_no_finished_search(project):
    folder, result = (project.folder / "results" / n for n in ("checkpoints", "tradeoff.nc"))
    undisturbed, command = result.read_bytes(), ("dvc", "repro", "--force", "-s", "tradeoff")
    assert not list(folder.rglob("*.npz"))
    with project.start(*command) as process:
        next(line for line in process.stdout if "[tradeoff] Cap 0.5" in line)
        started = family(process)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert process.returncode and "Traceback" not in output, output
    assert all_gone(started)
    assert project.run(*command).count("resuming from a checkpoint") >= 3
    assert result.read_bytes() == undisturbed
    assert not list(folder.rglob("*.npz"))


def test_a_notebook_runs_by_hand_from_its_folder(project):
    (project.folder / "results/mesh.nc").unlink()
    project.run("jupyter", "execute", "notebooks/01_mesh.ipynb")
    assert (project.folder / "results/mesh.nc").exists()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_pages_work_offline(finished, tmp_path):
    folder = finished.folder / "results/html"
    pages = {path.name: page_facts(path, tmp_path) for path in folder.iterdir()}
    assert len(pages) == len(PAPER + STUDIES)
    for facts in pages.values():
        assert set(facts["links"]) == pages.keys()
        assert facts["images"] > 0
        assert (facts["broken"], facts["remote"], facts["raw"]) == (0, 0, False)
    assert pages["adjoint.html"]["equations"] > 5
    assert pages["index.html"]["shown"] == [[1], [0]]


def test_another_city_needs_only_params_and_its_names_stay_text(project):
    odd = "<script>$a$ *b*"
    city = town(name=odd, entries={odd: {"inflow": 1500}, "B": {"inflow": 900}}, time__horizon=0.5)
    city["roads"][odd] = city["roads"].pop("A")
    city["roads"] = {odd: None} | city["roads"]
    (project.folder / "params/town").mkdir()
    (project.folder / "params/town/town.yaml").write_text(json.dumps(city))
    project.edit("city", {"folder": "params/town", "scenario": "town.yaml"})
    assert sorted(project.repro()) == sorted(PAPER + STUDIES)
    for page in (project.folder / "results/html").iterdir():
        text = re.sub(r"<pre>.*?</pre>", "", page.read_text(), flags=re.DOTALL)
        assert not re.search(r"<script>|<em>b</em>|<mi>a</mi>|Guadalajara", text), page.name
    assert "&lt;script&gt;" in (project.folder / "results/html/index.html").read_text()
