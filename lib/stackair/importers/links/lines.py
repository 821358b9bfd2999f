"""A source's links as it states them, and which of them are roads. Every reader starts here."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely

from stackair.base.errors import InputError
from stackair.importers.links import classes, units
from stackair.importers.links.cells import is_code
from stackair.importers.network.draft import Draft, Link
from stackair.importers.network.options import Options
from stackair.importers.tables.roles import some

FORWARD, BACKWARD = BOTH = "forward", "backward"  # forward is from a link's first node to its last
MAX_FAULTY = 0.25  # the share of links that may be dropped for a fault
TWIN_GAP = 0.025  # km between two lines that are the same street
Remarks = dict[tuple[str, str], str]  # by topic and text, the value that goes in the text's `{}`


@dataclass
class Line:
    link: Link  # in the source's units, and with its ends in `via`
    ways: tuple[str, ...] = (FORWARD,)  # in which a car may drive
    for_cars: bool = False  # whether the source or the user says so, whatever the class suggests
    fault: InputError | None = None

    @property
    def is_no_road(self) -> bool:
        return not self.for_cars and classes.is_road(self.link.kind) is False


class Stated(NamedTuple):
    """For one direction of a line. None is a value that the source does not give."""

    speed: float | None = None  # km/h
    lanes: float | None = None
    capacity: float | None = None
    per_link: bool = False  # whether this capacity is known to be that of all lanes
    remarks: Mapping[tuple[str, str], str] = {}


def usable(role: str, value: float, remarks: Remarks) -> bool:
    """Whether a number is a real one. A code gets a remark."""
    if code := is_code(role, value):
        what = f"links with {{}} for their {role}, taken as not stated"
        remarks["warning" if value else "assumed", what] = f"{value:g}"
    return not code


def place(
    draft: Draft,
    lines: dict[str, Line],
    options: Options,
    declared: units.Declared,
    closed: str,
) -> tuple[Draft, str | None]:
    """The draft in km with the lines that are roads, and the unit of their lengths if it was used.

    `closed` says in the source's terms what the other lines are.
    """
    faults = {name: line.fault for name, line in lines.items() if line.fault}
    if len(faults) > MAX_FAULTY * len(lines):
        raise next(iter(faults.values()))
    no_roads = {k: line.link.kind for k, line in lines.items() if line.ways and line.is_no_road}
    for name, line in lines.items():
        link = line.link
        if classes.is_connector(link.kind) or not draft.closed.isdisjoint(link.path):
            link = replace(link, connector=True)
        is_open = line.ways and name not in no_roads and name not in faults
        (draft.links if is_open else draft.dropped)[name] = link
    draft, unit = units.to_km(draft, options, declared)
    draft.tally("dropped", closed, [link for k, link in draft.dropped.items() if k not in faults])
    if no_roads:
        what = f"the classes {some(no_roads.values(), 20)}, which are no roads"
        draft.note("dropped", f"{what} unless --roads names them")
    for name, fault in list(faults.items())[:1]:
        what = f"links dropped for a fault like that of link {name} ({fault.key}: {fault.cause})"
        draft.count("warning", what, len(faults))
    return draft, unit


def keep_classes(draft: Draft, wanted: Collection[str] | None, lines: dict[str, Line]) -> None:
    """Drop links whose class is not wanted, except those that attach a zone.

    `lines` has the line of each link.
    """
    present = sorted({link.kind for link in draft.links.values()})
    for_cars = {link.kind for name, link in draft.links.items() if lines[name].for_cars}
    kept = sorted({*classes.chosen(wanted, present), *(() if wanted else for_cars)})
    unwanted = {
        name: link.kind or "(blank)"
        for name, link in draft.links.items()
        if link.kind not in kept and draft.closed.isdisjoint(link.path)
    }
    if any(kept):
        draft.note("kept", f"road classes {', '.join(filter(None, kept))[:400]}")
    others = ", ".join(sorted({*unwanted.values()}))[:400]
    draft.drop(unwanted, f"links of the classes {others} (see --roads)")
    if not draft.links:
        raise InputError("holds no roads for cars of the chosen classes; see --roads")
    doubtful = {kind for kind in kept if kind and classes.is_road(kind) is None} - for_cars
    unknown = [link for link in draft.links.values() if link.kind in doubtful]
    what = f"links of the unknown classes {some(link.kind for link in unknown)}, taken as roads"
    draft.tally("warning", f"{what} (see --roads)", unknown)


def settle_twins(draft: Draft, lines: dict[str, Line], options: Options) -> None:
    """Travel models give each direction a row, and do not always mark it as one-way."""
    both = [name for name in draft.links if lines[name].ways == BOTH]
    twins = _twins(draft, both)
    if options.oneway_values or len(twins) <= len(both) / 2 or len(twins) < min(4, len(both)):
        what = "two-way links with an opposite link; if each link is one direction, give --directed"
        draft.tally("warning", what, [draft.links[name] for name in twins])
        return
    # Where no link is marked as one-way, one without a twin is a one-way street.
    single = both if len(both) == len(draft.links) else twins
    for name in single:
        lines[name].ways = (FORWARD,)
    cause = f"{len(twins):,} of {len(both):,} have an opposite link (see --directed)"
    what = f"two-way links taken as one direction each, since {cause}"
    draft.tally("warning", what, [draft.links[name] for name in single])


def _twins(draft: Draft, names: list[str]) -> list[str]:
    """Those with another that runs back along the same street."""
    between = defaultdict(list)
    for name in names:
        line = draft.line(draft.links[name])
        between[line[0], line[-1]].append((name, shapely.LineString(line)))
    return [
        name
        for (start, end), own in between.items()
        for name, line in own
        if any(
            other != name and shapely.hausdorff_distance(line, back) <= TWIN_GAP
            for other, back in between.get((end, start), ())
        )
    ]
