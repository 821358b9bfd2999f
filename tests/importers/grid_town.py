"""A road layer of 300 m blocks, with a road that leaves it to the west and one to the east."""

import shapely

from importers.samples import layer

CRS, ORIGIN, BLOCK, SIDE = "EPSG:32632", (500_000, 5_540_000), 300, 6
CITY = "--model", "city"
WIDTH = BLOCK * (SIDE - 1)


def placed(shape):
    return shapely.affinity.translate(shape, *ORIGIN)


def grid(folder, ids=True):
    """Road `3-0` is the first block of Row 3, drawn eastwards."""
    lines = []
    for k in range(SIDE):
        for n in range(SIDE - 1):
            ends = (BLOCK * n, BLOCK * k), (BLOCK * (n + 1), BLOCK * k)
            lines += [(f"{k}-{n}", f"Row {k}", ends)]
            lines += [(f"c{k}-{n}", f"Column {k}", [end[::-1] for end in ends])]
    lines += [("west", "West Road", ((-400, 600), (0, 600)))]
    lines += [("east", "East Road", ((WIDTH, 600), (WIDTH + 400, 600)))]
    features = [
        (
            {"name": name, "maxspeed": 40, "oneway": "no"} | ({"id": key} if ids else {}),
            placed(shapely.LineString(ends)),
        )
        for key, name, ends in lines
    ]
    return layer(folder / "roads.gpkg", features, CRS)


def halves(path, west=None, east=None, more=()):
    """Zones W and E, which part between the third and the fourth column."""
    boxes = shapely.box(-50, -50, 750, WIDTH + 50), shapely.box(750, -50, WIDTH + 50, WIDTH + 50)
    rows = {"zone": "W"} | (west or {}), {"zone": "E"} | (east or {})
    features = [*zip(rows, boxes, strict=True), *more]
    return layer(path, [(row, placed(shape)) for row, shape in features], CRS)


def gates(city, zone):
    """In metres from the grid's corner."""
    own = city.zones[zone]
    nodes = [city.roads[k].source for k in own.entries] + [city.roads[k].target for k in own.exits]
    return [tuple(1000 * city.nodes[n][k] - ORIGIN[k] for k in (0, 1)) for n in nodes]
