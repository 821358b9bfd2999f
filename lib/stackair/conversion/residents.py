"""How many people live and work where: as files state it, or else by the buildings or streets."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.conversion import homes
from stackair.importers.network.draft import Draft
from stackair.importers.network.options import Options
from stackair.importers.places.buildings import Buildings
from stackair.importers.places.people import People
from stackair.importers.zones import placing
from stackair.importers.zones.zoning import Zoning
from stackair.scenario.network import FRONTAGE

NEXT_DOOR = 20  # homes that take the people of a zone with none
UNLIKE = 1.5  # the ratio from which --population and the zones disagree
JOBS = 0.5  # for each person, where nothing states them
Rows = Floats  # x, y and a number


class Sizes(NamedTuple):
    """For each place where trips start and end."""

    people: dict[str, float]
    jobs: dict[str, float]
    shares: dict[str, dict[str, float]]  # by zone and place: its part of the zone's trips


def residents(
    draft: Draft,
    zoning: Zoning,
    buildings: Buildings | None,
    given: People | None,
    options: Options,
) -> Rows:
    built = homes.at_facades(draft, buildings) if buildings and buildings.floors.any() else None
    if given:
        rows, indoors = homes.housed(draft, given, built)
        draft.note(
            "kept",
            f"{rows[:, 2].sum():,.0f} people at {len(rows):,} points, "
            f"{indoors:,.0f} of them at buildings",
        )
        if given.dropped >= 0.5:
            draft.note("dropped", f"people beyond the map: {given.dropped:,.0f}")
        return rows
    if built:
        rows, rate = np.column_stack(built[:2]), f"one to {homes.FLOOR:g} m²"
        how = "in the buildings by floor area, at the façades that face a road"
    else:
        rows, rate = homes.along_streets(draft), f"{homes.DENSITY:g} to the km on each side"
        how = f"{1000 * homes.SETBACK:g} m to either side of every road up to {FRONTAGE:g} km/h"
    if zoning.stated("people"):
        rows, rate = _as_zones_state(draft, zoning, rows), "scaled to each zone's number"
    if isinstance(options.population, float):
        rows[:, 2] *= options.population / rows[:, 2].sum()
        rate = "scaled to the number given"
    draft.guessed.add("people")
    draft.note(
        "assumed",
        f"people, for want of a table, {how}, {rate}: {rows[:, 2].sum():,.0f} at {len(rows):,} "
        "points; give --population for your own",
    )
    return rows


def _as_zones_state(draft: Draft, zoning: Zoning, rows: Rows) -> Rows:
    stated, owners = zoning.on_the_map("people"), zoning.zone_of(rows[:, :2])
    assumed: dict[str, float] = defaultdict(float)
    for zone, count in zip(owners, rows[:, 2], strict=True):
        assumed[zone] += count
    rows[:, 2] *= [stated[zone] / assumed[zone] if zone in stated else 1 for zone in owners]
    homeless = [zone for zone, count in stated.items() if count and zone not in assumed]
    for zone in homeless:
        distances = shapely.distance(zoning.shapes[zone], shapely.points(rows[:, :2]))
        nearest = np.argsort(distances, kind="stable")[:NEXT_DOOR]
        rows[nearest, 2] += stated[zone] / len(nearest)
    what = "people whose zone has no home, given the nearest homes"
    draft.count("assumed", what, sum(stated[zone] for zone in homeless))
    unzoned = sum(count for zone, count in assumed.items() if zone not in stated)
    draft.count("assumed", "people in no zone, who make no trips", round(unzoned))
    return rows[rows[:, 2] > 0]


def sizes_of(draft: Draft, zoning: Zoning, people: Rows, buildings: Buildings | None) -> Sizes:
    """A zone's people and jobs are shared among its places as its homes and workplaces are."""
    work = people
    if buildings and buildings.work.any():
        middles = shapely.get_coordinates(shapely.point_on_surface(buildings.shapes))
        work = np.column_stack([middles, buildings.work])
    at_home, at_work = (_by_place(draft, zoning, rows) for rows in (people, work))
    found = {zone: sum(own.values()) for zone, own in at_home.items()}
    living = zoning.on_the_map("people") or found
    if not 1 / UNLIKE < (sum(living.values()) + 1) / (sum(found.values()) + 1) < UNLIKE:
        housed, stated = sum(found.values()), sum(living.values())
        draft.note("warning", f"the zones state {stated:,.0f} people, but {housed:,.0f} live there")
    if not (jobs := zoning.on_the_map("jobs")):
        jobs = living if work is people else {k: sum(own.values()) for k, own in at_work.items()}
        each = JOBS * sum(living.values()) / (sum(jobs.values()) or 1)
        jobs = {zone: each * count for zone, count in jobs.items()}
    sizes = Sizes(defaultdict(float), defaultdict(float), {})
    for zone in at_home:
        home, job = _parts(at_home[zone]), _parts(at_work[zone], at_home[zone])
        for place in home:
            sizes.people[place] += living.get(zone, 0) * home[place]
            sizes.jobs[place] += jobs.get(zone, 0) * job[place]
        ends = {k: living.get(zone, 0) * home[k] + jobs.get(zone, 0) * job[k] for k in home}
        sizes.shares[zone] = _parts(ends)
    return sizes


def _by_place(draft: Draft, zoning: Zoning, rows: Rows) -> dict[str, dict[str, float]]:
    """By zone and place: the sum of the zone's rows that are nearest to it."""
    owners, found = zoning.zone_of(rows[:, :2]), {}
    for zone, places in zoning.places.items():
        if places := [place for place in places if place in draft.zones]:
            own = rows[owners == zone]
            nearest = placing.nearest(draft, [draft.zones[k][0] for k in places], own[:, :2])
            sums = np.bincount(np.array(nearest, int), own[:, 2], len(places))
            found[zone] = dict(zip(places, sums.tolist(), strict=True))
    return found


def _parts(*choices: dict[str, float]) -> dict[str, float]:
    """Of the first that is not all 0, or else equal parts."""
    sizes = next((own for own in choices if any(own.values())), dict.fromkeys(choices[0], 1.0))
    whole = sum(sizes.values())
    return {key: size / whole for key, size in sizes.items()}
