"""Joining links at nodes where drivers have no choice."""

from dataclasses import replace

from stackair.io.networks.draft import Draft, Link

# km. A change of lanes or speed keeps its node only between links longer than this.
BRIEF = 0.1


def merge_chains(draft: Draft) -> None:
    arriving, leaving = draft.incidence()
    before = len(draft.links)
    absorbed = draft.merged
    restricted = {
        draft.links[name].target
        for name, onto in draft.forbidden
        if name in draft.links
        and onto in draft.links
        and not draft.links[name].is_undone_by(draft.links[onto])
    }
    fixed = draft.closed | restricted
    # The turns at a node that goes would otherwise be taken for turns at the merged link's end.
    turns = [(k, onto, draft.links[k].target) for k, onto in draft.forbidden if k in draft.links]
    for node in draft.used_nodes():
        if node in fixed:
            continue
        for name, onto in _passages(draft, arriving[node], leaving[node]):
            first, second = draft.links[name], draft.links.pop(onto)
            draft.links[name] = _joined(draft, first, second)
            at_end = arriving[second.target]
            at_end[at_end.index(onto)] = absorbed[onto] = name
    draft.forbidden = set()
    for name, onto, node in turns:
        while name in absorbed:
            name = absorbed[name]
        if onto in draft.links and draft.links[name].target == node:
            draft.forbidden.add((name, onto))
    draft.count(
        "merged",
        "links joined to the one before, with no junction between",
        before - len(draft.links),
    )


def _passages(draft: Draft, arriving: list[str], leaving: list[str]) -> list[tuple[str, str]]:
    """The pairs of links to join at a node: one for each direction, or none at all."""
    links = draft.links
    pairs = [(a, b) for a in arriving for b in leaving if not links[a].is_undone_by(links[b])]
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
