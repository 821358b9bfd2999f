"""Buildings: their footprints, and their heights and homes as stated or else as we assume them."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stackair.base.arrays import Floats
from stackair.base.errors import in_file
from stackair.importers.places.plane import Plane, read_shapes
from stackair.importers.tables.roles import Roles

STOREY, FOOT = 3.0, 0.3048  # m
TALLEST = 600.0  # m; more is a code, or in another unit
NEIGHBOURS, REACH = 5, 0.15  # buildings with a height, within km, whose median others are given
ENOUGH = 3  # of those
SHED, HALL = 30e-6, 2000e-6  # km²: nobody lives in less, nor in more unless the source says so
ROLES = {
    "height": [
        r"height(_?[(\[]?(m|ft|feet)[)\]]?)?",
        r"(building|bldg|measured|mean)[_:]?height(_?(m|ft))?|height_?roof|h(oe|ö)he|hauteur",
    ],
    "levels": [r"(building[_:]?)?levels|(n(um)?_?)?(floors|store?ys|stories)|building_l"],
    "use": ["building", "use|usage|(building_?)?type|class|function"],
}
# By OpenStreetMap's words for a building's kind.
NO_WALLS = "no roof carport ruins bridge construction collapsed demolished"
LOW = "garage garages shed hut kiosk greenhouse service container toilets cabin bungalow"
HOMES = "apartments residential house detached semidetached_house terrace dormitory bungalow farm"
FLATS = "apartments dormitory hotel office hospital"
NO_HOMES = (
    "garage garages shed hut kiosk greenhouse service container toilets industrial warehouse "
    "manufacture factory commercial retail supermarket office school university college "
    "kindergarten church chapel cathedral mosque synagogue temple hospital hotel public civic "
    "government train_station transportation parking barn stable cowshed farm_auxiliary hangar "
    "sports_hall sports_centre stadium fire_station storage_tank silo tower museum theatre"
)
NO_JOBS = "parking barn stable cowshed farm_auxiliary storage_tank silo tower"


class Footprints(NamedTuple):
    """As the source has them."""

    shapes: Any
    heights: Floats  # m, or NaN
    storeys: Floats
    uses: NDArray[np.str_]

    @classmethod
    def of(
        cls, shapes: Any, facts: Iterable[tuple[str, str, str]], unit: float = 1
    ) -> "Footprints":
        """From the texts of each one's height, storeys and use."""
        heights, storeys, uses = np.reshape(np.array([*facts], object), (-1, 3)).T
        metres = np.array([_metres(text, unit) for text in heights], float)
        levels = np.array([_metres(text, 1) for text in storeys], float)
        levels[levels * STOREY > TALLEST] = np.nan
        return cls(np.array(shapes, object), metres, levels, np.char.lower(uses.astype(str)))


class Buildings(NamedTuple):
    shapes: Any  # in km
    heights: Floats  # m
    floors: Floats  # km² in which people live
    work: Floats  # km² in which they work
    stated: int  # heights that the source gave
    borrowed: int  # and those that were taken from neighbours


def _metres(text: str, unit: float) -> float:
    found = re.fullmatch(
        r"(\d+(?:[.,]\d+)?)\s*(?:(ft|feet|'(?:\s*[\d.]+\")?)|(m)(?:et(?:er|re)s?)?)?",
        text.strip().lower(),
    )
    value = (
        float(found[1].replace(",", ".")) * (FOOT if found[2] else 1 if found[3] else unit)
        if found
        else 0
    )
    return value if 0 < value <= TALLEST else math.nan


def read_footprints(
    path: Path, layer: str | None, columns: Mapping[str, str], plane: Plane
) -> Footprints:
    with in_file(path):
        table, shapes = read_shapes(path, layer, "Polygon", "--building-layer", plane, None)
        roles = Roles(table, ROLES, columns, "--building-columns")
        height, levels, use = (roles.get(role) or "" for role in ROLES)
        facts = ((row.text(height), row.text(levels), row.text(use)) for row in table)
        return Footprints.of(
            shapes, facts, FOOT if re.search(r"(?<![a-z])(ft|feet)", height) else 1
        )


def completed(given: Footprints, plane: Plane) -> Buildings:
    """Those that stand on the map."""
    inside = shapely.covers(shapely.Polygon(plane.polygon), given.shapes)
    kept = inside & (shapely.area(given.shapes) > 0) & ~_among(given.uses, NO_WALLS)
    shapes, heights, storeys, uses = (values[kept] for values in given)
    heights, areas = np.where(np.isnan(heights), STOREY * storeys, heights), shapely.area(shapes)
    stated, low = np.isfinite(heights), _among(uses, LOW) | (areas < SHED)
    middles, borrowed = shapely.get_coordinates(shapely.centroid(shapes)), 0
    if (models := stated & ~low).sum() >= ENOUGH:
        lacking = np.flatnonzero(~stated & ~low)
        near = KDTree(middles[models]).query(
            middles[lacking], NEIGHBOURS, distance_upper_bound=REACH
        )[1]
        theirs = np.r_[heights[models], np.nan][near]
        enough = np.isfinite(theirs).sum(axis=1) >= ENOUGH
        heights[lacking[enough]], borrowed = np.nanmedian(theirs[enough], axis=1), int(enough.sum())
    usual = STOREY * np.where(low, 1, np.where(_among(uses, FLATS), 4, 2))
    heights = np.where(np.isnan(heights), usual, heights)
    storeys = np.where(np.isnan(storeys), np.maximum(np.round(heights / STOREY), 1), storeys)
    hall = (areas > HALL) & ~(stated & (storeys >= 3))
    lived_in = _among(uses, HOMES) | ~(_among(uses, NO_HOMES) | hall | (areas < SHED))
    floors, worked_in = areas * storeys, ~(lived_in | low | _among(uses, NO_JOBS))
    return Buildings(
        shapes, heights, floors * lived_in, floors * worked_in, int(stated.sum()), borrowed
    )


def _among(uses: NDArray[np.str_], words: str) -> NDArray[np.bool_]:
    return np.isin(uses, words.split())
