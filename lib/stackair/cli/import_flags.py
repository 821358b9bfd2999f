"""The flags of `stackair import`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stackair.base.errors import InputError
from stackair.importers.network.options import ASSUMED_ZONES, TABLE_ZONES, Options, seconds_in
from stackair.importers.tables.units import KM_PER, KMH_PER


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        type=Path,
        metavar="SOURCE",
        help="an OSM file, a GMNS folder, a TNTP network, or a GIS layer of roads",
    )
    add("-o", "--output", type=Path, required=True, metavar="SCENARIO", help="the YAML to write")
    add(
        "--model",
        choices=("city", "paper"),
        default=Options().model,
        help="city: trips, a fleet and NO₂ at homes; paper (default): no destinations",
    )
    add("--force", action="store_true", help="replace SCENARIO and its tables if they exist")
    add(
        "--roads",
        type=_list,
        metavar="CLASS,...",
        help="the road classes to keep; for OSM's classes, 'main' is motorway to tertiary",
    )

    add = parser.add_argument_group("demand and time").add_argument
    add("--trips", type=Path, metavar="FILE", help="a trip table (default: the one beside SOURCE)")
    add(
        "--trip-hours",
        type=float,
        metavar="H",
        help="the hours that the trip table covers (default: 1, or more if it overloads the roads)",
    )
    add("--zones", type=Path, metavar="FILE", help="polygons or ids, with any people and jobs")
    add("--trips-per-person", type=float, metavar="N", help="by car a day, if there is no table")
    add("--counts", type=Path, metavar="FILE", help="by road or by position, to fit the trips to")
    add(
        "--imported-ids",
        action="store_true",
        help="trips and counts name the nodes and roads as the import numbers them",
    )
    add(
        "--max-zones",
        type=int,
        metavar="N",
        help=f"more are clustered (default: {TABLE_ZONES}, or {ASSUMED_ZONES} that we make up)",
    )
    add("--start", type=float, default=Options().start, metavar="H", help="clock hour (default: 7)")
    add("--hours", type=float, metavar="H", help="of demand (default: 1 for city, 2 for paper)")
    add(
        "--step",
        type=float,
        metavar="H",
        help="the time step in hours (default: to suit the roads)",
    )

    add = parser.add_argument_group("units").add_argument
    add("--crs", help=f"of the coordinates: EPSG:CODE, or {', '.join(KM_PER)} on a local plane")
    add("--length-unit", choices=KM_PER, help="of the links' lengths")
    add("--speed-unit", choices=KMH_PER, help="of the links' speeds")
    add(
        "--time-unit",
        type=_seconds,
        metavar="UNIT",
        help="of TNTP's times: min, h, s, or a number of seconds",
    )
    add("--capacity-per", choices=("lane", "link"), help="default: lane, unless far too high")
    add(
        "--car-uses",
        type=_list,
        default=(),
        metavar="USE,...",
        help="further uses that admit cars",
    )

    add = parser.add_argument_group("road layers and GMNS").add_argument
    add("--layer", metavar="NAME", help="the layer of roads, if the file has several")
    _add_columns(
        add,
        "--columns",
        "speed, lanes, capacity, link_capacity, oneway, directed, uses, class, name, id, from, to",
    )
    add(
        "--oneway-values",
        type=_pairs,
        default={},
        metavar="VALUE=WAY,...",
        help="the column's codes for forward, backward, both and closed",
    )
    add("--lanes-per", choices=("road", "direction"), help="on a two-way line (default: road)")
    add("--directed", action="store_true", help="each line or row is one direction of a road")
    add("--join-crossings", action="store_true", help="make a junction wherever two lines cross")

    add = parser.add_argument_group("the trip table").add_argument
    _add_columns(add, "--trip-columns", "origin, destination, trips, period, end")
    _add_where(add, "--trip-where")
    add("--trip-period", type=_list, default=(), metavar="NAME,...", help="the periods to add up")
    add("--trip-matrix", type=_list, default=(), metavar="NAME,...", help="OMX matrices to add up")
    add("--trip-lookup", metavar="NAME", help="the OMX lookup that holds the zones' ids")
    add("--trip-ids", choices=("zone", "node"), help="what its ids are, in a GMNS network")

    add = parser.add_argument_group("the zones").add_argument
    _add_columns(add, "--zone-columns", "zone, name, people, jobs, shape, x, y, lon, lat")
    add("--zone-layer", metavar="NAME", help="if that file has several")
    add("--zone-crs", metavar="CRS", help="of that file, if it states none")

    add = parser.add_argument_group("the counts").add_argument
    _add_columns(
        add, "--count-columns", "road, from, to, x, y, lon, lat, direction, count, time, date, end"
    )
    add(
        "--count-per",
        choices=("hour", "interval", "day", "weekday"),
        help="what a count is the vehicles of (default: by the column's name, or else hour)",
    )
    add("--count-crs", metavar="CRS", help="of their positions (default: the network's)")
    add("--count-stiffness", type=float, metavar="S", help="of the fit (default: cross-validated)")
    _add_where(add, "--count-where")
    add("--count-day", metavar="DAY", help="of dated counts: MM-DD, YYYY-MM-DD or mean")
    add("--count-utc-offset", type=float, metavar="H", help="by which the clock is ahead of UTC")

    add = parser.add_argument_group("weather, buildings and people").add_argument
    add(
        "--weather",
        type=Path,
        metavar="FILE",
        help="a year of hours (default: winds from all sides)",
    )
    add("--weather-units", choices=KMH_PER, help="of its speeds, if it states none")
    add("--weather-utc-offset", type=float, metavar="H", help="by which the clock is ahead of UTC")
    _add_columns(add, "--weather-columns", "time, speed, direction, radiation, cloud, stability")
    add("--buildings", type=Path, metavar="FILE", help="a layer of footprints (default: OSM's)")
    add("--building-layer", metavar="NAME", help="if that file has several")
    _add_columns(add, "--building-columns", "height, levels, use")
    add(
        "--population",
        metavar="N|FILE",
        help="the people on the map, or points, areas or a grid of them",
    )
    add("--population-crs", metavar="CRS", help="of that file, if it states none")
    add("--population-layer", metavar="NAME", help="if that file has several")
    _add_columns(add, "--population-columns", "population, x, y, lon, lat")


def _add_columns(add: Callable[..., Any], flag: str, roles: str) -> None:
    add(flag, type=_pairs, default={}, metavar="ROLE=COLUMN,...", help=f"the roles are {roles}")


def _add_where(add: Callable[..., Any], flag: str) -> None:
    add(flag, type=_choices, default={}, metavar="COLUMN=VALUE,...", help="the rows to read")


def _list(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(","))


def _choices(text: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for part in _list(text):
        key, equals, value = part.partition("=")
        if not equals:
            raise argparse.ArgumentTypeError(f"should be pairs such as a=b,c=d, got {text!r}")
        found.setdefault(key.strip(), []).append(value.strip())
    return found


def _pairs(text: str) -> dict[str, str]:
    if any(len(values) > 1 for values in _choices(text).values()):
        raise argparse.ArgumentTypeError(f"gives something twice: {text!r}")
    return {key: value for key, [value] in _choices(text).items()}


def _seconds(text: str) -> float:
    try:
        return seconds_in(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error.cause) from None
