"""Finding the units of coordinates and lengths, by checking each against the other."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pyproj

from stackair.base.errors import InputError
from stackair.importers.links import projection
from stackair.importers.network.draft import LARGE, Draft, line_length
from stackair.importers.network.options import Options
from stackair.importers.tables.units import KM_PER

# Stated over drawn length, for the median link. Bends make it exceed 1. The band is narrower than
# a mile is to a km, so that no two units fit; a declared unit gets the benefit of the doubt.
FIT = (0.85, 1.35)
DECLARED_FIT = (0.8, 1.55)
MAX_GAP = 0.2  # km from a line's end to its node, or else half of the line's length
MAX_DEGREES = 5.0  # across a network that is taken to be in longitude and latitude
MILES = (0.05, 10)  # of the median link, if lengths with no unit may be in miles


class Declared(NamedTuple):
    """By the source. Flags override it."""

    crs: pyproj.CRS | None = None
    length_unit: str | None = None
    often_miles: bool = False  # whether lengths in this format are, if nothing else tells


def to_km(draft: Draft, options: Options, declared: Declared) -> tuple[Draft, str | None]:
    """The draft in km, and the unit of its stated lengths if they were used."""
    if not draft.links:
        raise InputError("holds no roads for cars")
    crs, unit = declared.crs, options.length_unit or declared.length_unit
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
        draft, unit = _on_plane(draft, unit, declared.often_miles)
    projection.check_reach(draft)
    _fasten_lines(draft)
    unit = _length_unit(draft, unit, forced=options.length_unit is not None)
    blank = [name for name, link in draft.links.items() if not link.length]
    for name, link in draft.links.items():
        stated = link.length * KM_PER[unit] if unit else 0
        if stated > projection.MAX_REACH:
            raise InputError(f"is {stated:.3g} km long; check its length", f"link {name}")
        draft.links[name] = replace(link, length=stated or line_length(draft.line(link)))
    measured = [draft.links[name] for name in blank] if unit else []
    draft.tally("assumed", "links with no length, measured on the map", measured)
    for name, link in draft.dropped.items():  # whose nodes need not be sound
        drawn = line_length(link.via or (draft.nodes[k] for k in link.path if k in draft.nodes))
        draft.dropped[name] = replace(link, length=link.length * KM_PER.get(unit or "", 0) or drawn)
    return draft, unit


def _fasten_lines(draft: Draft) -> None:
    """Leave only the bends in `via`. A line far from its nodes is not this link's."""
    lines = {name: link for name, link in draft.links.items() if link.via}
    gaps = {}
    for name, link in lines.items():
        ends = draft.nodes[link.source], draft.nodes[link.target]
        gap = max(map(math.dist, ends, (link.via[0], link.via[-1])))
        if gap > max(MAX_GAP, line_length(link.via) / 2):
            gaps[name] = gap
        bends = () if name in gaps else tuple(point for point in link.via if point not in ends)
        draft.links[name] = replace(link, via=bends)
    if gaps:
        far = max(gaps, key=gaps.__getitem__)
        cause = (
            f"{len(gaps):,} of {len(lines):,} lines lie up to {gaps[far]:,.1f} km from their nodes"
        )
        if len(gaps) > LARGE * len(lines):
            cause += "; check that the geometry and the nodes belong together, and share a CRS"
            raise InputError(cause, f"link {far}")
        draft.note("warning", f"{cause}, as that of link {far} does, and are drawn straight")


def _ratio(draft: Draft) -> float | None:
    """Stated over drawn length, for the median link that has both."""
    for links in (draft.streets(), draft.links.values()):
        pairs = [(link.length, line_length(draft.line(link))) for link in links if link.length]
        if ratios := [stated / drawn for stated, drawn in pairs if 0 < drawn < np.inf]:
            return float(np.median(ratios))
    return None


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


def _on_plane(draft: Draft, unit: str | None, often_miles: bool) -> tuple[Draft, str]:
    ratio = _ratio(draft)
    pairs = [
        (drawn, stated)
        for drawn, stated in product(KM_PER, [unit] if unit else KM_PER)
        if ratio and _fits(ratio * KM_PER[stated] / KM_PER[drawn])
    ]
    lengths = [link.length for link in draft.streets() if link.length] or [0]
    if often_miles and not (unit or pairs) and _fits(float(np.median(lengths)), MILES):
        unit, cause = "mi", "nothing tells the unit of length"
        draft.note("warning", f"{cause}, so mi is assumed; see --length-unit")
    if len(pairs) == 1:
        drawn, stated = pairs[0]
        draft.note(
            "units", f"no CRS is stated; coordinates fit the lengths only as {drawn} on a plane"
        )
        return projection.scaled(draft, KM_PER[drawn]), stated
    if ratio and unit:
        draft.note(
            "assumed",
            "no CRS is stated and the coordinates are in no known unit, so the map is scaled to "
            f"the lengths: one unit is {1000 * ratio * KM_PER[unit]:.4g} m",
        )
        return projection.scaled(draft, ratio * KM_PER[unit]), unit
    if pairs:
        found = "lengths and coordinates agree in several units"
        fix = f"give --length-unit ({', '.join(stated for _, stated in pairs)}) or --crs"
    elif ratio:
        found = "lengths and coordinates agree in no known units"
        fix = f"give --length-unit ({', '.join(KM_PER)}) to scale the map by the lengths"
    else:
        found = "no lengths reveal the unit of the coordinates"
        fix = f"give --crs with an EPSG code, or with a unit ({', '.join(KM_PER)})"
    raise InputError(f"no CRS is stated, and {found}; {fix}")


def _length_unit(draft: Draft, declared: str | None, forced: bool) -> str | None:
    """The unit of the stated lengths, or None if the lines on the map must stand in for them."""
    ratio = _ratio(draft)
    if ratio is None:
        draft.note("units", "lengths are measured on the map")
        return None
    said = "the source names no unit"
    if declared:
        times = ratio * KM_PER[declared]
        size = f"{float(f'{times:.3g}'):,g} times those on the map"
        if (fits := _fits(times, DECLARED_FIT)) or forced:
            draft.note("units" if fits else "warning", f"lengths are in {declared}, {size}")
            return declared
        said = f"the source says {declared}, which makes them {size}"
    for unit, km in KM_PER.items():
        if _fits(ratio * km):
            text = f"lengths fit the map only in {unit}, which is used; {said}"
            draft.note("warning" if declared else "units", text)
            return unit
    draft.note(
        "warning",
        f"lengths fit the map in no unit (one is about {1 / ratio:.3g} km), so they are measured "
        f"on the map; {said}. Check --crs, or keep them with --length-unit",
    )
    return None
