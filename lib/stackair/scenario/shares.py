"""Shares as users write them, checked and laid out by movement."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError, suggestion

Pairs = Sequence[tuple[str, str]]
NestedShares = Mapping[str, Mapping[str, float]]


def by_receiver(movements: Pairs) -> list[tuple[str, str]]:
    """Movements as restrictions see them: (the road whose supply is shared, who gets it)."""
    return [(onto, name) for name, onto in movements]


def flatten(shares: NestedShares | None, pairs: Pairs, key: str) -> Floats:
    """One share for each (road, neighbour) pair. A road left out shares equally."""
    options: dict[str, dict[str, int]] = {}
    for index, (road, neighbour) in enumerate(pairs):
        options.setdefault(road, {})[neighbour] = index
    flat = np.array([1 / len(options[road]) for road, _ in pairs])
    if not isinstance(shares, Mapping | None):
        raise InputError("should map each road to its neighbours' shares", key)
    for road, given in (shares or {}).items():
        if road not in options:
            cause = f"is not a road with turns to share{suggestion(str(road), options)}"
            raise InputError(cause, f"{key}.{road}")
        if not isinstance(given, Mapping):
            raise InputError("should map neighbouring roads to shares", f"{key}.{road}")
        flat[list(options[road].values())] = 0
        for neighbour, share in given.items():
            where = f"{key}.{road}.{neighbour}"
            if neighbour not in options[road]:
                raise InputError(f"no such turn; the options are {', '.join(options[road])}", where)
            if not (isinstance(share, Real) and 0 <= float(share) <= 1):
                raise InputError(f"a share must be a number from 0 to 1, got {share!r}", where)
            flat[options[road][neighbour]] = share
        if not math.isclose(total := sum(given.values()), 1, abs_tol=1e-5):
            raise InputError(f"the shares sum to {total:.8g}, not 1", f"{key}.{road}")
        if total > 1 + 1e-12:  # the slack allowed for typed decimals must not create vehicles
            flat[list(options[road].values())] /= total
    return flat


def nest(flat: Floats, pairs: Pairs) -> dict[str, dict[str, float]]:
    """The inverse of `flatten`, for the roads that have more than one neighbour.

    NaN stands for a road whose shares are not set.
    """
    sizes = Counter(road for road, _ in pairs)
    shares: dict[str, dict[str, float]] = {}
    for (road, neighbour), share in zip(pairs, flat.tolist(), strict=True):
        if sizes[road] > 1 and not math.isnan(share):
            shares.setdefault(road, {})[neighbour] = share
    return shares


def check_bounds(bounds: tuple[float, float], rivals: Mapping[str, int], key: str) -> None:
    """Refuse bounds on β that some road's `rivals` (its number of feeders) cannot meet."""
    low, high = bounds
    if not 0 <= low <= high <= 1:
        raise InputError(f"must be [low, high] with 0 ≤ low ≤ high ≤ 1, got {list(bounds)}", key)
    for road, count in rivals.items():
        if count > 1 and not low - 1e-12 <= 1 / count <= high + 1e-12:
            raise InputError(
                f"{count} roads compete for {road}, and their shares cannot sum to 1 within "
                f"[{low:g}, {high:g}]; the bounds must include {1 / count:.4g}",
                key,
            )
