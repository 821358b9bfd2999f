"""A finished search is reused just when its inputs and the solver's code are the same."""

import numpy as np
import pytest

from networks import BRIEF
from stackair import Game, Scenario
from stackair.base.sources import without_prose
from stackair.paper.stackelberg import CODE
from town import town

CITY = Scenario.parse(
    town(entries={"A": {"inflow": 1500}, "B": {"inflow": 900}}, time__horizon=0.3)
)
SOURCE = """
def step(x, progress):
    "A docstring."
    if x < 0:
        raise ValueError(f"{x} is negative")  # a comment
    progress("halving")
    return x / 2, "round name"
"""


def reused(folder, city=CITY, **options):
    said, options = [], {"workers": 1, "settings": BRIEF} | options
    Game(city, cache=folder).stackelberg(progress=said.append, **options)
    return said == ["reusing a finished search from the cache"]


def test_every_search_comes_back_whole(tmp_path):
    def play(game):
        policy = game.stackelberg(workers=1, settings=BRIEF, progress=None)
        found = [policy, game.best_response(), game.cooperative(starts=2)]
        return found, [o.effort for o in found], game.pollution_range(policy)

    wanted, first = play(Game(CITY)), play(Game(CITY, cache=tmp_path))
    written = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    np.testing.assert_equal(first, wanted)
    np.testing.assert_equal(play(Game(CITY, cache=tmp_path)), wanted)
    assert len(written) == 4
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_other_inputs_are_searched_anew(tmp_path):
    assert not reused(tmp_path)
    assert reused(tmp_path, CITY.replace(name="renamed"), checkpoints=tmp_path / "kept")
    for options in (
        {"seed": 1},
        {"bounds": (0.1, 0.9)},
        {"settings": BRIEF.replace(finish=0)},
        {"guesses": [{"M": {"A": 1}}]},
        {"city": CITY.with_demand(1.01)},
        {"city": CITY.replace(air=CITY.air.replace(decay=1))},
        {"city": CITY.replace(road_defaults={"emission_per_km": 2e-6})},
        {"city": CITY.replace(leader={"current": {"M": {"A": 1}}})},
    ):
        assert not reused(tmp_path, **options), options


@pytest.mark.slow
def test_other_solver_code_uses_neither_the_cache_nor_a_checkpoint(tmp_path, monkeypatch):
    def stop(_):
        raise KeyboardInterrupt

    assert not reused(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        Game(CITY).stackelberg(workers=1, settings=BRIEF, checkpoints=tmp_path, progress=stop)
    monkeypatch.setattr(CODE, "version", "another")
    with pytest.warns(UserWarning, match="comes from other solver code"):
        assert not reused(tmp_path, checkpoints=tmp_path)


def test_a_damaged_entry_is_reported_and_replaced(tmp_path):
    assert not reused(tmp_path)
    [path] = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:99])
    with pytest.warns(UserWarning, match="is damaged"):
        assert not reused(tmp_path)
    assert reused(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("A docstring", "Words", True),
        ("a comment", "words", True),
        ("is negative", "is below 0", True),
        ("halving", "dividing", True),
        ("x / 2", "x / 3", False),
        ("x < 0", "x < 1", False),
        ("round name", "stored words", False),
    ],
)
def test_wording_is_no_part_of_the_code(old, new, same):
    assert (without_prose(SOURCE) == without_prose(SOURCE.replace(old, new))) == same
