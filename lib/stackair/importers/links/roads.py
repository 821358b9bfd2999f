"""Lines as one-way roads, with what the source states and defaults for the rest."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from stackair.base.naming import unused
from stackair.importers.links import capacity
from stackair.importers.links.classes import typical
from stackair.importers.links.lines import BACKWARD, Line, Stated
from stackair.importers.network.draft import LANE_CAPACITY, SPEED, Draft, Link
from stackair.importers.tables.roles import some

_IF_BLANK = {
    "speed": f"links with no speed, given their class's or else {SPEED:g} km/h",
    "lanes": "links with no lane count, given what their capacity or class suggests",
    "capacity": f"links with no capacity, given their class's or else {LANE_CAPACITY:,.0f} a lane",
}


def make_roads(
    draft: Draft,
    lines: dict[str, Line],
    stated: Callable[[str, str], Stated],
    capacity_per: str | None = None,
    pieces: dict[str, list[Link]] | None = None,
) -> dict[str, str]:
    """Returns the line that each road came from.

    `stated` takes a line's name and a direction. `pieces` are those of lines that were cut.
    """
    pieces = pieces or {name: [link] for name, link in draft.links.items()}
    draft.links, taken, origins, given = {}, set(lines), {}, {}
    for name, own in pieces.items():
        values = {way: stated(name, way) for way in lines[name].ways}
        for number, link in enumerate(own, 1):
            for way, value in values.items():
                wanted = name + f"-{number}" * (len(own) > 1) + "r" * (way == BACKWARD)
                taken.add(road := name if wanted == name else unused(wanted, taken))
                if name in draft.numbered_links or road != wanted:
                    draft.numbered_links.add(road)
                driven = link.backwards() if way == BACKWARD else link
                draft.links[road] = replace(driven, speed=value.speed or typical(link.kind).speed)
                origins[road], given[road] = name, value
    _note(draft, given)
    capacity.set_lanes_and_capacities(draft, given, capacity_per)
    return origins


def _note(draft: Draft, given: dict[str, Stated]) -> None:
    remarks: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, own in given.items():
        draft.guessed |= set() if own.speed else {"speeds"}
        draft.guessed |= set() if own.capacity else {"capacities"}
        blank = (("assumed", what) for key, what in _IF_BLANK.items() if not getattr(own, key))
        for remark, value in {**own.remarks, **dict.fromkeys(blank, "")}.items():
            remarks[remark][name] = value
    for (topic, what), values in remarks.items():
        draft.tally(topic, what.format(some(values.values())), [draft.links[k] for k in values])
