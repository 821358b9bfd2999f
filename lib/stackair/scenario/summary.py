"""A scenario in a few lines."""

import numpy as np

from stackair.scenario import network, zones
from stackair.scenario.departures import Departures
from stackair.scenario.fleet import hourly_rate
from stackair.scenario.levels import levels_of
from stackair.scenario.schema import Sections
from stackair.scenario.schema_air import Mixing, SteadyWind, WindSeries
from stackair.scenario.schema_drivers import Drivers
from stackair.scenario.schema_traffic import rate_at
from stackair.scenario.schema_year import UNKNOWN, AllSides, Weather
from stackair.scenario.stability import stability

NO_DESTINATIONS = "Drivers have no destinations in this model: they may leave by any exit."
NO_PEOPLE = "With no air.exposure.population or region, J_P depends on the size of the domain."


def summary(scenario: Sections) -> str:
    roads, time = scenario.roads, scenario.time
    movements = network.movements(scenario)
    junctions = {roads[name].target for name, _ in movements}
    length = sum(network.length(scenario, road) for road in roads.values())
    cells = sum(network.cell_count(scenario, road) for road in roads.values())
    limit = min(network.longest_step(scenario, road) for road in roads.values())
    lines = [
        f"Scenario {scenario.name}",
        f"  network  {_count(len(roads), 'road')} ({length:,.1f} km, {cells:,} cells), "
        f"{_count(len(junctions), 'junction')}, {_count(len(movements), 'turn')}",
        *(_trips(scenario) if scenario.trips else _inflows(scenario, movements)),
        *(_drivers(scenario.drivers) if scenario.drivers else ()),
        f"  time     {time.span:g} h from hour {time.start:g}, "
        f"in {time.steps:,} steps of {time.step:g} h (CFL number {time.step / limit:.2f})",
        f"  wind     {_wind(scenario)}"
        + ", for the period's time series alone" * bool(scenario.year),
        *(f"  year     {line}" for line in year_lines(scenario)),
        *(_fleet(scenario) if scenario.fleet else ()),
        *(_mixing(scenario, scenario.air.mixing) if scenario.air.mixing else ()),
        *(_levers(scenario) if scenario.signals or scenario.levers else ()),
    ]
    if scenario.credit:
        lines.append(f"  credit   {scenario.credit}")
    fed = network.reachable(scenario.entries, movements)
    drained = network.reachable(scenario.exits, ((b, a) for a, b in movements))
    for good, fault in ((fed, "no entry leads to"), (drained, "no exit can be reached from")):
        if bad := [name for name in roads if name not in good]:
            lines.append(
                f"  warning  {fault} {_count(len(bad), 'road')}, such as {', '.join(bad[:5])}"
            )
    return "\n".join(lines if scenario.trips else [*lines, f"  note     {NO_DESTINATIONS}"])


def _inflows(scenario: Sections, movements: list[network.Movement]) -> list[str]:
    time = scenario.time
    rates = (rate_at(entry.inflow, time.instants[:-1]) for entry in scenario.entries.values())
    return [
        f"  choices  {_count(len(movements) - len({k for k, _ in movements}), 'free preference')}, "
        f"{_count(len(movements) - len({k for _, k in movements}), 'free restriction')}",
        f"  demand   {time.step * sum(map(np.sum, rates)):,.0f} vehicles, {_gates(scenario)}",
    ]


def _trips(scenario: Sections) -> list[str]:
    pairs = {(trip.origin, trip.destination) for trip in scenario.trips}
    return [
        f"  zones    {_count(len(zones.origins(scenario)), 'origin')}, "
        f"{_count(len(zones.destinations(scenario)), 'destination')}, {_gates(scenario)}",
        f"  demand   {Departures.of(scenario).totals().sum():,.0f} trips "
        f"between {_count(len(pairs), 'pair')} of zones",
    ]


def _drivers(drivers: Drivers) -> list[str]:
    trips = f"an elasticity of {drivers.elasticity:g}" if drivers.elasticity else "fixed trips"
    renewal = drivers.renewal and f"renewal at a median cost of {drivers.renewal.median_cost:g}"
    return [f"  drivers  a spread of {drivers.spread:g} s, {trips}, {renewal or 'no renewal'}"]


