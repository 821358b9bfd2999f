"""Which links a private car may use, by the words and letters that sources have for uses."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from stackair.importers.links.cells import number, text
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
    """By a column's `cells`, further words for `cars`, and a GMNS folder's tables of uses."""

    def __init__(self, cells: Iterable[str], cars: tuple[str, ...], folder: Path | None) -> None:
        self.named = {use for word in cars for use in uses_in(word)}
        self.groups: dict[str, list[str]] = {}
        self.defined: dict[str, bool] = {}
        self.unknown = Counter[str]()
        if path := folder and beside(folder, "use_group.csv"):
            for row in read_table(path, ("use_group", "uses")):
                name = "_".join(row.text("use_group").lower().split())
                self.groups.setdefault(name, []).extend(uses_in(text(row, "uses")))
        if path := folder and beside(folder, "use_definition.csv"):
            for row in read_table(path, ("use",)):
                size, people = number(row, "pce"), number(row, "persons_per_vehicle")
                if size is not None and people is not None:
                    # One car's room on the road, and too few people for a car pool.
                    name = "_".join(row.text("use").lower().split())
                    self.defined[name] = size == 1 and 1 <= people < 2
        # A cell such as `cpb` is no word, so each of its letters is a use.
        letters = {"c", *(use for use in self.named if len(use) == 1)}
        vowels = set("aeiou") - letters
        odd = {use for cell in set(cells) for use in uses_in(cell) if not self._is_word(use)}
        spelt = any(use.isalpha() and letters & {*use} and not vowels & {*use} for use in odd)
        self.letters = letters if spelt else set()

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
            by_letter = self.letters and not self._is_word(use)
            if use in self.named or (by_letter and self.letters & {*use}):
                return True
            if by_letter or use not in members:
                continue
            if self._is_car(use):
                return True
            if use not in OTHERS and use not in self.defined:
                unknown.append(use)
        self.unknown.update(unknown)
        return False

    def _is_word(self, use: str) -> bool:
        usual = len(use) > 1 and (use in CARS or use in OTHERS)
        return usual or use in self.groups or use in self.defined

    def _is_car(self, use: str) -> bool:
        if use in self.defined and use not in CARS - {"a", "p"}:
            return self.defined[use] and use not in OTHERS
        return use in CARS
