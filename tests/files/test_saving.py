import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackair.files import saving
from stackair.files.loading import load_scenario
from stackair.files.saving import save_scenario
from stackair.scenario.scenario import Scenario
from town import quick, refused, town

AWKWARD = ["007", "no", "null", "~", "<<", "=1+1", "-5", "1e3", "1,5", "a: b", " é ", "#", "'", "?"]
AWKWARD += ["\x85", "a\nb", "e\u0301"]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), max_size=6)


def test_a_small_town_is_one_readable_file(tmp_path):
    save_scenario(town(), tmp_path / "t.yaml", "Made up.\n\nEdit freely.")
    text = (tmp_path / "t.yaml").read_text()
    assert text.startswith("# Made up.\n#\n# Edit freely.\nversion: 1\n")
    assert "  A: {from: a, to: m}\n" in text
    assert [path.name for path in tmp_path.iterdir()] == ["t.yaml"]


def test_large_tables_go_beside_it(tmp_path):
    data = town(air__exposure__population=np.ones((40, 3)))
    data["nodes"] |= {f"n{n}": (np.float64(n / 40), 1) for n in range(40)}
    save_scenario(data, tmp_path / "t.yaml")
    assert {path.name for path in tmp_path.iterdir()} == {
        "t.yaml",
        "t_nodes.csv",
        "t_population.csv",
    }
    assert load_scenario(tmp_path / "t.yaml") == Scenario.parse(data)


@pytest.mark.parametrize("inline_rows", [0, 30])
@settings(quick, max_examples=25)
@given(name=NAMES.filter(lambda name: name not in town()["roads"]), x=st.floats(1.5, 2.5))
def test_round_trip(tmp_path, monkeypatch, inline_rows, name, x):
    monkeypatch.setattr(saving, "MAX_INLINE_ROWS", inline_rows)
    data = town(
        name=name,
        entries__A__inflow={"mean": 300, "amplitude": x},
        exits__C__capacity={"times": [7, 8], "rates": [x, 1e-7]},
    )
    data["roads"][name] = data["roads"].pop("M") | {
        "name": name,
        "via": [(x, 2)],
        "initial_density": (1.125, x),
    }
    before = copy.deepcopy(data)
    save_scenario(data, tmp_path / "t.yaml", name)
    assert load_scenario(tmp_path / "t.yaml") == Scenario.parse(data)
    assert data == before


def test_nothing_is_written_for_a_bad_scenario(tmp_path):
    with refused("t.yaml: roads.A.to: unknown node"):
        save_scenario(town(roads__A__to="zz"), tmp_path / "t.yaml")
    assert not list(tmp_path.iterdir())


def test_an_unwritable_place(tmp_path):
    (tmp_path / "file").touch()
    with refused("cannot be written"):
        save_scenario(town(), tmp_path / "file" / "t.yaml")
