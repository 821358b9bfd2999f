"""Valid shares from any point of the unit box, so that optimisers need no constraints.

Within a group that must sum to one, each share takes a fraction x of the range left open to it by
the shares before it and the bounds on those after it. The last takes the rest.
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.caches import kept_on_disk

Ints = NDArray[np.int64]


class ShareEncoding:
    """`owners[m]` names the group of share m. Groups that are not `free` stay `fixed`."""

    def __init__(
        self,
        owners: Sequence[str],
        fixed: Floats | None = None,
        free: Collection[str] | None = None,
        bounds: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        members: dict[str, list[int]] = {}
        for index, owner in enumerate(owners):
            members.setdefault(owner, []).append(index)
        self.equal = np.array([1 / len(members[owner]) for owner in owners])
        self.fixed = self.equal if fixed is None else fixed
        groups = [m for name, m in members.items() if len(m) > 1 and (free is None or name in free)]
        self.groups = [np.array(group) for group in groups]
        self.size = sum(len(group) - 1 for group in groups)
        order = np.array([index for group in groups for index in group], dtype=np.int64)
        edges = np.cumsum([0, *map(len, groups)])
        self._layout = (order, edges, float(bounds[0]), float(bounds[1]))
        self._drawn: dict[tuple[int, int], Floats] = {}

    def decode(self, x: Floats) -> Floats:
        """For one point, or for a row of each of many."""
        shares = np.tile(self.fixed, (*x.shape[:-1], 1))
        _decode(*self._layout, _rows(x), _rows(shares))
        return shares

    def encode(self, shares: Floats) -> Floats:
        """The inverse of `decode`; shares beyond the bounds are brought within them."""
        return _encode(*self._layout, shares)

    def pull_back(self, x: Floats, slopes: Floats) -> Floats:
        """A gradient by the shares, as a gradient by x."""
        return _pull_back(*self._layout, *map(_rows, (x, self.decode(x), slopes))).reshape(x.shape)

    def seeded_sample(self, seed: int, count: int) -> Floats:
        """Drawn once, since every generation's followers ask for the same."""
        if (points := self._drawn.get((seed, count))) is None:
            points = self.sample(np.random.default_rng(seed), count)
            self._drawn = {(seed, count): points}
        return points

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Random points in which about half of the groups sit at a corner, as optima often do."""
        points = np.empty((count, self.size))
        order, edges = self._layout[:2]
        sizes = np.diff(edges)
        for point in points if self.size else ():
            powers = np.repeat(rng.choice([1, 30], len(sizes)), sizes)
            draws = rng.exponential(size=len(order)) ** powers + 1e-300
            shares = self.fixed.copy()
            shares[order] = draws / np.repeat(np.add.reduceat(draws, edges[:-1]), sizes)
            low, high = self._layout[2:]
            shares[order] = low + shares[order] * (1 - low * np.repeat(sizes, sizes))
            point[:] = self.encode(np.minimum(shares, high))
        return points


def _rows(values: Floats) -> Floats:
    return np.ascontiguousarray(np.atleast_2d(values))


@kept_on_disk
def _range(rest: float, after: int, low: float, high: float) -> tuple[float, float]:
    return max(low, rest - high * after), min(high, rest - low * after)


@kept_on_disk
def _decode(order: Ints, edges: Ints, low: float, high: float, x: Floats, shares: Floats) -> None:
    for row, group in np.ndindex(len(x), len(edges) - 1):
        rest, last = 1.0, edges[group + 1] - 1
        for k in range(edges[group], last):
            least, most = _range(rest, last - k, low, high)
            shares[row, order[k]] = least + min(max(x[row, k - group], 0.0), 1.0) * (most - least)
            rest -= shares[row, order[k]]
        shares[row, order[last]] = min(max(rest, low), high)


@kept_on_disk
def _encode(order: Ints, edges: Ints, low: float, high: float, shares: Floats) -> Floats:
    x = np.empty(len(order) - len(edges) + 1)
    for group in range(len(edges) - 1):
        rest, last = 1.0, edges[group + 1] - 1
        for k in range(edges[group], last):
            least, most = _range(rest, last - k, low, high)
            share = min(max(shares[order[k]], least), most)
            x[k - group] = (share - least) / (most - least) if most > least else 0.5
            rest -= share
    return x


@kept_on_disk
def _pull_back(
    order: Ints, edges: Ints, low: float, high: float, x: Floats, shares: Floats, slopes: Floats
) -> Floats:
    result = np.empty(x.shape)
    for row, group in np.ndindex(len(x), len(edges) - 1):
        last = edges[group + 1] - 1
        rest, by_rest = shares[row, order[last]], slopes[row, order[last]]
        for k in range(last - 1, edges[group] - 1, -1):
            rest += shares[row, order[k]]
            least, most = _range(rest, last - k, low, high)
            by_share, fraction = slopes[row, order[k]] - by_rest, x[row, k - group]
            result[row, k - group] = by_share * (most - least)
            by_rest += by_share * ((1 - fraction) * (least > low) + fraction * (most < high))
    return result
