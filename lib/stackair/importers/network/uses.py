"""Which links a private car may use, by the words that sources have for uses and for classes."""

import re
from collections import Counter
from pathlib import Path

from stackair.importers.network.cells import number, text
from stackair.importers.network.files import beside
from stackair.importers.tables.rows import read_table


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


CARS = _words(
    "all any a auto autos automobile car cars sov da drive driving p pc passenger passenger_car "
    "private private_car motorcar motor_vehicle mv vehicle vehicles"
)
OTHERS = _words(
    "none w walk ped pedestrian foot b bike bicycle cycle scooter moped motorcycle bus transit "
    "rail railway train tram light_rail lrt metro subway ferry aeroway truck hgv freight taxi "
    "emergency hov hov2 hov3 hov3+ parking shoulder"
)
NOT_ROADS = _words(
    "footway footpath path sidewalk crosswalk pedestrian steps corridor bridleway cycleway bikeway "
    "bike_path busway bus_guideway rail railway light_rail subway tram aeroway ferry platform "
    "construction proposed elevator raceway "
    "track track_grade1 track_grade2 track_grade3 track_grade4 track_grade5"
)


def is_no_road(road_class: str) -> bool:
    return "_".join(road_class.lower().split()) in NOT_ROADS


def uses_in(cell: str) -> list[str]:
    """A name may have spaces, as in `light rail`, unless most of its words are known uses."""
    items = (item.strip(" '\"[]").lower().split() for item in re.split("[,;|]", cell))
    joined = ((words, "_".join(words)) for words in items if words)
    return [
        use
        for words, name in joined
        for use in (
            words
            if name not in CARS | OTHERS and 2 * len({*words} & (CARS | OTHERS)) > len(words)
            else [name]
        )
    ]


class Uses:
    """By a GMNS folder's tables of uses, if it has them, and any further words for `cars`."""

    def __init__(self, folder: Path, cars: tuple[str, ...]) -> None:
        self.named = {use for word in cars for use in uses_in(word)}
        self.groups: dict[str, list[str]] = {}
        self.defined: dict[str, bool] = {}
        self.unknown = Counter[str]()
        if path := beside(folder, "use_group.csv"):
            for row in read_table(path, ("use_group", "uses")):
                name = "_".join(row.text("use_group").lower().split())
                self.groups.setdefault(name, []).extend(uses_in(text(row, "uses")))
        if path := beside(folder, "use_definition.csv"):
            for row in read_table(path, ("use",)):
                size, people = number(row, "pce"), number(row, "persons_per_vehicle")
                if size is not None and people is not None:
                    # One car's room on the road, and too few people for a car pool.
                    name = "_".join(row.text("use").lower().split())
                    self.defined[name] = size == 1 and 1 <= people < 2

    def admit_cars(self, cell: str) -> bool:
        """A blank admits all."""
        waiting, seen = uses_in(cell), set[str]()
        if not waiting:
            return True
        unknown = []
        while waiting:
            seen.add(use := waiting.pop())
            members = self.groups.get(use, [use])
            waiting += [member for member in members if member not in seen]
            if use in self.named or (use in members and self._is_car(use)):
                return True
            if use in members and use not in OTHERS and use not in self.defined:
                unknown.append(use)
        self.unknown.update(unknown)
        return False

    def _is_car(self, use: str) -> bool:
        if use in self.defined and use not in CARS - {"a", "p"}:
            return self.defined[use] and use not in OTHERS
        return use in CARS
