"""The trips for SUMO, one vehicle at a time, each with the HBEFA 4 class nearest to its own."""

import re
from pathlib import Path

import numpy as np

from stackair.base.errors import InputError
from stackair.scenario import zones
from stackair.scenario.departures import Departures
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_fleet import ELECTRIC
from stackair.sumo.programs import element, write
from stackair.sumo.roads import edge_ids, numbered

TRIPS, ZONES = "trips.xml", "zones.xml"
MOST = 2_000_000  # vehicles
USUAL = "HBEFA4/PC_petrol_Euro-4"  # SUMO's default
_LIGHT = {"car": "PC_{}", "van": "LCV_{}_N1-III"}
_HEAVY = {"bus": "UBus_Std_gt15-18t", "lorry": "RT_gt14-20t", "articulated-lorry": "TT_AT_gt34-40t"}
_HEAVY_NORMS = {"3": "III", "4": "IV_SCR", "5": "V_SCR", "6": "VI_A-C"}


def emission_class(scenario: Scenario, name: str) -> str:
    if not scenario.fleet or name in scenario.emission_curves:
        return USUAL
    if name in ELECTRIC:
        return "Zero/default"
    fuel, body, norm = re.findall(r"(\w+)-(.+)-euro-(.+)", name)[0]
    if body in _HEAVY:
        return f"HBEFA4/{_HEAVY[body]}_Euro-{_HEAVY_NORMS[norm]}"
    return f"HBEFA4/{_LIGHT[body].format(fuel)}_Euro-{'6ab' if norm == '6' else norm}"


def write_trips(scenario: Scenario, folder: Path, seed: int) -> int:
    """Returns their number. Every vehicle drives as a car does, as in our model."""
    departures, edge, rng = Departures.of(scenario), edge_ids(scenario), np.random.default_rng(seed)
    totals = departures.totals()
    if not 1 <= (whole := totals.sum()) <= MOST:
        raise InputError(f"are {whole:,.1f}; SUMO takes from 1 to {MOST:,}", "trips")
    origin = numbered("o", zones.origins(scenario))
    destination = numbered("d", zones.destinations(scenario))
    root = element("additional")
    for ids, tag, roads in (
        (origin, "tazSource", zones.entries_of),
        (destination, "tazSink", zones.exits_of),
    ):
        for zone, name in ids.items():
            taz = element("taz", root, id=name)
            for road in roads(scenario, zone):
                if tag == "tazSink" or scenario.entries[road].capacity != 0:
                    element(tag, taz, id=edge[road], weight=1)
    write(folder / ZONES, root)

    # Rounded along the running total, so that small pairs are not rounded away.
    counts = np.diff(np.floor(np.cumsum(totals) + 0.5), prepend=0).astype(int)
    starts = []
    for k in np.flatnonzero(counts):
        so_far = np.r_[0, np.cumsum(departures.table[departures.row, departures.profile[k]])]
        places = (np.arange(counts[k]) + rng.random()) / counts[k] * so_far[-1]
        steps = np.interp(places, so_far, np.arange(len(so_far)))
        starts += [(3600 * scenario.time.step * step, k) for step in steps]
    fleet, root = scenario.fleet or {"": 1}, element("routes")
    for kind, name in enumerate(fleet):
        element("vType", root, id=f"v{kind}", emissionClass=emission_class(scenario, name))
    reach = np.cumsum([*fleet.values()]) / sum(fleet.values())
    kinds = rng.permutation(np.searchsorted(reach, (np.arange(len(starts)) + 0.5) / len(starts)))
    for number, ((second, k), kind) in enumerate(zip(sorted(starts), kinds, strict=True)):
        trip = scenario.trips[k]
        element(
            "trip",
            root,
            id=number,
            type=f"v{kind}",
            depart=f"{second:.2f}",
            fromTaz=origin[trip.origin],
            toTaz=destination[trip.destination],
            departLane="best",
            departSpeed="avg",
        )
    write(folder / TRIPS, root)
    return len(starts)
