"""How fast the drivers' losses grow with tolls, if they turn away from them at today's speeds.

This is the second derivative of the social cost, without the queues' feedback and for one typical
interval. It is only a guide to the length of a search's steps, but it knows which tolls overlap.
"""

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.turnout import KEPT, RENEWED
from stackair.city.gradient.arrays import compiled
from stackair.city.gradient.tape import Tape
from stackair.traffic.arrays import Indices
from stackair.traffic.simd import Table

SWEEPS = 2  # over the network, from the destination outwards. The second is for detours
FEW = 1e-4  # a share or a number of vehicles, below which a choice adds nothing


def curvature(tape: Tape, tolls: Floats) -> Floats:
    """In hours, by each pair of the sets of `tolls`, which are in hours by (road, block, set)."""
    net, run, count = tape.net, tape.run, tolls.shape[2]
    layout, drivers, blocks = net.regimes[0].layout, net.scenario.drivers, len(net.blocks)
    assert drivers
    groups, origins = len(layout.first) - 1, len(net.origins)
    leaving = layout.gates.source[layout.first[: groups - origins]]
    group_of = np.full(len(net.counts), groups, np.uint32)  # after an exit, nothing is left to pay
    group_of[layout.road[leaving]] = np.arange(len(leaving))
    choosing = run.choosing[: len(tape.wish.move.target)]
    typical = int(np.argmax(choosing.sum(axis=(1, 2))))
    flows = net.by_block(choosing.sum(axis=0))
    shares = net.by_block(tape.wish.move.target[typical])
    to_go = net.by_block(tape.to_go[tape.spells.of_step[min(typical * tape.span, run.steps - 1)]])
    ways = layout.first, net.ways.onto, group_of, layout.becomes, tolls.astype(np.float32, "C")
    rows = np.empty((len(net.choices) * blocks, count), np.float32)
    found, by_trip = np.zeros((count, count)), _by_trip(tape)
    for d in range(len(net.destinations)):
        order = np.c_[np.argsort(to_go[leaving, :, d].T), [range(len(leaving), groups)] * blocks]
        ahead = np.zeros((groups + 1, blocks, count), np.float32)
        known = np.zeros((groups + 1, blocks), bool)
        known[groups] = True
        own = (np.ascontiguousarray(table[..., d]) for table in (shares, flows))
        filled = rows[: _spreads(*ways, order, *own, ahead, known, rows)]
        found += filled.T @ filled / (drivers.spread / 3600)
        if by_trip is not None:
            paid = ahead[groups - origins : groups]
            found -= paid.reshape(-1, count).T @ (by_trip[d] @ paid).reshape(-1, count)
    return (found + found.T) / 2


def _by_trip(tape: Tape) -> Floats | None:
    """Trips that start in one block for an hour more in another, by destination and origin."""
    if tape.responses is None:
        return None
    net, trips = tape.net, tape.net.departing(tape.net.slots)
    found = np.zeros((len(net.blocks), len(net.blocks), *net.trips.shape))
    for g, group in enumerate(net.groups):
        for kind, liability in ((KEPT, group.kept), (RENEWED, group.renewed)):
            slopes = (tape.responses[:, kind, g] * trips).sum(axis=1)
            found[net.blocks.index(liability)] += group.share * slopes
    return found.transpose(3, 2, 0, 1) / net.scenario.time.step


@compiled
def _spreads(
    first: Indices,
    onto: Indices,
    group_of: Indices,
    becomes: Indices,
    tolls: Table,
    order: NDArray[np.int64],
    shares: Table,
    flows: Table,
    ahead: Table,
    known: NDArray[np.bool_],
    rows: Table,
) -> int:
    """For one destination: the tolls `ahead` of each group, and how many `rows` were filled.

    A row is a choice's tolls ahead less its group's, times the root of its vehicles.
    """
    for block in range(len(order)):  # a payment leads to an earlier block
        for _ in range(SWEEPS):
            for group in order[block]:
                mean, whole = ahead[group, block], 0.0
                mean[:] = 0
                for m in range(first[group], first[group + 1]):
                    share, then = shares[m, block], (group_of[onto[m]], becomes[m, block])
                    if share > FEW and known[then]:
                        now, later, whole = tolls[onto[m], block], ahead[then], whole + share
                        for k in range(len(mean)):
                            mean[k] += share * (now[k] + later[k])
                known[group, block] = whole > 0
                for k in range(len(mean) if whole else 0):
                    mean[k] *= 1 / whole
    count = 0
    for block in range(len(order)):
        for group in range(len(first) - 1):
            for m in range(first[group], first[group + 1]):
                vehicles = flows[group, block] * shares[m, block]
                then = group_of[onto[m]], becomes[m, block]
                if vehicles > FEW and FEW < shares[m, block] < 1 - FEW and known[then]:
                    now, later, mean = tolls[onto[m], block], ahead[then], ahead[group, block]
                    for k in range(rows.shape[1]):
                        rows[count, k] = np.sqrt(vehicles) * (now[k] + later[k] - mean[k])
                    count += 1
    return count
