"""OpenStreetMap's turn restrictions and barriers, as forbidden turns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from stackair.importers.network.draft import Draft, Link, Turn
from stackair.importers.osm.extract import Extract, Restriction

LONGEST = 50  # links between the two ends of a restriction


def restrict(draft: Draft, extract: Extract, way_of: dict[str, int]) -> None:
    turns, applied, skipped = _Turns(draft, way_of), 0, 0
    stops = [str(ref) for ref in sorted(extract.barriers) if turns.arriving[str(ref)]]
    draft.forbidden |= turns.onward(a for node in stops for a in turns.arriving[node])
    rules = [r for r in extract.restrictions if any(turns.links_of[w] for w in r.ids("from", "w"))]
    # Those through a node come first, so that the copies of a way inherit them.
    for rule in sorted((r for r in rules if r.kind), key=lambda rule: bool(rule.ids("via", "w"))):
        routes = list(turns.routes(rule))
        named = [pair for route in routes for pair in pairwise(turns.set_apart(route))]
        cut_short = [] if routes else turns.before_a_closed_way(rule, extract)
        applied += bool(routes or cut_short)
        skipped += not (routes or cut_short)
        if rule.kind.startswith("only_"):
            ways_on = {(a, b) for a, _ in named for b in turns.leaving[draft.links[a].target]}
            draft.forbidden |= ways_on - set(named) | turns.onward(cut_short)
        else:
            draft.forbidden |= {(a, b) for a, b in named if way_of[b] in rule.ids("to", "w")}
    draft.count("kept", "barriers that stop a car", len(stops))
    draft.count("kept", "turn restrictions", applied)
    draft.count("dropped", "turn restrictions along roads that are not kept", skipped)
    other = "turn restrictions that bind other vehicles, or only at times"
    draft.count("dropped", other, len(rules) - applied - skipped)
    what = "links doubled, with their capacity, to keep a turn restriction through a way"
    draft.tally("changed", what, turns.copies)


class _Turns:
    def __init__(self, draft: Draft, way_of: dict[str, int]) -> None:
        self.draft, self.way_of, self.copies = draft, way_of, list[Link]()
        self.arriving, self.leaving = draft.incidence()
        self.links_of = defaultdict(list)
        for name in draft.links:
            self.links_of[way_of[name]].append(name)

    def onward(self, names: Iterable[str]) -> set[Turn]:
        """Every turn from these links, but those back."""
        turns = ((a, b) for a in names for b in self.leaving[self.draft.links[a].target])
        return {turn for turn in turns if not self.draft.is_back(*turn)}

    def before_a_closed_way(self, rule: Restriction, extract: Extract) -> list[str]:
        """The links whose only way on is closed to through traffic. The others stay banned."""
        closed = all(w in extract.ways and not self.links_of[w] for w in rule.ids("to", "w"))
        if not (rule.kind.startswith("only_") and closed):
            return []
        nodes = set(map(str, rule.ids("via", "n")))
        into = (name for way in rule.ids("from", "w") for name in self.links_of[way])
        return [name for name in into if self.draft.links[name].target in nodes]

    def routes(self, rule: Restriction) -> Iterator[list[str]]:
        """The chains of links that the rule names, from its first way to its last."""
        links, way_of = self.draft.links, self.way_of
        before, after, through = (rule.ids(role, "w") for role in ("from", "to", "via"))
        nodes = list(map(str, rule.ids("via", "n")))
        waiting = [[name] for way in before for name in self.links_of[way]]
        while waiting:
            route = waiting.pop()
            last, node = route[-1], links[route[-1]].target
            done = {way_of[k] for k in route[1:]} == {*through} if through else [node] == nodes
            for onto in self.leaving[node]:
                back = self.draft.is_back(last, onto)
                # From a way onto itself, the rule is about turning back or going on, never both.
                meant = way_of[last] != way_of[onto] or back == ("u_turn" in rule.kind)
                if done and way_of[onto] in after and meant:
                    yield [*route, onto]
                elif way_of[onto] in through and onto not in route and len(route) <= LONGEST:
                    is_open = not back and (last, onto) not in self.draft.forbidden
                    waiting += [[*route, onto]] if is_open else []

    def set_apart(self, route: list[str]) -> list[str]:
        """The same route, on inner links that only its own traffic can enter."""
        draft, own = self.draft, route[:1]
        for name in route[1:-1]:
            link = draft.links[name]
            others = [k for k in self.arriving[link.source] if k != own[-1]]
            if any((k, name) not in draft.forbidden and not draft.is_back(k, name) for k in others):
                copy = draft.add(name, link)
                draft.forbidden |= {(k, copy) for k in others} | {(own[-1], name)}
                onwards = self.leaving[link.target]
                draft.forbidden |= {(copy, k) for k in onwards if (name, k) in draft.forbidden}
                self.way_of[copy] = self.way_of[name]
                self.links_of[self.way_of[name]].append(copy)
                self.arriving[link.target].append(copy)
                self.leaving[link.source].append(copy)
                self.copies.append(link)
                name = copy
            own.append(name)
        return [*own, route[-1]]
