"""The air of `--model city`: its vehicles, year, buildings and people, as given or as assumed."""

from pathlib import Path
from typing import Any, NamedTuple

import shapely

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.conversion import year
from stackair.conversion.access import exhaust_lengths
from stackair.conversion.canyons import find_canyons
from stackair.conversion.residents import residents
from stackair.importers.network.draft import Draft
from stackair.importers.network.files import beside
from stackair.importers.network.options import Options
from stackair.importers.places.buildings import STOREY, Buildings, completed, read_footprints
from stackair.importers.places.people import PeopleSource, read_people
from stackair.importers.places.plane import Plane
from stackair.importers.tables.layers import LAYER_SUFFIXES
from stackair.importers.zones import placing
from stackair.importers.zones.zoning import Zoning
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema import Sections
from stackair.scenario.turbulence import canyons_of

FLEET = {
    "petrol-car-euro-4": 0.08,
    "petrol-car-euro-5": 0.10,
    "petrol-car-euro-6d": 0.27,
    "diesel-car-euro-4": 0.04,
    "diesel-car-euro-5": 0.10,
    "diesel-car-euro-6": 0.08,
    "diesel-car-euro-6d": 0.10,
    "electric-car": 0.08,
    "diesel-van-euro-5": 0.04,
    "diesel-van-euro-6": 0.03,
    "diesel-van-euro-6d": 0.04,
    "diesel-lorry-euro-5": 0.01,
    "diesel-lorry-euro-6": 0.02,
    "diesel-bus-euro-6": 0.01,
}
MIXING = {"stability": "D", "roughness": 0.5, "wind_height": 10}
BACKGROUND = {"no2": 15}
# For the scenario's file, by the path of the key.
MARKS = {
    ("assumed",): "what the import guessed. An input that you change no longer counts as that",
    ("levers",): "proposed: keep those that your city could enact",
    ("drivers",): "assumed: the spread suits these blocks, and the rest comes from other cities",
    ("fleet",): "assumed: a made-up European mix",
    ("air", "wind"): "assumed, for the period; another wind takes the place of an assumed year",
    ("air", "mixing"): "assumed: low buildings, and neutral air where the weather does not tell",
    ("air", "background"): "assumed, in µg/m³",
    ("air", "exposure"): "assumed, or placed by the import, as the notes above say",
    ("year", "traffic"): "assumed: factors on the trips for each hour, from Monday 0:00",
}
MAPPED, SPARSE = 0.05, 0.5  # parts of the streets with a building, to use those and to trust them
BESIDE = 0.05  # km from a street to such a building


class Surroundings(NamedTuple):
    """What files say of the air, or we assume. They are read early, so that faults show at once."""

    weather: dict[str, Any]
    buildings: Buildings | None
    people: Floats  # rows of x, y and their number


def read_surroundings(
    draft: Draft, zoning: Zoning, source: Path, options: Options, frame: Frame
) -> Surroundings:
    def file(given: Path | None, *names: str) -> Path | None:
        found = (beside(source, name) for name in names if source.is_dir())
        if given and not given.is_file():
            raise InputError("no such file", file=given)
        return given or next(filter(None, found), None)

    plane, people = Plane(frame.polygon, frame.crs, draft.system), None
    weather = year.weather_of(
        draft, file(options.weather, "weather.epw", "weather.csv"), options, frame
    )
    if isinstance(path := options.population, Path):
        keys = options.keys_of("population")
        people = read_people(
            file(path) or path, PeopleSource(file=path.name, **keys), plane, "--population-"
        )
    layer = file(options.buildings, *(f"buildings{suffix}" for suffix in LAYER_SUFFIXES))
    buildings = _buildings(draft, layer, options, plane)
    return Surroundings(weather, buildings, residents(draft, zoning, buildings, people, options))


