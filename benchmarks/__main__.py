"""Prints Markdown tables: `python -m benchmarks [PART ...]`."""

import argparse

from benchmarks import (
    air,
    counts,
    drivers,
    equilibria,
    followers,
    gradients,
    peers,
    policies,
    scaling,
    speed,
    year,
)
from benchmarks.timing import REFERENCE
from stackair import Game, load_scenario

PARTS = {
    part.__name__: part
    for part in (
        speed.solver,
        scaling.scaling,
        scaling.memory,
        followers.followers,
        peers.peers,
        speed.leader,
        speed.seeds,
        air.fleet,
        air.mixing,
        air.exposure,
        year.year,
        year.levels,
        year.zone_nodes,
        counts.counts,
        equilibria.equilibria,
        equilibria.trip_scaling,
        equilibria.trip_memory,
        drivers.drivers,
        drivers.schemes,
        drivers.driver_memory,
        gradients.sensitivity,
        policies.policies,
        policies.fixed_demand,
        policies.limits,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    game = Game(load_scenario(REFERENCE))
    for name in chosen:
        PARTS[name](game)
