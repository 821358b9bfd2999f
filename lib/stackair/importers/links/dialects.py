"""The names and units that programs give to the columns of a table of links."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple


class Dialect(NamedTuple):
    """Names are patterns, with spaces between them and the best first."""

    marks: str  # the columns by which it is known, all of which a table must have
    names: Mapping[str, str] = {}  # by role
    speed_unit: str | None = None  # unless lengths are in miles
    lanes_per: str | None = None
    capacity_per: str | None = None


_UNIT = r"(_?(mph|kph|km_?h)|_?\(.*)?"
_SPEED = "(ff_?|free_?)?(speed|spd)"
# Where several give a name for a role, the earlier counts.
DIALECTS = {
    "GMNS": Dialect(
        "directed",
        {"from": "from_node_id", "to": "to_node_id", "directed": "directed"},
        lanes_per="direction",
    ),
    "osm2gmns": Dialect("osm_way_id", speed_unit="km/h"),
    "DTALite": Dialect("vdf_.*", {"speed": "vdf_free_speed_mph", "link_capacity": "vdf_cap1"}),
    "AequilibraE": Dialect(
        "direction modes",
        {"from": "a_node", "to": "b_node", "oneway": "direction", "uses": "modes"},
        speed_unit="km/h",
        capacity_per="link",
    ),
    "TransCAD": Dialect(
        f"ab_?({_SPEED}|lanes?|cap).*|({_SPEED}|lanes?|cap(acity)?)_?ab",
        {
            "oneway": "dir",
            "speed": f"(ab_?{_SPEED}|{_SPEED}_?ab){_UNIT} ab_?speed_?li(m|mi|mit)?",
            "lanes": "ab_?lanes?|lanes?_?ab",
            "capacity": "ab_?cap(acity?)?|cap(acity)?_?ab",
        },
    ),
    "any table": Dialect(
        "",
        {
            "id": "link_?id id",
            "from": "from_node_id from_node",
            "to": "to_node_id to_node",
            "name": "name (street|road|st)_?name full_?name linear_name_full",
            "class": "facility_type highway fclass link_type_name (road_?)?class link_type "
            "feature_code_desc fcode_desc mtfcc road_?function classification "
            "road_?type functional_class feature_type type",
            "uses": "allowed_uses allowed_use",
            "oneway": "one_?way oneway_dir_code",
            "speed": f"free_speed maxspeed (max_?speed|free_speed|speed_?(limit|limi|lim)?){_UNIT}",
            "lanes": "lanes (num_?|n_?)lanes",
            "capacity": "capacity",
        },
    ),
    "Cube": Dialect("a b", {"from": "a", "to": "b"}),
}
# Columns that may show a line to be no road, whatever its class: Overture's and Ordnance Survey's.
FORMS = "subtype", "form_of_way", "formofway"
# The names in the header of a TNTP file, and the place of each column if there is none.
TNTP = {
    "from": ("(init|tail|from|start).*|a_?node", 0),
    "to": ("(term|head|end).*|to([_ ]?node.*)?|b_?node", 1),
    "capacity": ("(lane_)?cap.*", 2),
    "length": ("(len|dist).*", 3),
    "free-flow time": ("(free.?flow.?t|fft|ftime|(travel.?)?time|t0).*", 4),
    "speed": ("(free.?(flow.?)?)?speed.*", 7),
    "type": (".*(type|class)", 9),
    "lanes": (r"(num.*|no?\W*(of.)?|n_|#\W*)?lanes?", None),
}


def recognised(columns: Collection[str]) -> dict[str, Dialect]:
    return {
        name: dialect
        for name, dialect in DIALECTS.items()
        if all(any(re.fullmatch(mark, c) for c in columns) for mark in dialect.marks.split())
    }


def usual_names(dialects: Collection[Dialect]) -> dict[str, list[str]]:
    """By role. A shapefile cuts a name to 10 letters, and so do tables that were once one."""
    usual: dict[str, list[str]] = {role: [] for own in DIALECTS.values() for role in own.names}
    for dialect in dialects:
        for role, names in dialect.names.items():
            for name in names.split():
                usual[role] += [name, name[:10]] if re.fullmatch(r"\w{11,}", name) else [name]
    return usual


def opposite(column: str) -> str:
    """`ba_speed` for `ab_speed`, or `tf_speed` for `ft_speed`. Any other column is its own."""
    if column.startswith("ft_"):
        return f"tf_{column[3:]}"
    return re.sub(r"^ab|ab$|(?<=_)ab(?=_)", "ba", column, count=1)
