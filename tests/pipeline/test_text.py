import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compendium.site import to_html
from compendium.text import change, verbatim
from compendium.verify import Tolerances, differences
from town import quick


@quick
@given(st.text("ab $*_`<>[]()\\&#;!~|", min_size=1))
def test_any_name_comes_through_markdown_as_typed(name):
    page = re.sub("</?span>", "", str(to_html(f"x {verbatim(name)} y", str)))
    assert html.unescape(page).split() == f"<p>x {name} y</p>".split()
    assert page.count("<") == 2


@pytest.mark.parametrize(
    ("new", "old", "words"),
    [
        (75, 100, "25.0% below"),
        (-50, -100, "50.0% above"),
        (530, 100, "5.3 times"),
        (0, 0, "the same as"),
    ],
)
def test_changes_in_words(new, old, words):
    assert change(new, old) == words


def test_metrics_are_held_to_the_first_matching_tolerance():
    rules = Tolerances.parse({"metrics": {"a.*": {"relative": 0.1}, "*": {"absolute": 1}}})
    old = {"a.x": -100, "a.y": 100, "b": 100, "gone": 1}
    new = {"a.x": -109, "a.y": 111, "b": 102, "fresh": 1}
    assert [line.split(":")[0] for line in differences(old, new, rules)] == [
        "a.y",
        "b",
        "gone",
        "fresh",
    ]