def _buildings(
    draft: Draft, layer: Path | None, options: Options, plane: Plane
) -> Buildings | None:
    if layer:
        given = read_footprints(layer, options.building_layer, options.building_columns, plane)
    elif draft.footprints and len(draft.footprints.shapes):
        given = draft.footprints._replace(shapes=plane.moved(draft.footprints.shapes, draft.system))
    else:
        draft.note(
            "assumed", "open ground, for want of buildings; give --buildings for street canyons"
        )
        return None
    found = completed(given, plane)
    count, streets = len(found.shapes), shapely.points(placing.street_points(draft))
    beside_one = len({*shapely.STRtree(found.shapes).query(streets, "dwithin", BESIDE)[0]}) / len(
        streets
    )
    sparse = f"the {count:,} buildings on the map stand beside only {beside_one:.0%} of its streets"
    if not count or (beside_one < MAPPED and not layer):
        draft.note("assumed", f"open ground, since {sparse}; give --buildings for street canyons")
        return None
    if beside_one < SPARSE:
        draft.note("warning", f"{sparse}, so homes and canyons may be missing")
    draft.count("kept", "buildings", count)
    draft.guessed |= {"heights"} if found.stated < count else set()
    draft.count(
        "dropped", "buildings beyond the map, cut short or without walls", len(given.shapes) - count
    )
    draft.note(
        "assumed",
        f"the heights of {count - found.stated:,} of {count:,} buildings: {found.borrowed:,} from "
        f"their neighbours, and the rest from their kind. A storey is {STOREY:g} m",
    )
    return found


def with_air(
    draft: Draft, data: dict[str, Any], given: Surroundings, options: Options, frame: Frame
) -> dict[str, Any]:
    """The scenario `data`, with a fleet, mixing, a background, a year, canyons and people."""
    draft.note("assumed", "a fleet that is a made-up European mix; set fleet to your own")
    unknown = " where the weather does not tell" * bool(given.weather.get("stability"))
    draft.note(
        "assumed", f"mixing over low buildings, in neutral air{unknown}; set air.mixing to your own"
    )
    draft.note("assumed", f"a background of {BACKGROUND['no2']} µg/m³ NO₂; set air.background")
    people = [[round(x, 4), round(y, 4), float(f"{n:.6g}")] for x, y, n in given.people.tolist()]
    air = data["air"] | {
        "mixing": MIXING,
        "background": BACKGROUND,
        "exposure": {"population": people},
    }
    own = {
        "weather": given.weather,
        "traffic": year.traffic_of(draft, frame, bool(draft.trips or options.counts)),
    }
    data = data | {"air": air, "year": own | {"levels": year.LEVELS}, "fleet": FLEET}
    data = _with_roads(data, "exhaust_length", exhaust_lengths(draft, data))
    if not given.buildings:
        draft.guessed.add("buildings")
        return data
    return _with_canyons(draft, data, given.buildings) | {"buildings": _outlines(given.buildings)}


def _outlines(buildings: Buildings) -> list[list[list[float]]]:
    """For maps: within half a metre, and without their courtyards."""
    parts = shapely.get_parts(shapely.simplify(buildings.shapes, 5e-4))
    rings = filter(None, shapely.get_exterior_ring(parts))
    return [shapely.get_coordinates(ring)[:-1].round(4).tolist() for ring in rings]


def _with_roads(data: dict[str, Any], key: str, values: dict[str, Any]) -> dict[str, Any]:
    roads = data["roads"]
    return data | {"roads": roads | {name: roads[name] | {key: v} for name, v in values.items()}}


def _with_canyons(draft: Draft, data: dict[str, Any], buildings: Buildings) -> dict[str, Any]:
    """Their turbulence is written down, so that other trips or vehicles need no new adjoint."""
    found = canyons_of(Sections.parse(_with_roads(data, "canyon", find_canyons(draft, buildings))))
    draft.tally(
        "kept",
        "roads in street canyons, with façades on both sides",
        [draft.links[k] for k in found],
    )
    return _with_roads(data, "canyon", {name: canyon.plain() for name, canyon in found.items()})
