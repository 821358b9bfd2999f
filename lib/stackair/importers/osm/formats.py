"""OpenStreetMap's formats, known by their content, and what osmium does not see in them."""

import json
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring
from xml.parsers import expat

import osmium

from stackair.base.errors import InputError
from stackair.importers.tables.text import first_bytes, packing, read_text, unpacked

SUFFIX = re.compile(r"(\.osm(\.xml|\.pbf|\.json)?|\.pbf)(\.bz2|\.gz)?$", re.IGNORECASE)


@dataclass
class Source:
    open: Callable[[], Any]  # for one pass by osmium
    deleted: set[tuple[str, int]] = field(default_factory=set)  # by first letter of type, and id


def format_of(path: Path) -> str:
    """`pbf`, `xml`, Overpass's `json`, or nothing."""
    start = first_bytes(path)
    if b"OSMHeader" in start[:20]:
        return "pbf"
    start = start.replace(b"\0", b"")
    if re.search(rb"<osm[\s>]", start):
        return "xml"
    return "json" if re.search(rb'"elements"\s*:', start) and b'"Feature' not in start else ""


def source_of(path: Path) -> Source:
    if (kind := format_of(path)) == "json":
        text = _as_xml(path)
        return Source(lambda: osmium.io.FileBuffer(text, "osm"))
    if not kind:
        raise InputError("is not a readable OpenStreetMap file: it is not XML, PBF or JSON")
    named = "pbf" if kind == "pbf" else f"osm.{packing(path)}".rstrip(".")
    # Absolute, because osmium takes some relative names for addresses or for standard input.
    source = Source(lambda: osmium.io.File(str(path.absolute()), named))
    if kind == "xml":
        _scan(path, source)
    return source


def _refuse_remark(remark: str) -> None:
    """Overpass answers with what it has so far, and says so only at the end."""
    if remark.strip() and not remark.strip().startswith("runtime remark"):
        said = " ".join(remark.split())[:200]
        raise InputError(f"is incomplete, as its remark says: {said!r}; download it again")


def _scan(path: Path, source: Source) -> None:
    """An editor keeps what was deleted in its file, marked for the next upload."""
    parser, remark = expat.ParserCreate(), list[str]()

    def begin(name: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remark.append if name == "remark" else None
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            source.deleted.add((name[0], int(attributes.get("id", 0))))

    def refuse(*_: Any) -> None:
        raise InputError("is not a readable OpenStreetMap file: it declares XML entities")

    parser.StartElementHandler, parser.EntityDeclHandler = begin, refuse
    try:
        with unpacked(path) as stream:
            parser.ParseFile(stream)
    except (expat.ExpatError, EOFError, OSError, zlib.error) as error:
        raise InputError(f"is not a readable OpenStreetMap file: {error}") from None
    finally:
        _refuse_remark("".join(remark))


def _as_xml(path: Path) -> bytes:
    root = Element("osm", version="0.6")
    try:
        whole = json.loads(read_text(path))
        _refuse_remark(whole.get("remark", ""))
        for item in whole["elements"]:
            if item["type"] not in ("node", "way", "relation"):
                continue
            element = SubElement(root, item["type"], _texts(item, "id", "lat", "lon"))
            refs, points = item.get("nodes", ()), item.get("geometry", ())
            for ref, point in zip_longest(refs, points):
                SubElement(element, "nd", _texts(point or {}, "lat", "lon"), ref=str(ref or 0))
            for member in item.get("members", ()):
                SubElement(element, "member", _texts(member, "type", "ref", "role"))
            for key, value in item.get("tags", {}).items():
                SubElement(element, "tag", k=key, v=str(value))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", f"line {error.lineno}") from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("should hold the `elements` of an answer from Overpass") from None
    return tostring(root)


def _texts(item: dict[str, Any], *keys: str) -> dict[str, str]:
    return {key: str(item[key]) for key in keys if key in item}
