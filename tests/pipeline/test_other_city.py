"""The whole pipeline on a town that no paper describes."""

import json
import re

import pytest

from pipeline.project import PAPER, STUDIES, Project
from town import town

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("long")]  # groups start first
ODD = "<script>$a$ *b*"


@pytest.fixture(scope="module")
def pages(tmp_path_factory, kernel):
    """Like an import, it has queues that emit and no reward at the exits."""
    project = Project.create(tmp_path_factory.mktemp("town") / "project")
    entries = {k: {"inflow": rate, "queue_emission": 3e-5} for k, rate in ((ODD, 1500), ("B", 900))}
    exits = {"C": {"weight": 0}, "D": {"weight": 0}}
    city = town(name=ODD, entries=entries, exits=exits, time__horizon=0.5)
    city["roads"] = {ODD: city["roads"].pop("A")} | city["roads"]
    (project.folder / "params/town").mkdir()
    (project.folder / "params/town/town.yaml").write_text(json.dumps(city))
    project.edit("city", {"folder": "params/town", "scenario": "town.yaml"})
    project.edit("restrictive", {"bounds": [0.3, 0.7]})  # narrower than the relaxed ones
    project.edit("convergence", {"seeds": []})
    project.edit("tradeoff", {"caps": [0.5], "lower_bounds": []})
    project.edit("robustness", {"members": 1, "rose": {90: 1}})
    assert sorted(project.on(kernel).repro("findings")) == sorted(PAPER + STUDIES)
    return {
        page.name: re.sub(r"<pre>.*?</pre>|base64,[^\"]*", "", page.read_text(), flags=re.DOTALL)
        for page in (project.folder / "results/html").iterdir()
    }


def test_it_needs_only_params_and_its_names_stay_text(pages):
    for name, text in pages.items():
        assert not re.search(r"<script>|<em>b</em>|<mi>a</mi>|Guadalajara", text), name
    assert "&lt;script&gt;" in pages["index.html"]


def test_the_prose_is_true_of_it(pages):
    untrue = r"(?i)paper|Case \d|λ = 0|reward|may close turns|open to the restrictive|\bnan\b"
    for name, text in pages.items():
        assert re.findall(untrue, text) == [], name
    assert "from 30% to 70%" in pages["index.html"]
    assert "queued vehicles emit" in pages["robustness.html"]
