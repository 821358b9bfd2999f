import os

import pytest

from stackair.importers.tables.text import read_text
from town import refused

TEXT = "name: Peñón, Töölö €\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings(tmp_path, encoding):
    (tmp_path / "a").write_bytes(TEXT.encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_code_page_is_assumed_aloud(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"a\nb\x81", "line 2: is not valid cp1252"),
        ("ñ\n".encode() + "ñ".encode("cp1252"), "line 2: is not valid utf-8"),
        (b"\xff\xfea\0b", "not valid utf-16"),
        (b"PK\x03\x04", "workbook"),
        (b"some text\0", "binary"),
    ],
)
def test_undecodable(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with refused(str(tmp_path / "a"), cause):
        read_text(tmp_path / "a")


def test_unreadable(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "absent", tmp_path / "pipe", tmp_path / "a\0"):
        with refused("cannot be read"):
            read_text(path)


def test_size_limit(tmp_path):
    with (tmp_path / "a").open("wb") as stream:
        stream.truncate(200_000_001)
    with refused("the limit is 200,000,000"):
        read_text(tmp_path / "a")
