"""The columns of a TNTP network: by the names in its header, or else by their usual places."""

import re

from stackair.importers.links.dialects import TNTP
from stackair.importers.tables.tntp_text import Line

TIME = "free-flow time"
REQUIRED = "from", "to", "capacity", "length", TIME
# Between names: tabs, or else several spaces, or else any that do not lead to a unit.
_GAPS = (r"\s*\t\s*", r"\s{2,}", r"\s+(?![(\[])(?![^(\[]*[)\]])")
_UNITS = {"length": "length", TIME: "time|fftt", "speed": r"speed(?:.limit)?"}


class Header:
    """A file may have two: its `<ORIGINAL HEADER>`, and a comment above the rows."""

    def __init__(self, text: str, rows: list[Line]) -> None:
        above = text.lower().splitlines()[: rows[0].position - 1 if rows else 0]
        headings = [re.split("[~>]", line)[-1] for line in above if re.search("~|header>", line)]
        self._text = "\t".join(headings)
        per_lane = re.search(r"cap[^\t]*(per.?|/)(lane|ln)\b|lane_cap|phpl", self._text)
        self.has_limits = "limit" in self._text
        self.capacity_per = "lane" if per_lane else "link"
        named: dict[str, int | None] = {}
        for heading in headings:
            splits = (re.split(gap, heading.strip(" \t;")) for gap in _GAPS)
            names = next((own for own in splits if len(own) == len(rows[0].fields)), [])
            found = {
                role: place
                for place, name in reversed(list(enumerate(names)))
                for role, (pattern, _) in TNTP.items()
                if re.fullmatch(pattern, name)
            }
            if (
                "capacity" in found
            ):  # or else it is a remark with as many words as there are columns
                named |= found
        usual = {role: TNTP[role][1] for role in (REQUIRED if named else TNTP)}
        free = {role: place for role, place in usual.items() if place not in named.values()}
        self._places = free | named

    def unit(self, role: str) -> str:
        """As in `Length (ft)`."""
        match = re.search(rf"(?:{_UNITS[role]})\s*[(\[]([^)\]]*)", self._text)
        return match[1] if match else ""

    def text(self, row: Line, role: str) -> str:
        fields, place = row.fields, self._places.get(role)
        return fields[place] if place is not None and place < len(fields) else ""

    def number(self, row: Line, role: str, signed: bool = False) -> float:
        """0 if there is no such column."""
        return row.number(self.text(row, role) or "0", role, signed)
