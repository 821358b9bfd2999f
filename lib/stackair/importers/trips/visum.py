"""Trips in one of VISUM's text matrices, which SUMO reads too."""

import re
from collections.abc import Iterator
from itertools import product, takewhile
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import check_lines
from stackair.importers.tables.days import Span
from stackair.importers.tables.rows import as_id
from stackair.importers.tables.text import first_bytes, read_text
from stackair.importers.tables.tntp_text import Line
from stackair.importers.trips.source import Flow, TripTable

_START = re.compile(rb"[\x80-\xff]{0,3}\s*(\*.*\n\s*)*\$([VOEST][MNR]*\b|VISION)")
_BINARY = re.compile(rb"(.\0)?\$B[IKL]")
_TIME = re.compile(r"(\d{1,3})(?:\.0?|[.:]([0-5]\d)(?::00)?)?")
_REMEDY = "save the matrix in the text format $O or $V"
Cell = tuple[Line, str, str, str]  # its line, origin, destination and trips


def is_visum(start: bytes) -> bool:
    return bool(_BINARY.match(start) or _START.match(start.replace(b"\0", b"")))


def read_visum(path: Path) -> TripTable:
    if _BINARY.match(first_bytes(path)):
        raise InputError(f"is a binary VISUM matrix; {_REMEDY}")
    # Comments and names may be in any of Windows' code pages, and are not needed.
    check_lines(text := read_text(path, errors="replace"))
    every = (Line(path, k, line.strip()) for k, line in enumerate(re.split("\r\n?|\n", text), 1))
    first, *rest = (line for line in every if line.fields and not line.text.startswith("*"))
    if not (code := re.fullmatch(r"\$([OV])([MNR]*)", first.fields[0])):
        raise first.error(f"VISUM's format {first.fields[0][:20]} is not read; {_REMEDY}")
    lines = list(takewhile(lambda line: not line.text.upper().startswith("$NAMES"), rest))
    # M adds a line with the type of vehicle, and N leaves out those with the span and the factor.
    lines, span, factor = lines["M" in code[2] :], None, 1.0
    if "N" not in code[2] and lines[1:]:
        times, scale, *lines = lines
        span, factor = _span(times), scale.number(scale.text, "the factor")
    table = TripTable(path, "", [], {"": span} if span else {})
    cells = _pairs(lines) if code[1] == "O" or not lines else _square(lines)
    for line, origin, destination, cell in cells:
        if trips := factor * line.number(cell, "the number of trips"):
            place = f"line {line.position}"
            table.flows.append(Flow(place, as_id(origin), as_id(destination), trips))
    if repeats := len(table.flows) - len({flow[1:3] for flow in table.flows}):
        table.doubts.append(f"{repeats:,} rows repeat a pair of zones, and are added up")
    return table


def _span(line: Line) -> Span | None:
    """A matrix that has none gives `0.00 0.00` or `- -`."""
    if line.fields == ["-", "-"]:
        return None
    found = [match for field in line.fields if (match := _TIME.fullmatch(field))]
    if not len(found) == len(line.fields) == 2:
        cause = "should be the span in hours.minutes, such as 7.00 8.30"
        raise line.error(f"{cause}, got {line.text[:40]!r}")
    begin, end = (int(match[1]) + int(match[2] or 0) / 60 for match in found)
    return None if begin == end else (begin, end if end > begin else begin + (end - begin) % 24)


def _pairs(lines: list[Line]) -> Iterator[Cell]:
    for line in lines:
        if len(line.fields) != 3:
            raise line.error(f"should be an origin, a destination and trips: {line.text[:40]!r}")
        origin, destination, trips = line.fields
        yield line, origin, destination, trips


def _square(lines: list[Line]) -> Iterator[Cell]:
    """The number of zones, their ids, and then the rows, which may be broken anywhere."""
    (first, count), *words = ((line, word) for line in lines for word in line.fields)
    size = first.whole(count, "the number of zones")
    if len(words) != size + size**2:
        cause = f"{size:,} zones need {size + size**2:,} ids and values, but {len(words):,} follow"
        raise first.error(cause)
    if len(zones := dict.fromkeys(word for _, word in words[:size])) < size:
        raise words[0][0].error("names a zone twice")
    for pair, (line, trips) in zip(product(zones, zones), words[size:], strict=True):
        yield line, pair[0], pair[1], trips
