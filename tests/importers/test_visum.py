"""VISUM's text matrices, for an import and for a scenario."""

import pytest

from importers.samples import imported, tntp
from town import load, refused

HEAD = "* From  To\n7.00 8.00\n* Factor\n1.00\n"
PAIRS = "* Stadt Süd\n  1  2  100.00\n\n  2  1  80\n"
SQUARE = "* Zones\n2\n1 2\n* Obj 1\n0 100\n* Obj 2\n80\n0\n"
NAMES = '* Names\n$NAMES\n1 "Süd, alt"\n2 "Nord"\n'


def inflows(folder, data, *flags):
    (folder / "od.txt").write_bytes(data.encode() if isinstance(data, str) else data)
    city = imported(tntp(folder), "--trips", folder / "od.txt", "--force", *flags)
    return {name: entry.inflow for name, entry in city.entries.items()}


@pytest.mark.parametrize(
    "data",
    [
        f"$O;D2\n{HEAD}{PAIRS}{NAMES}",
        f"* made by hand\n$OR;D2\n{HEAD}{PAIRS}",
        f"$OM\n* vehicle type\n4\n{HEAD}{PAIRS}",
        f"$OMR;D2\ncar\n{HEAD}{PAIRS}",
        f"$ON\n{PAIRS}",
        f"$V;D3\n{HEAD}{SQUARE}{NAMES}",
        f"$VMR\n4\n{HEAD}{SQUARE}",
        f"$VN;Y5\n{SQUARE}",
        f"$VMN\n4\n{SQUARE}",
        f"$V;D2\n- -\n1.00\n{SQUARE}",
        f"$O\n7.00 7.30\n0.50\n{PAIRS}",
        f"$O\n23.00 1.00\n2\n{PAIRS}",
        f"$V\n0.00 0.00\n1.00\n{SQUARE}",
        f"$V\n0.00 24.00\n24\n{SQUARE}",
        f"$O\n{HEAD}{PAIRS}{NAMES}".replace("\n", "\r\n").encode("cp1252"),
        f"$O\n* Šťastná\n{HEAD}{PAIRS}".encode("cp1250"),
        f"$O\n{HEAD}{PAIRS}".encode("utf-16"),
        f"$O\n{HEAD}{PAIRS}".encode("utf-8-sig"),
    ],
)
def test_formats(tmp_path, data):
    assert inflows(tmp_path, data) == {"in-1": 100, "in-2": 80}


def test_stated_hours_override_the_span_in_an_import(tmp_path):
    assert inflows(tmp_path, f"$O\n{HEAD}{PAIRS}", "--trip-hours", 2) == {"in-1": 50, "in-2": 40}


@pytest.mark.parametrize("source", ["od.fma", {"file": "od.fma"}])
@pytest.mark.parametrize(
    ("span", "trip"), [("7.15 8.45", (200, 7.25, 8.75)), ("0 48", (6.25, 0, 48))]
)
def test_a_scenario_keeps_the_span(tmp_path, source, span, trip):
    files = {"od.fma": f'$OR;D2\n{span}\n1.00\nA C 300\n$NAMES\nA "Old" town\n'}
    city = load(tmp_path, files, entries={"A": {}, "B": {}}, trips=source)
    assert [(k.rate, k.begin, k.end) for k in city.trips] == [trip]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x03\x00$BI\x10\x00\x00\x01", "is a binary VISUM matrix"),
        (f"$T\n{HEAD}", "line 1: VISUM's format $T is not read"),
        (f"$O\n7.5 8.75\n1\n{PAIRS}", "line 2: should be the span in hours.minutes"),
        (f"$O\n{PAIRS}", "line 3: should be the span"),
        (f"$O\n{HEAD}1 2\n", "line 6: should be an origin, a destination and trips"),
        (f"$O\n{HEAD}1 2 -5\n", "line 6: the number of trips is out of range"),
        (f"$V\n{HEAD}2\n1 2\n0 100 80\n", "line 6: 2 zones need 6 ids and values, but 5 follow"),
        (f"$V\n{HEAD}2\n1 1\n0 100 80 0\n", "line 7: names a zone twice"),
        (f"$E\n{HEAD}-1 2 100\n", "line 1: VISUM's format $E is not read"),
        ("$V\n", "has no trips"),
    ],
)
def test_refusals(tmp_path, data, message):
    with refused("od.txt", message):
        inflows(tmp_path, data)
