"""Names for the zones that an import makes, by their streets and districts."""

import numpy as np
import shapely

from stackair.importers.network.draft import Draft
from stackair.importers.places.plane import Plane
from stackair.importers.zones.zoning import MAP, Zoning
from stackair.scenario.plain_names import STREET, compass

DISTRICT = 1.5  # km from the point that names it


class Namer:
    """No two names are alike, and none is the id of another of the user's zones."""

    def __init__(self, draft: Draft, zoning: Zoning) -> None:
        self.draft, self.zoning, self.middles = draft, zoning, draft.middles()
        self.owners = {p: k for k, own in reversed(zoning.places.items()) for p in own}
        self.taken = {*zoning.shapes, *(zoning.file.ids if zoning.file else ())}
        self.districts: dict[str, str] = {}  # of the zones that keep the user's id
        streets = [link for link in draft.links.values() if link.name]
        # Of several streets at a node, the narrowest tells best where it is.
        self.streets = sorted(streets, key=lambda link: link.capacity)
        self.lines = shapely.STRtree(draft.shapes(self.streets))
        self.points = shapely.points(np.reshape([point for _, point in draft.districts], (-1, 2)))
        if draft.districts:
            self.points = Plane((), draft.crs).moved(self.points, draft.system)
        self.bounds = draft.hull().bounds

    def of(self, places: list[str]) -> str:
        zones = list(dict.fromkeys(self.owners.get(place, MAP) for place in places))
        left = (k for k in self.zoning.places.get(zones[0], ()) if k in self.draft.zones)
        stated = self.zoning.file.names if self.zoning.file else {}
        if len(zones) == 1 and zones[0] != MAP and {*left} == {*places}:
            self.districts |= {zones[0]: stated[zones[0]]} if zones[0] in stated else {}
            return zones[0]
        points = np.array([self.middles[place] for place in places])
        place = places[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        at = shapely.Point(self.draft.nodes[self.draft.zones[place][0]])
        found, side = self.lines.query_nearest(at, STREET), compass((at.x, at.y), self.bounds)
        street = self.streets[found.min()].name if len(found) else ""
        near = "around " * (len(places) > 1)
        if (zone := self.owners.get(place, MAP)) != MAP:
            name = f"{stated.get(zone, zone)}: {near}{street or f'the {side}'}"
        elif place in self.draft.edge:
            name = f"{near}{street} ({side} edge)" if street else f"{near}the {side} edge"
        else:
            name = near + (", ".join(filter(None, (street, self._district(at)))) or f"the {side}")
        number, unique = 1, name
        while unique in self.taken:
            unique = f"{name} ({(number := number + 1)})"
        self.taken.add(unique)
        return unique

    def _district(self, at: shapely.Point) -> str:
        distances = np.nan_to_num(shapely.distance(at, self.points), nan=np.inf)
        near = distances.min(initial=np.inf) <= DISTRICT
        return self.draft.districts[distances.argmin()][0] if near else ""
