"""Where a gain comes from. The steps lead from one strategy to another, so their parts add up.

First trips are given up, on the old routes and at the old speeds. The rest then take their new
routes, and then meet the new speeds. Last, the renewed vehicles become cleaner.
"""

from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment import measures
from stackair.city.assignment.exhaust import streams
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run
from stackair.city.assignment.score import Air, by_road, damage, scores
from stackair.city.assignment.tally import Strategy, at_level, driven_again
from stackair.city.assignment.turnout import KEPT, MADE, RENEWED, parts_of

CAUSES = "cleaner vehicles", "fewer trips", "other routes", "smoother flow"
Driven = tuple[TripNetwork, Run]


def attributed(before: Strategy, after: Strategy, air: Air) -> Floats:
    """The J_P that each of the CAUSES takes away. In `before`, all vehicles face the same."""
    parts = sorted(driven_again(before.net, before.run), key=lambda one: one[0].share)
    old = {part.level: (net, run) for part, net, run in parts}
    trips = routes = unrenewed = 0.0
    for part, net, run in driven_again(after.net, after.run):
        airs = at_level([air], part)
        fewer, other = _at_old_speeds(old[part.level], (net, run), *airs)
        trips, routes = trips + part.share * fewer, routes + part.share * other
        if any(one.kept != one.name or own.renews for own in net.groups for one in own.members):
            as_today = scores(net, run, airs, streams(net, renewals=False))[0].costs.pollution
            unrenewed += part.share * (as_today - scores(net, run, airs)[0].costs.pollution)
    whole = before.score.costs.pollution - after.score.costs.pollution
    return np.array([unrenewed, trips, routes, whole - unrenewed - trips - routes])


def _at_old_speeds(old: Driven, new: Driven, air: Air) -> tuple[float, float]:
    """What fewer trips take away, and what other routes do."""
    (net, run), trips, routes = new, 0.0, 0.0
    made = parts_of(net, run.routes.turnout)[MADE]
    before = measures.pair_trips(*old) / np.maximum(old[0].trips, 1e-300)
    usual = by_road(net, scores(*old, [air])[0].harm)
    lone = damage(old[0], 0 * usual, air.adjoint, usual)
    kept = [one for one in streams(net, renewals=False) if one.source[1] == KEPT]
    for g, (group, stream) in enumerate(zip(net.groups, kept, strict=True)):
        caused, vehicles = by_road(net, scores(*old, [air], [stream])[0].harm), old[1].entered[-1]
        alone = lone * caused.sum() / (usual.sum() or 1)
        harm = np.divide(caused, vehicles, out=alone, where=vehicles > 1)[:, None]
        was, now = (_along_routes(own, net.slots, harm) for own in (old, new))
        trips += group.share * (was[:, :, 0] * (before - made[:, g].sum(axis=0))).sum()
        for kind, liability in ((KEPT, group.kept), (RENEWED, group.renewed)):
            change = was[:, :, 0] - now[:, :, net.blocks.index(liability)]
            routes += group.share * (change * made[kind, g]).sum()
    return trips, routes


def _along_routes(driven: Driven, slots: Any, harm: Floats) -> Floats:
    """The sum of each road's `harm` for one trip."""
    return measures.as_driven(*driven, slots, 0.0, lambda _: harm)
