"""The treatment of fragments, dead ends, traps and roads that no traffic can reach."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stackair.base.errors import InputError
from stackair.importers.network.draft import Draft, Turn
from stackair.scenario.network import reachable

FRAGMENT = 0.1  # of the length of the largest connected part


def drop_fragments(draft: Draft) -> None:
    index = {node: i for i, node in enumerate(draft.used_nodes())}
    links = draft.links.values()
    sources, targets = np.array([(index[k.source], index[k.target]) for k in links]).T
    graph = sparse.coo_array((np.ones(len(links)), (sources, targets)), (len(index), len(index)))
    part = connected_components(graph, directed=False)[1][sources]
    sizes = np.bincount(part, [link.length for link in links])
    small = sizes[part] < FRAGMENT * sizes.max()
    names = [name for name, gone in zip(draft.links, small, strict=True) if gone]
    draft.drop(names, "links in small fragments cut off from the rest")


def turns(draft: Draft) -> list[Turn]:
    """Every turn that is open. A U-turn is where the source says so, or no other way leads on."""
    _, leaving = draft.incidence()
    found = []
    for name, link in draft.links.items():
        if link.target not in draft.closed:
            legal = [k for k in leaving[link.target] if (name, k) not in draft.forbidden]
            ahead = [k for k in legal if not draft.is_back(name, k)]
            listed = [k for k in legal if (name, k) in draft.u_turns and k not in ahead]
            found += [(name, onto) for onto in (ahead + listed) or legal]
    return found


def drop_unusable(draft: Draft, origins: set[str], destinations: set[str]) -> None:
    """Keep the links that lie on a route from one of these closed nodes to one of those."""
    open_turns = turns(draft)
    exits = [name for name, link in draft.links.items() if link.target in destinations]
    entries = [name for name, link in draft.links.items() if link.source in origins]
    drained = reachable(exits, ((onto, name) for name, onto in open_turns))
    fed = reachable(entries, open_turns)
    draft.drop(draft.links.keys() - drained, "links from which no exit can be reached")
    draft.drop(draft.links.keys() - fed, "links that no entry leads to")
    if not draft.links:
        raise InputError("no route leads from an entry to an exit; check --roads and the trips")
