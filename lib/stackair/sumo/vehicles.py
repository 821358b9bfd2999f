"""The trips for SUMO, one vehicle at a time, each with the HBEFA 4 class nearest to its own."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stackair.base.errors import InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.turnout import KEPT, RENEWED, Turnout, parts_of
from stackair.scenario import zones
from stackair.scenario.departures import Departures
from stackair.scenario.groups import ALL, Liability
from stackair.scenario.network import movements
from stackair.scenario.rules import roads_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_fleet import ELECTRIC
from stackair.scenario.schema_policy import measures
from stackair.scenario.schema_trips import Trip
from stackair.sumo.programs import element, write
from stackair.sumo.roads import edge_ids, numbered

ZONES = "zones.xml"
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


class Vehicle(NamedTuple):
    second: float
    trip: Trip
    kind: str  # its class today
    luck: float  # from 0 to 1. The lower it is, the sooner its owner renews, and the later gives up


def write_zones(scenario: Scenario, folder: Path) -> None:
    root, edge = element("additional"), edge_ids(scenario)
    for ids, tag, roads in zip(
        _zone_ids(scenario),
        ("tazSource", "tazSink"),
        (zones.entries_of, zones.exits_of),
        strict=True,
    ):
        for zone, name in ids.items():
            taz = element("taz", root, id=name)
            for road in roads(scenario, zone):
                if tag == "tazSink" or scenario.entries[road].capacity != 0:
                    element(tag, taz, id=edge[road], weight=1)
    write(folder / ZONES, root)


def _zone_ids(scenario: Scenario) -> tuple[dict[str, str], dict[str, str]]:
    return numbered("o", zones.origins(scenario)), numbered("d", zones.destinations(scenario))


def drawn(scenario: Scenario, seed: int) -> list[Vehicle]:
    """Today's, in the order of departure."""
    departures, rng = Departures.of(scenario), np.random.default_rng(seed)
    totals = departures.totals()
    if not 1 <= (whole := totals.sum()) <= MOST:
        raise InputError(f"are {whole:,.1f}; SUMO takes from 1 to {MOST:,}", "trips")
    # Rounded along the running total, so that small pairs are not rounded away.
    counts = np.diff(np.floor(np.cumsum(totals) + 0.5), prepend=0).astype(int)
    starts = []
    for k in np.flatnonzero(counts):
        so_far = np.r_[0, np.cumsum(departures.table[departures.row, departures.profile[k]])]
        places = (np.arange(counts[k]) + rng.random()) / counts[k] * so_far[-1]
        steps = np.interp(places, so_far, np.arange(len(so_far)))
        starts += [(3600 * scenario.time.step * step, k) for step in steps]
    fleet = scenario.fleet or {ALL: 1}
    reach, names = np.cumsum([*fleet.values()]) / sum(fleet.values()), list(fleet)
    kinds = rng.permutation(np.searchsorted(reach, (np.arange(len(starts)) + 0.5) / len(starts)))
    luck = np.zeros(len(starts))
    for kind in np.unique(kinds):  # even within a class, which keeps its shares near ours
        count = int((own := kinds == kind).sum())
        luck[own] = (rng.permutation(count) + 0.5) / count
    each = zip(sorted(starts), kinds, luck.tolist(), strict=True)
    return [Vehicle(second, scenario.trips[k], names[kind], own) for (second, k), kind, own in each]


def _responding(
    net: TripNetwork, turnout: Turnout | None, today: list[Vehicle]
) -> Iterator[tuple[str, Vehicle, str, Liability]]:
    """Those who travel under a policy: an id, the vehicle, its class now, and what it faces."""
    members = {one.name: (g, one) for g, own in enumerate(net.groups) for one in own.members}
    origin, destination = (
        {k: n for n, k in enumerate(own)} for own in (net.origins, net.destinations)
    )
    parts, step = parts_of(net, turnout), 3600 * net.scenario.time.step
    bound = _bound_to_pay(net)
    for number, vehicle in enumerate(today):
        (g, one), trip = members[vehicle.kind], vehicle.trip
        pair = origin[trip.origin], destination[trip.destination]
        own = parts[:, g, net.slot_of(vehicle.second / step), *pair]
        # Where trips are added, a vehicle may get a twin.
        for k in range(math.ceil(own[KEPT] + own[RENEWED] - vehicle.luck)):
            name = f"{number}" + f".{k}" * bool(k)
            kind, faced = one.kept, net.groups[g].kept
            if k + vehicle.luck < own[RENEWED]:
                kind, faced = one.renewed, net.groups[g].renewed
            yield (
                name,
                vehicle,
                kind,
                tuple(k for k in faced if not (k in bound and bound[k][pair])),
            )


def _bound_to_pay(net: TripNetwork) -> dict[str, np.ndarray]:
    """For each area that charges once at all hours: the pairs of zones with no way round it.

    Their routes do not depend on that charge.
    """
    scenario, found = net.scenario, {}
    for key, one in measures(net.policy):
        if getattr(one, "once", False) and not one.hours:
            inside = np.isin([*scenario.roads], roads_of(scenario, one)).astype(float)
            to_go = zones.least_to_go(
                scenario, net.destinations, movements(scenario), inside + 1e-9
            )
            found[key] = zones.from_zones(scenario, net.origins, to_go) >= 1
    return found


def write_trips(
    net: TripNetwork, turnout: Turnout | None, today: list[Vehicle], folder: Path
) -> dict[str, Liability]:
    """A file for those who face the same measures. Returns the files' suffixes, with those.

    Every vehicle drives as a car does, as in our model.
    """
    (origin, destination), roots = _zone_ids(net.scenario), dict[Liability, Any]()
    types: dict[tuple[Liability, str], str] = {}
    travelling = list(_responding(net, turnout, today))
    for _, _, kind, faced in travelling:
        if (faced, kind) not in types:
            root = roots.setdefault(faced, element("routes"))
            types[faced, kind] = f"v{len(types)}"
            element(
                "vType",
                root,
                id=types[faced, kind],
                emissionClass=emission_class(net.scenario, kind),
            )
    for name, (second, trip, *_), kind, faced in travelling:
        element(
            "trip",
            roots[faced],
            id=name,
            type=types[faced, kind],
            depart=f"{second:.2f}",
            fromTaz=origin[trip.origin],
            toTaz=destination[trip.destination],
            departLane="best",
            departSpeed="avg",
        )
    suffixes = {f"-{k + 1}" * bool(k): faced for k, faced in enumerate(sorted(roots))}
    for suffix, faced in suffixes.items():
        write(folder / f"trips{suffix}.xml", roots[faced])
    return suffixes