def _levers(scenario: Sections) -> list[str]:
    levers = scenario.levers
    return [
        f"  levers   green at {len(levers.green):,} of {_count(len(scenario.signals), 'signal')}, "
        f"{_count(len(levers.speed_limits), 'speed limit')}, "
        f"{_count(len(levers.charges), 'charge')}, {_count(len(levers.closures), 'closure')}"
        + f", {_count(len(levers.renewals), 'renewal')}"
        * bool(levers.renewals)
    ]


def _fleet(scenario: Sections) -> list[str]:
    idle, town = hourly_rate(scenario, [0, 50])
    return [f"  fleet    {town / 50:.3g} g/km of NOx at 50 km/h, and {idle:.3g} g/h standing"]


def _mixing(scenario: Sections, mixing: Mixing) -> list[str]:
    air, layer = scenario.air, stability(mixing)
    people = np.reshape(air.exposure.population or (), (-1, 3))[:, 2].sum()
    lines = [
        f"  mixing   class {layer.name} up to {layer.height:g} m, roughness {mixing.roughness:g} m"
        f"; wind below {mixing.calm_speed:g} km/h is raised to that",
        f"  air      in µg/m³, for {people:,.0f} people, {_count(len(air.receptors), 'receptor')}",
    ]
    if count := sum(bool(road.canyon) for road in scenario.roads.values()):
        lines.append(f"  canyons  along {_count(count, 'road')}")
    return lines + [f"  note     {NO_PEOPLE}"] * (not people and not air.exposure.region)


def year_lines(scenario: Sections) -> list[str]:
    """Its weather, with the gaps and calms, and its levels of demand."""
    year, mixing = scenario.year, scenario.air.mixing
    if not (year and mixing):
        return []
    if isinstance(year.weather, AllSides):
        lines = [f"winds are assumed to come from all sides alike, at {year.weather.speed:g} km/h"]
    else:
        hours, gaps, calms, aimless, classed = weather_counts(year.weather, mixing.calm_speed)
        lines = [
            f"{hours:,} hours of weather, of which {gaps:,} are gaps and {calms:,} are calm",
            *[f"{aimless:,} more have no direction, and count as wind from all sides"]
            * bool(aimless),
            f"stability comes from the weather in {classed:,} hours, and from air.mixing in "
            f"{hours - gaps - classed:,}",
        ]
    *lower, top = (f"{factor:.3g}" for factor in levels_of(scenario).factors)
    listed = f"{', '.join(lower)} and {top}" if lower else top
    how = f"drivers settle at {listed} times it" if scenario.trips else "emissions scale with it"
    return [*lines, f"mean traffic is {year.week.mean():.3g} times the period's, and {how}"]


def weather_counts(weather: Weather, calm_speed: float) -> tuple[int, ...]:
    """All hours, the gaps, the calms, other winds without a direction, and those with a class."""
    speed, degrees = weather.winds()
    classed = np.array(list(weather.stability or UNKNOWN)) != UNKNOWN
    aimless = (speed >= calm_speed) & np.isnan(degrees)
    kinds = np.isnan(speed), speed < calm_speed, aimless, classed & np.isfinite(speed)
    return len(speed), *(int(kind.sum()) for kind in kinds)


def _gates(scenario: Sections) -> str:
    return f"{_count(len(scenario.entries), 'entry')}, {_count(len(scenario.exits), 'exit')}"


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun.replace('y', 'ie')}s"


def _wind(scenario: Sections) -> str:
    wind = scenario.air.wind
    if isinstance(wind, SteadyWind):
        steady = f"{wind.speed:g} km/h from {wind.from_degrees:g}°" if wind.speed else "calm"
        return steady + (f", meandering by {wind.meander.degrees:g}°" if wind.meander else "")
    if isinstance(wind, WindSeries):
        speeds = [abs(complex(u, v)) for u, v in zip(wind.u, wind.v, strict=True)]
        return (
            f"{len(speeds)} readings from {min(speeds):.1f} to {max(speeds):.1f} km/h, "
            f"{speeds.count(0)} of them calm"
        )
    return f"a grid of {len(wind.x)} × {len(wind.y)} points at {len(wind.times)} times"
