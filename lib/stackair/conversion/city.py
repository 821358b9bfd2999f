"""The traffic of `--model city`: zones, the trips between them, signals, drivers and levers."""

import warnings
from typing import Any

import numpy as np

from stackair.base.errors import InputError
from stackair.city.demand.free_flow import free_flows
from stackair.city.demand.spread import suitable_spread
from stackair.city.policy import proposals
from stackair.city.policy.goal import USUAL_CAP
from stackair.conversion import assumed_trips, parts, signals
from stackair.conversion.city_air import Surroundings
from stackair.conversion.residents import sizes_of
from stackair.importers.network import assembly
from stackair.importers.network.draft import Draft, Trips
from stackair.importers.network.options import TABLE_ZONES, Options
from stackair.importers.zones import clustering
from stackair.importers.zones.zoning import Zoning
from stackair.scenario import zones
from stackair.scenario.assumptions import checksums
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import Sections
from stackair.scenario.schema_drivers import Drivers, Renewing

# docs/reference/drivers.md gives their sources, and compares them with real schemes.
ELASTICITY, RENEWAL = -1.0, Renewing()
GUESSED = (  # by every import
    *("background", "traffic", "fleet", "mixing", "exhaust_length", "levers", "value_of_time"),
    *("elasticity", "other_minutes", "renewal", "spread"),
)


def trip_tables(
    draft: Draft,
    data: dict[str, Any],
    zoning: Zoning,
    given: Surroundings,
    table: Trips | None,
    hours: float,
    options: Options,
) -> dict[str, Any]:
    """The entries, exits, zones and trips, for the scenario whose other sections are `data`.

    Any `table` covers that many `hours`.
    """
    if table and not zoning.places:
        return _between_own_zones(draft, data, table, hours, options)
    tables = assembly.zone_tables(draft)
    draft.zones = {name: draft.zones[name] for name in tables["zones"]}
    roads, names = Sections.parse(data | tables), list(draft.zones)
    times = zones.skim(roads, zones.free_flow_hours(roads))
    sizes = sizes_of(draft, zoning, given.people, given.buildings)
    if table:
        between = parts.spread_table(draft, zoning, table, sizes, names, times)
    else:
        assumed_trips.use_empty_zones(draft, zoning, sizes)
        between = assumed_trips.by_gravity(draft, roads, times, sizes, options)
    rates, tables["zones"] = parts.into_zones(draft, zoning, names, between, options)
    if _some(rates) and not table:
        stated = bool(zoning.stated("people") or options.trips_per_person)
        rates = assumed_trips.within_capacity(draft, data | tables, rates, stated)
    return tables | {"trips": assembly.trip_table({k: n / hours for k, n in rates.items()})}


def _between_own_zones(
    draft: Draft, data: dict[str, Any], table: Trips, hours: float, options: Options
) -> dict[str, Any]:
    table = clustering.merge_trips(draft, table, options.max_zones or TABLE_ZONES)
    tables = assembly.zone_tables(draft)
    roads = Sections.parse(data | tables)
    times = zones.skim(roads, zones.free_flow_hours(roads))
    index = {zone: k for k, zone in enumerate(roads.zones)}
    routed = {
        (a, b): count
        for (a, b), count in table.items()
        if a in index and b in index and np.isfinite(times[index[a], index[b]])
    }
    draft.lost("trips whose destination is unreachable", table, _some(routed))
    draft.note("demand", "each pair of zones keeps its trips, which depart at a constant rate")
    return tables | {"trips": assembly.trip_table({k: n / hours for k, n in routed.items()})}


def _some(trips: Trips) -> Trips:
    if not trips:
        raise InputError("no route leads from one zone to another; check --roads and --max-zones")
    return trips


def with_drivers(draft: Draft, data: dict[str, Any]) -> dict[str, Any]:
    """The scenario `data` with the source's signals, and with drivers."""
    scenario = Scenario.parse(data)
    if found := signals.find_signals(draft, scenario, free_flows(scenario)):
        data, scenario = data | {"signals": found}, scenario.replace(signals=found)
    return data | {"drivers": _drivers(draft, scenario)}


def with_levers(draft: Draft, data: dict[str, Any]) -> dict[str, Any]:
    """The whole scenario `data`, with levers to search."""
    with warnings.catch_warnings(action="ignore"):  # the import's last check gives them
        scenario = Scenario.parse(data | {"drivers": None, "year": None})
    draft.note(
        "assumed",
        f"levers: any signals, and limits, charges and closures on the {proposals.STREETS} busiest "
        "streets at most, and clean-air zones around the worst air, with an hour worth "
        f"{proposals.VALUE_OF_TIME:g} {proposals.CURRENCY}; keep those that your city could enact",
    )
    levers = proposals.proposals(scenario, free_flows(scenario))
    return data | {"leader": {"max_travel_rise": USUAL_CAP}, "levers": levers}


def with_marks(draft: Draft, data: dict[str, Any]) -> dict[str, Any]:
    """The whole scenario `data`, with what was guessed."""
    with warnings.catch_warnings(action="ignore"):
        return data | {"assumed": checksums(Sections.parse(data), {*GUESSED, *draft.guessed})}


def _drivers(draft: Draft, scenario: Scenario) -> dict[str, Any]:
    spread, lost = suitable_spread(scenario)
    draft.note(
        "assumed",
        f"drivers with a spread of {spread} s, who lose {lost:.1%} of their time to detours on "
        "empty roads; set drivers.spread",
    )
    draft.note(
        "assumed",
        f"trips with an elasticity of {ELASTICITY:g} by their cost, and a cleaner vehicle at a "
        f"median of {RENEWAL.median_cost:g} {proposals.CURRENCY} a trip; set drivers to your own",
    )
    return Drivers(spread=spread, elasticity=ELASTICITY, renewal=RENEWAL).plain()
