"""The roads by which a zone's trips set out and arrive. Lengths are in km.

Real trips begin all over their zone. Where a source puts a zone at one node, their exhaust on the
few roads there would make the worst homes of the town, so the nearest streets share it.
"""

from collections import defaultdict
from typing import Any

from stackair.importers.network.draft import Draft
from stackair.scenario import network
from stackair.scenario.flows import usual_flows
from stackair.scenario.schema import Sections

DILUTION, LEAST = 10, 1.0  # the streets are this many times as long as the road, and this at least
BUSY = 30.0  # vehicles/h, above which a small street carries more than its own
MOSTLY = 2 / 3  # of a street's vehicles, that must be the zone's
LOCAL = 0.5  # a longer street would carry them wherever they began


def exhaust_lengths(draft: Draft, data: dict[str, Any]) -> dict[str, float]:
    """For connectors, and the streets that serve those of the source's zones."""
    links, scenario = draft.links, Sections.parse(data)
    on_roads, on_turns = usual_flows(scenario)
    flows = dict(zip(scenario.roads, on_roads, strict=True))
    connectors = {name for name, link in links.items() if draft.is_connector(link)}
    gates = {name for name in connectors if draft.inner.isdisjoint(links[name].path)}
    own: dict[str, float] = defaultdict(float, {name: flows[name] for name in gates})
    for (name, onto), flow in zip(network.movements(scenario), on_turns, strict=True):
        own[name] += flow * (onto in gates)
        own[onto] += flow * (name in gates)
    lengths = {
        name: round(max(DILUTION * link.length, LEAST), 2)
        for name, link in links.items()
        if name in connectors
        or (flows[name] > BUSY and own[name] > MOSTLY * flows[name] and link.length < LOCAL)
    }
    what = "roads that carry a zone's own trips, whose exhaust the nearest streets share"
    draft.tally("assumed", what, [links[name] for name in lengths])
    return lengths
