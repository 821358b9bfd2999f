"""Finding the units of coordinates and lengths, by checking each against the other."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyproj

from stackair.errors import InputError
from stackair.io.networks import projection
from stackair.io.networks.draft import Draft, line_length
from stackair.io.networks.options import Options
from stackair.io.units import KM_PER

# Stated over drawn length, for the median link. Bends make it exceed 1. The band is narrower than
# a mile is to a km, so that no two units fit; a declared unit gets the benefit of the doubt.
FIT = (0.85, 1.35)
DECLARED_FIT = (0.8, 1.55)
MAX_DEGREES = 5.0  # across a network that is taken to be in longitude and latitude


def to_km(
    draft: Draft, options: Options, crs: pyproj.CRS | None = None, unit: str | None = None
) -> tuple[Draft, bool]:
    """The draft in km, and whether its stated lengths were used.

    `crs` and `unit` are what the source declares. Flags override them.
    """
    if not draft.links:
        raise InputError("holds no roads for cars")
    unit = options.length_unit or unit
    if options.crs in KM_PER:
        draft = projection.scaled(draft, KM_PER[options.crs])
        draft.note("units", f"coordinates are in {options.crs} on a local plane, by --crs")
    elif known := (projection.parse_crs(options.crs, "--crs") if options.crs else crs):
        draft = projection.projected(draft, known)
        draft.note("units", f"coordinates in {known.name}, projected to {draft.crs}")
    elif _is_lon_lat(draft):
        draft = projection.projected(draft, pyproj.CRS(projection.LON_LAT))
        draft.note(
            "units",
            f"no CRS is stated; coordinates fit longitude and latitude, projected to {draft.crs}",
        )
    else:
        draft, unit = _on_plane(draft, unit)
    projection.check_reach(draft)
    unit = _length_unit(draft, unit, forced=options.length_unit is not None)
    if unit:
        blank = sum(not link.length for link in draft.links.values())
        draft.count("assumed", "links with no length, measured on the map", blank)
    for name, link in draft.links.items():
        stated = link.length * KM_PER[unit] if unit else 0
        if stated > projection.MAX_REACH:
            raise InputError(f"is {stated:.3g} km long; check its length", f"link {name}")
        draft.links[name] = replace(link, length=stated or line_length(draft.line(link)))
    return draft, unit is not None


def _ratio(draft: Draft) -> float | None:
    """Stated over drawn length, for the median link that has both."""
    pairs = [(link.length, line_length(draft.line(link))) for link in draft.links.values()]
    ratios = [stated / drawn for stated, drawn in pairs if stated and 0 < drawn < np.inf]
    return float(np.median(ratios)) if ratios else None


def _fits(ratio: float, band: tuple[float, float] = FIT) -> bool:
    return band[0] <= ratio <= band[1]


def _is_lon_lat(draft: Draft) -> bool:
    points = np.array(list(draft.used_nodes().values()))
    span = np.ptp(points, axis=0).max()
    if (np.abs(points) > (180, 84)).any() or span > MAX_DEGREES:
        return False
    # A made-up town is drawn from the origin, or has lengths on the scale of its coordinates.
    ratio = _ratio(draft)
    return np.abs(points).max() > 4 * span and not (ratio and 0.5 < ratio < 2)


def _on_plane(draft: Draft, unit: str | None) -> tuple[Draft, str]:
    ratio = _ratio(draft)
    pairs = [
        (drawn, stated)
        for drawn, stated in product(KM_PER, [unit] if unit else KM_PER)
        if ratio and _fits(ratio * KM_PER[stated] / KM_PER[drawn])
    ]
    if len(pairs) != 1:
        if pairs:
            found = "lengths and coordinates agree in several units"
            fix = f"give --length-unit ({', '.join(stated for _, stated in pairs)}) or --crs"
        else:
            found = "the lengths do not reveal the unit of the coordinates"
            fix = f"give --crs with an EPSG code, or with a unit ({', '.join(KM_PER)})"
        raise InputError(f"no CRS is stated, and {found}; {fix}")
    drawn, stated = pairs[0]
    draft.note("units", f"no CRS is stated; coordinates fit the lengths only as {drawn} on a plane")
    return projection.scaled(draft, KM_PER[drawn]), stated


def _length_unit(draft: Draft, declared: str | None, forced: bool) -> str | None:
    """The unit of the stated lengths, or None if the lines on the map must stand in for them."""
    ratio = _ratio(draft)
    if ratio is None:
        draft.note("units", "lengths are measured on the map, since none can be checked against it")
        return None
    if declared and (forced or _fits(ratio * KM_PER[declared], DECLARED_FIT)):
        times = ratio * KM_PER[declared]
        draft.note("units", f"lengths are in {declared}, {times:.3g} times those on the map")
        return declared
    for unit, km in KM_PER.items():
        if _fits(ratio * km):
            doubt = f"the source says {declared}" if declared else "the source names no unit"
            draft.note("units", f"lengths fit the map only in {unit}, which is used; {doubt}")
            return unit
    draft.note(
        "units",
        f"lengths fit the map in no unit (one is about {1 / ratio:.3g} km), so they are measured "
        "on the map; --length-unit would keep them",
    )
    return None
