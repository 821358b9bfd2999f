"""The signals of an import: where the source has lights, with phases and timings that we assume."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.naming import unused
from stackair.importers.network.draft import Draft
from stackair.scenario import network
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Signal

STOP_LINE = 0.04  # km from a junction within which a light belongs to it
INSIDE = 0.03  # km: two junctions with lights that are nearer than this are one
APART = 30  # degrees between the axes of two approaches, from which they need phases of their own
STEP, LEAST = 0.05, 0.2  # of the green shares


def find_signals(draft: Draft, scenario: Scenario, flows: Floats) -> dict[str, Any]:
    """For the `scenario` made of this draft, whose roads carry these `flows`."""
    links, (arriving, _) = draft.links, draft.incidence()
    lit = _lit_junctions(draft)
    short = [
        (link.source, link.target)
        for link in links.values()
        if {link.source, link.target} <= lit
        and math.dist(draft.nodes[link.source], draft.nodes[link.target]) < INSIDE
    ]
    joins = [pair for a, b in short for pair in ((a, b), (b, a))]
    groups = {tuple(sorted(network.reachable([node], joins))) for node in lit}
    load = {k: flow / links[k].lanes for k, flow in zip(scenario.roads, flows, strict=True)}
    signals: dict[str, Any] = {}
    for nodes in sorted(groups):
        inward = (k for node in nodes for k in arriving[node])
        approaches = [k for k in inward if links[k].source not in nodes and not links[k].added]
        if len(phases := _phases(scenario, sorted(approaches, key=lambda k: -load[k]))) == 2:
            streets = dict.fromkeys(links[roads[0]].name for roads in phases.values())
            name = unused(" / ".join(filter(None, streets)) or nodes[0], signals)
            signals[name] = {"phases": phases, "green": _timed(phases, load), "assumed": True}
    draft.count("kept", "junctions with signals", len(signals))
    draft.count(
        "dropped", "signals where no two roads cross, as at a crossing", len(groups) - len(signals)
    )
    if signals:
        cycle = Signal.model_fields["cycle"].default
        draft.note(
            "assumed",
            f"each signal has two phases in a cycle of {cycle:g} s, with green in proportion to "
            "their traffic; set signals to your own timings, and take away their key `assumed`",
        )
    return signals


def _lit_junctions(draft: Draft) -> set[str]:
    """A light belongs to the nearest junction ahead of the traffic that it faces."""
    roads = [link for link in draft.links.values() if not link.added]
    arrivals = Counter(link.target for link in roads)
    # Where a street is only split, as at a stop line, a node has two arms.
    ends = {end for link in roads for end in (link.path[:2], link.path[:-3:-1])}
    arms, ahead = Counter(node for node, _ in ends), defaultdict(list)
    for link in roads:
        if arrivals[link.target] > 1 and arms[link.target] > 2 and link.target not in draft.closed:
            for node, onward in pairwise((*link.path, link.target)):
                if node in draft.lights and (node, onward) not in draft.unlit:
                    gap = math.dist(draft.nodes[node], draft.nodes[link.target])
                    ahead[node].append((gap, link.target))
    return {junction for gap, junction in map(min, ahead.values()) if gap <= STOP_LINE}


def _phases(scenario: Scenario, approaches: list[str]) -> dict[str, list[str]]:
    """Those along the axis of the first, and the rest."""
    angles = [network.heading(scenario, scenario.roads[name]) for name in approaches]
    phases = defaultdict(list)
    for name, angle in zip(approaches, angles, strict=True):
        across = abs(math.sin(angle - angles[0])) > math.sin(math.radians(APART))
        phases["side" if across else "main"].append(name)
    return dict(phases)


def _timed(phases: dict[str, list[str]], load: dict[str, float]) -> dict[str, float]:
    """Webster's rule. Equal shares would hand the search a gain that any engineer has taken."""
    main, side = (max(load[road] for road in roads) + 1e-9 for roads in phases.values())
    share = np.clip(STEP * round(main / (main + side) / STEP), LEAST, 1 - LEAST)
    return dict(zip(phases, np.round([share, 1 - share], 2).tolist(), strict=True))
