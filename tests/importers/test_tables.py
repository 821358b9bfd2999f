import csv
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stackair.base.errors import InputError
from stackair.importers.tables import csv_layout
from stackair.importers.tables.rows import read_table, write_table
from town import quick, refused

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def read(folder, text):
    (folder / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    table = read_table(folder / "t.csv", ["id", "x"], ["y"])
    return [(row.text("id"), row.number("x")) for row in table]


@pytest.mark.parametrize(
    "text",
    [
        "id,x\n007,1.5\nno,1250",
        " ID , X \r\n007 , 1.5\r\n\r\n,\r\nno, 1.25e3\r\n",
        "id,x\r007,1.5\rno,1250\r",
        "Nodes, as surveyed\n\nid;x\n007;1,5\nno;1.250",
        'The "old town\nx\tid\n1,5\t007\n1 250\tno',
        "sep=;\nid;x;;\n007;1.5;;\nno;1,250.0;;",
        'id,x\n"007","1,5"\nno,1250',
        'id,x\n007,1.5\nno,"1,250"',
        "id,x\n007,1.5,\nno,1250,",
        "id,x,y\n007,1.5\nno,1250,2",
    ],
)
def test_ways_to_save_one_table(tmp_path, text):
    assert read(tmp_path, text) == [("007", 1.5), ("no", 1250)]


def test_neighbours_settle_a_mark_but_ids_do_not(tmp_path):
    assert read(tmp_path, "id;x;y\na;1,250;0,5") == [("a", 1.25)]
    assert read(tmp_path, 'id,x\n"1,2",1.250') == [("1,2", 1.25)]
    with refused("ambiguous"):
        read(tmp_path, "id;x\n1.2;1.250")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,x\na,"1,250"', "line 2, column x: '1,250' is ambiguous"),
        ("id;x\na;1.250\nb;900", "write 1.2500 for the first or 1250 for the second"),
        ("id,x\na,1,5", "line 2: has 3 cells"),
        ("id,x,y\na,1,\nb,1,5,", "line 3: has 4 cells"),
        ("id,x\n\na,nan", "line 3, column x: should be a finite number"),
        ("id,x\na,1e999", "finite"),
        ("id,x\na,1_0", "finite"),
        ("id,x\na,", "is blank"),
        ("id,x,yy\n", "unknown column 'yy'; did you mean 'y'?"),
        ("id,x,X\n", "appears twice"),
        ("idd,x\n", "no column 'id'"),
        (",id,x\n0,a,1", "column 1 has a value but no name"),
        ('id,x\n"a,1\nb,2', "line 2: is not valid CSV"),
        ("\n", "is empty"),
    ],
)
def test_refusals(tmp_path, text, message):
    with refused("t.csv", message):
        read(tmp_path, text)


def test_blanks_and_other_columns(tmp_path):
    (tmp_path / "t.csv").write_text("id,Free Speed,note\na,,hi")
    table = read_table(tmp_path / "t.csv", ["id"])
    (row,) = table
    assert table.columns == ("id", "free_speed", "note")
    assert (row.text("free_speed"), row.text("absent"), row.line) == ("", "", 2)


@pytest.mark.parametrize("limit", ["MAX_LINES", "MAX_CELLS"])
def test_size_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(csv_layout, limit, 3)
    with refused("the limit is 3"):
        read(tmp_path, "id,x\n" + "a,1\n" * 4)


@quick
@given(st.lists(st.tuples(st.text("=+-@'\" ,;\t\r\n0aé\u0301.", min_size=1), FINITE), max_size=5))
def test_written_tables_read_back_and_hold_no_formula(tmp_path, rows):
    write_table(tmp_path / "t.csv", ["id", "x"], rows)
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as stream:
        assert not any(cells[0].startswith(tuple("=+-@\t\r")) for cells in csv.reader(stream))
    assert read(tmp_path, (tmp_path / "t.csv").read_bytes()) == rows


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@quick
@given(
    st.lists(st.integers(-(10**8), 10**8).map(lambda n: n / 100), min_size=1, max_size=5),
    st.sampled_from([";", "\t"]),
    st.sampled_from([".,", ",.", ", "]),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_every_locale_gives_the_same_numbers(tmp_path, numbers, delimiter, marks, encoding):
    cells = (f"{number:,.2f}".translate(str.maketrans(".,", marks)) for number in numbers)
    text = "\r\n".join([f"id{delimiter}x", *(f"é{delimiter}{cell}" for cell in cells)])
    assert read(tmp_path, text.encode(encoding)) == [("é", number) for number in numbers]


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@quick
@given(st.binary(max_size=30) | st.text('01.,;"\n\r e-', max_size=30).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path, data):
    with suppress(InputError):
        read(tmp_path, b"id,x\n" + data)


def test_a_failed_write_keeps_the_old_table(tmp_path):
    write_table(tmp_path / "t.csv", ["id", "x"], [("a", 1)])
    with pytest.raises(ZeroDivisionError):
        write_table(tmp_path / "t.csv", ["id", "x"], (("b", 1 / n) for n in (1, 0)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["id,x\na,1\n"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "a remark, of some length\n" * 2000 + "id,x\na,1\nb,2",
        "# id, x\n# id,x,y\nid,x\na,1\nb,2",
        "# id,x\n#\na,1\n# moved\nb,2",
        "id,x\na,1\nb,2\n\nLegend:\nx: east, in km\n(c) The town",
    ],
    ids=["long", "commented out", "comments", "footer"],
)
def test_legends(tmp_path, text):
    assert read(tmp_path, text) == [("a", 1), ("b", 2)]


@pytest.mark.parametrize("footer", ["Source: a survey,", "\nMade by the town\nin 2024, or so"])
def test_another_footer_is_pointed_out(tmp_path, footer):
    with pytest.warns(UserWarning, match="from line [34] on it is taken as a footer"):
        assert read(tmp_path, f"id,x\na,1\n{footer}") == [("a", 1)]


@pytest.mark.parametrize("rest", ["b", "\nHigh Street,", "Source: a survey\nb,2"])
def test_a_damaged_row_is_no_footer(tmp_path, rest):
    with refused("column x: is blank"):
        read(tmp_path, f"id,x\na,1\n{rest}")


def test_an_id_may_look_like_a_remark(tmp_path):
    assert read(tmp_path, "id,x\na,1\n# 2,2\n\nGate: north,3")[1:] == [
        ("# 2", 2),
        ("Gate: north", 3),
    ]
