"""Capacities as sources give them: per lane or per link, without lanes, or as placeholders."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from statistics import median

from stackair.importers.network.draft import JAM_DENSITY, LANE_CAPACITY, Draft, Link
from stackair.importers.network.resolution import MAX_LANE_CAPACITY

MAX_LANES = 30
ENDLESS = 40_000  # vehicles/h, which no road carries
IF_BLANK = f"{LANE_CAPACITY:,.0f} vehicles/h a lane"
Stated = dict[str, tuple[float, float]]  # each link's lanes, and its capacity or 0


def is_placeholder(capacity: float) -> bool:
    """Whether it stands for no limit, as on many connectors."""
    return capacity >= ENDLESS or int(capacity) == 9999


def set_stated(
    draft: Draft, stated: Stated, flag: str | None, connectors: Collection[str] = ()
) -> bool:
    """Returns whether the capacities are per link. `connectors` have no say in that."""
    per_link = _is_per_link(draft, (own for k, own in stated.items() if k not in connectors), flag)
    for name, (lanes, value) in stated.items():
        whole = value if value and per_link else lanes * (value or LANE_CAPACITY)
        draft.links[name] = replace(draft.links[name], lanes=lanes, capacity=whole)
    return per_link


def _is_per_link(draft: Draft, stated: Iterable[tuple[float, float]], flag: str | None) -> bool:
    """One reading holds for all links."""
    real = [(lanes, value) for lanes, value in stated if value and not is_placeholder(value)]
    # A link of one lane reads the same either way.
    values = [value for lanes, value in real if lanes > 1] or [value for _, value in real]
    if flag:
        draft.note("units", f"capacities are per {flag}, by --capacity-per")
    elif values and median(values) > MAX_LANE_CAPACITY:
        cause = f"their median of {median(values):,.0f} vehicles/h is too high for a lane"
        draft.note("assumed", f"capacities are per link, since {cause}; see --capacity-per")
        return True
    elif values:
        draft.note("units", "capacities are per lane; see --capacity-per")
    return flag == "link"


def lanes_for(link: Link) -> int:
    per_lane = min(LANE_CAPACITY, max(link.speed, 1) * JAM_DENSITY / 2)
    return min(math.ceil(link.capacity / per_lane), MAX_LANES)


def add_lanes(draft: Draft, per_link: bool) -> None:
    """Keep every capacity: a link whose lanes are too few to carry it gets more."""
    before, after = [], 0
    for name, link in draft.links.items():
        # A capacity for each lane vouches for the lanes, unless no lane could have it.
        most = min(link.speed * JAM_DENSITY / 2 if per_link else math.inf, MAX_LANE_CAPACITY)
        if link.capacity > link.lanes * most and (lanes := lanes_for(link)) > link.lanes:
            draft.links[name] = replace(link, lanes=lanes)
            before.append(link)
            after += lanes
    change = f"from {sum(link.lanes for link in before):,.0f} to {after:,} in all"
    what = f"links given the lanes that their capacity needs, {change}"
    draft.tally("changed" if per_link else "warning", what, before)


def replace_placeholders(draft: Draft, names: Collection[str]) -> None:
    """Such a link gets the capacity of the real links that it feeds or drains, and lanes for it."""
    arriving, leaving = draft.incidence()
    links, waiting, done = draft.links, dict.fromkeys(names), []
    while waiting:
        found = {}
        for name in waiting:
            sides = leaving[links[name].target], arriving[links[name].source]
            room = max(sum(links[k].capacity for k in own if k not in waiting) for own in sides)
            if room:
                found[name] = replace(links[name], capacity=min(room, links[name].capacity))
        if not found:
            break
        for name, link in found.items():
            done.append((links[name], link.capacity))
            links[name] = replace(link, lanes=lanes_for(link))
            del waiting[name]
    if done:
        old, new = median(link.capacity for link, _ in done), median(room for _, room in done)
        draft.tally(
            "changed",
            "links whose capacity stands for no limit, given that of the roads they meet "
            f"(a median of {new:,.0f} vehicles/h for {old:,.0f})",
            [link for link, _ in done],
        )
