"""Moving a draft's coordinates into km."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np
import pyproj

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.network.draft import Draft
from stackair.importers.places.plane import LON_LAT

MAX_REACH = 500.0  # km from the middle; further out, one UTM zone distorts lengths


def parse_crs(text: str, key: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS(int(text) if text.isdecimal() else text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{text!r} is not a known CRS; give --crs EPSG:CODE", key) from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{text!r} is neither a projected nor a geographic CRS", key)
    return crs


def projected(draft: Draft, crs: pyproj.CRS) -> Draft:
    """A copy in the UTM zone of the network's middle. x is the easting or longitude in any CRS."""
    x, y = np.median(list(draft.used_nodes().values()), axis=0)
    try:
        lon, lat = pyproj.Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{crs.name} cannot be converted to longitude and latitude") from None
    if not (abs(lon) <= 180 and abs(lat) <= 84):
        raise InputError(
            f"coordinates near ({x:g}, {y:g}) do not fit {crs.name}; "
            "check that x and y are not swapped, or give --crs"
        )
    utm = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"
    convert = pyproj.Transformer.from_crs(crs, utm, always_xy=True).transform
    return replace(
        _moved(draft, lambda xy: np.column_stack(convert(*xy.T)) / 1000), crs=utm, system=crs
    )


def scaled(draft: Draft, km_per_unit: float) -> Draft:
    """A copy on a plane with no known place on Earth."""
    return replace(_moved(draft, lambda xy: xy * km_per_unit), system=float(km_per_unit))


def check_reach(draft: Draft) -> None:
    """Refuse a stray point, such as a missing position written as 0, 0."""
    nodes = draft.used_nodes()
    middle = np.median(list(nodes.values()), axis=0)
    places = [(f"node {name}", point) for name, point in nodes.items()]
    places += [(f"link {name}", point) for name, k in draft.links.items() for point in k.via]
    reach = np.hypot(*(np.array([point for _, point in places]) - middle).T)
    if not reach.max() <= MAX_REACH:
        raise InputError(
            f"lies over {MAX_REACH:g} km from the middle of the network; check its coordinates",
            places[reach.argmax()][0],
        )


def _moved(draft: Draft, move: Callable[[Floats], Floats]) -> Draft:
    links = [*draft.links.values(), *draft.dropped.values()]
    before = [*draft.nodes.values(), *(point for link in links for point in link.via)]
    after = iter([(x, y) for x, y in move(np.array(before)).tolist()])
    nodes = {name: next(after) for name in draft.nodes}
    kept, dropped = (
        {name: replace(link, via=tuple(islice(after, len(link.via)))) for name, link in own.items()}
        for own in (draft.links, draft.dropped)
    )
    return replace(draft, nodes=nodes, links=kept, dropped=dropped)
