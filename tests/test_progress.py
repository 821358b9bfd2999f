import io
import re

import pytest

from networks import BRIEF, small_reference
from stackair import Game, InputError
from stackair.toolkit import ProgressDisplay


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(scope="module")
def game():
    return Game(small_reference())


def shown(game, stream, **options):
    game.stackelberg(workers=1, settings=BRIEF, progress=ProgressDisplay(stream, **options))
    return stream.getvalue()


def test_a_terminal_gets_one_bar_with_the_best_value_and_the_time_left(game, monkeypatch):
    monkeypatch.setattr("stackair.base.progress.REDRAW", 0)
    text = shown(game, Terminal(), label="[town] ")
    assert "\n" not in text
    *frames, wiped = filter(None, text.split("\r"))
    assert not wiped.strip()
    assert re.fullmatch(r"\[town\] .*, best \d\S+ +\d+%\|.*\| \d\d:\d\d left *", frames[-1])
    done = [int(re.search(r"(\d+)%", frame)[1]) for frame in frames]
    assert done == sorted(done)
    assert done[0] == 0
    assert 70 <= done[-1] <= 100


def test_a_log_gets_a_plain_line_for_each_round(game):
    lines = shown(game, io.StringIO()).splitlines()
    assert len(lines) > 5
    for number, line in enumerate(lines, 1):
        assert re.fullmatch(rf"round {number}, [\w ]+: \d+ trials(, best \S+)?", line)
    assert not shown(game, io.StringIO(), rounds=False)


def test_an_error_finds_the_line_clear():
    stream = Terminal()
    with pytest.raises(InputError, match="under the cap"):
        shown(Game(small_reference(max_travel_cost=-1e9)), stream)
    assert stream.getvalue().endswith(" \r")
    assert "best" not in stream.getvalue()
