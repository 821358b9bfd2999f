from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stackair.base.errors import InputError
from stackair.files.yaml_files import read_yaml
from town import quick, refused


def read(folder, text):
    (folder / "a.yaml").write_bytes(text.encode())
    return read_yaml(folder / "a.yaml")


def test_scalars_stay_as_typed(tmp_path):
    data = read(tmp_path, "007: [no, 1e-6, 7:30, 1.10, 'null', ~]\r\nnull:\r\n")
    assert data == {"007": ["no", "1e-6", "7:30", "1.10", "null", None], "null": None}


def test_own_keys_win_a_merge_and_then_the_first_parent(tmp_path):
    data = read(tmp_path, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: *a")
    assert data["c"] == {"x": "3", "y": "1", "z": "2"}
    assert data["d"] == data["a"]


def aliases(count, width):
    lines = (f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * width)}]" for n in range(1, count))
    return "\n".join(["k0: &k0 x", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("roads:\n  A: 1\n  'A': 2", "roads.A: duplicate key, first given on line 2 (line 3)"),
        ("a: &a [*a]", "no complete anchor"),
        ("a: {weight: 0,5}", "a: 0,5 is read as two items"),
        ("a: {<<: 1}", "<< should name"),
        ("[1]: 2", "a key should be a name"),
        ("a: !include b", "tags such as !include"),
        ("a:\n\tb: 1", "use spaces, not tabs"),
        ("a: [1\nb: 2", "from line 1"),
        ("a: 1\n---\nb: 2", "several documents"),
        ("", "should hold a mapping"),
        ("- 1", "should hold a mapping"),
        ('a: "\\UFFFFFFFF"', "not valid YAML"),
        ("%YAML 1.9\n---\na: 1", "not valid YAML"),
        ("a: \x07", "not valid YAML"),
        pytest.param("a: " + "[" * 200, "nested more than 30", id="deep"),
        pytest.param(aliases(50, 1), "nested more than 30", id="deep by aliases"),
        pytest.param(aliases(12, 10), "expands to more than", id="wide by aliases"),
    ],
)
def test_refusals(tmp_path, text, message):
    with refused("a.yaml", message):
        read(tmp_path, text)


PIECES = [*"ab1 \n\t[]{},#'\"|>?!%\\", ": ", "- ", "&a ", "*a ", "<<: ", "---\n", "!!str "]


@quick
@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_is_read_or_refused(tmp_path, text):
    with suppress(InputError):
        assert isinstance(read(tmp_path, text), dict)
