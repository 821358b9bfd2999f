"""Joining links at nodes where drivers have no choice."""

from dataclasses import replace

from stackair.importers.network.draft import LARGE, Draft, Link, Turn, percent

# km. A change of lanes or speed keeps its node only between links longer than this.
BRIEF = 0.1


def merge_chains(draft: Draft) -> None:
    arriving, leaving = draft.incidence()
    before, supply = len(draft.links), draft.supply()
    restricted = {
        draft.links[name].target
        for name, onto in draft.forbidden
        if {name, onto} <= draft.links.keys() and not draft.is_back(name, onto)
    }
    turning = {
        draft.links[k].target for k, onto in draft.u_turns if {k, onto} <= draft.links.keys()
    }
    fixed = draft.closed | restricted | turning
    # The turns at a node that goes would otherwise be taken for turns at the merged link's end.
    forbidden, u_turns = (
        [(k, onto, draft.links[k].target) for k, onto in turns if k in draft.links]
        for turns in (draft.forbidden, draft.u_turns)
    )
    for node in draft.used_nodes():
        if node in fixed:
            continue
        for name, onto in _passages(draft, arriving[node], leaving[node]):
            first, second = draft.links[name], draft.links.pop(onto)
            draft.links[name] = _joined(draft, first, second)
            at_end = arriving[second.target]
            at_end[at_end.index(onto)] = draft.merged[onto] = name
    draft.forbidden, draft.u_turns = _still_there(draft, forbidden), _still_there(draft, u_turns)
    if (lost := supply - draft.supply()) > 1e-6 * supply:
        draft.note(
            "warning" if lost > LARGE * supply else "changed",
            f"capacity cut by {percent(lost, supply)}, as joined links take that of the narrowest",
        )
    draft.count(
        "merged",
        "links joined to the one before, with no junction between",
        before - len(draft.links),
    )


def _still_there(draft: Draft, turns: list[tuple[str, str, str]]) -> set[Turn]:
    kept = set()
    for name, onto, node in turns:
        name = draft.merged_into(name)
        if onto in draft.links and draft.links[name].target == node:
            kept.add((name, onto))
    return kept


def _passages(draft: Draft, arriving: list[str], leaving: list[str]) -> list[tuple[str, str]]:
    """The pairs of links to join at a node: one for each direction, or none at all."""
    links = draft.links
    pairs = [(a, b) for a in arriving for b in leaving if not draft.is_back(a, b)]
    left, taken = [a for a, _ in pairs], sorted(b for _, b in pairs)
    one_to_one = left == arriving and taken == sorted(leaving)
    return pairs if one_to_one and all(_joinable(links[a], links[b]) for a, b in pairs) else []


def _joinable(first: Link, second: Link) -> bool:
    if first.added or second.added or first.source == second.target:
        return False
    alike = all(
        abs(getattr(first, key) - getattr(second, key)) <= 0.01 * getattr(first, key)
        for key in ("lanes", "speed", "capacity")
    )
    return alike or min(first.length, second.length) < BRIEF


def _joined(draft: Draft, first: Link, second: Link) -> Link:
    """Keeps the length, the travel time and the bottleneck, and the longer link's lanes."""
    longer = max(first, second, key=lambda link: link.length)
    length = first.length + second.length
    time = first.length / first.speed + second.length / second.speed
    return replace(
        longer,
        path=first.path + second.path[1:],
        via=(*first.via, draft.nodes[first.target], *second.via),
        length=length,
        speed=length / time if time else longer.speed,
        capacity=min(first.capacity, second.capacity),
        name=longer.name or first.name or second.name,
    )
