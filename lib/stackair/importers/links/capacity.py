"""Capacities as sources give them: per lane or per link, without lanes, or as placeholders."""

import math
from dataclasses import replace
from statistics import median

from stackair.importers.links.classes import typical
from stackair.importers.links.lines import Stated
from stackair.importers.network.draft import LANE_CAPACITY, Draft, Link
from stackair.importers.network.resolution import MAX_LANE_CAPACITY, lane_limit

MAX_LANES = 30
ENDLESS = 40_000  # vehicles/h, which no road carries


def set_lanes_and_capacities(draft: Draft, given: dict[str, Stated], per: str | None) -> None:
    """`per` is `lane` or `link`, if a flag or the format says what a capacity refers to."""
    per_link, widened = _is_per_link(draft, given, per), []
    for name, own in given.items():
        link, whole = draft.links[name], per_link or own.per_link
        if own.capacity:
            lanes = own.lanes or 1
            link = replace(link, lanes=lanes, capacity=own.capacity * (1 if whole else lanes))
            # A capacity for each lane vouches for the lanes, unless no lane could have it.
            too_few = link.capacity > lanes * (
                lane_limit(link.speed) if whole else MAX_LANE_CAPACITY
            )
            if (whole and not own.lanes) or (too_few and not is_placeholder(own.capacity)):
                widened += [link] * bool(own.lanes)
                link = replace(link, lanes=max(lanes, _lanes_for(link)))
        else:
            usual = typical(link.kind)
            lanes = own.lanes or usual.lanes
            link = replace(
                link, lanes=lanes, capacity=lanes * min(usual.capacity, lane_limit(link.speed))
            )
        draft.links[name] = link
    draft.tally("warning", "links given more lanes, as theirs cannot carry their capacity", widened)
    _open_up(draft, {k: own for k, own in given.items() if _has_no_limit(draft.links[k], own)})


def is_placeholder(capacity: float) -> bool:
    return capacity >= ENDLESS or int(capacity) == 9999


def _has_no_limit(link: Link, own: Stated) -> bool:
    return is_placeholder(own.capacity) if own.capacity else link.connector and not own.lanes


def _is_per_link(draft: Draft, given: dict[str, Stated], per: str | None) -> bool:
    """One reading holds for all links. Connectors have no say in it."""
    real = [
        (own.lanes or 1, own.capacity)
        for name, own in given.items()
        if own.capacity
        and not (own.per_link or is_placeholder(own.capacity) or draft.links[name].connector)
    ]
    # A link of one lane reads the same either way.
    values = [value for lanes, value in real if lanes > 1] or [value for _, value in real]
    if not per and values and median(values) > MAX_LANE_CAPACITY:
        cause = f"their median of {median(values):,.0f} vehicles/h is too high for a lane"
        draft.note("assumed", f"capacities are per link, since {cause}; see --capacity-per")
        return True
    if values:
        draft.note("units", f"capacities are vehicles/h per {per or 'lane'}; see --capacity-per")
    return per == "link"


def _lanes_for(link: Link) -> int:
    return min(math.ceil(link.capacity / min(LANE_CAPACITY, lane_limit(link.speed))), MAX_LANES)


def _open_up(draft: Draft, given: dict[str, Stated]) -> None:
    """Such a link gets the capacity of the real links that it feeds or drains."""
    arriving, leaving = draft.incidence()
    links, waiting = draft.links, set(given)

    def room(link: Link) -> float:
        sides = leaving[link.target], arriving[link.source]
        return max(sum(links[k].capacity for k in own if k not in waiting) for own in sides)

    while found := {name: flow for name in waiting if (flow := room(links[name]))}:
        for name, flow in found.items():
            link, lanes = replace(links[name], capacity=flow), given[name].lanes
            if lanes and not link.connector:
                links[name] = replace(link, capacity=min(flow, lanes * lane_limit(link.speed)))
            else:
                links[name] = replace(link, lanes=max(lanes or 1, _lanes_for(link)))
        waiting -= found.keys()
    what = "connectors and other links with no limit, given the capacity of the roads they meet"
    draft.tally("changed", what, [links[name] for name in given if name not in waiting])
