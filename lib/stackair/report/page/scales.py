"""Values in bands, each of one colour."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from stackair.base.arrays import Floats

ROUND = np.outer(10.0 ** np.arange(-12, 10), [1, 2, 5]).ravel()


class Scale(NamedTuple):
    edges: list[float]  # between the bands
    colours: list[str]

    def bands(self, values: Floats) -> Floats:
        """−1 for NaN."""
        return np.where(np.isnan(values), -1, np.searchsorted(self.edges, values))

    def labels(self) -> list[str]:
        words = [f"{edge:,.6g}".replace("-", "−") for edge in self.edges]
        return [f"under {words[0]}", *map(" to ".join, pairwise(words)), f"over {words[-1]}"]


def rising(values: Floats, limit: float | None = None, colours: str = "YlOrBr") -> Scale:
    """Red above any limit. Most of a map is clean, so the lowest bands are the narrowest."""
    low, high = float(np.nanmin(values)), float(np.nanquantile(values, 0.9995))
    high = max(high, 1.001 * low) or 1.0
    if limit is None or not low < limit < np.nanmax(values):
        edges = _between(low, high, 7)
        red = limit is not None and limit <= low
        part = ("YlOrRd", 0.65, 1) if red else (colours, 0, 0.5 if limit else 0.9)
        return Scale(edges, _shades(len(edges) + 1, *part))
    under, over = _between(low, limit, 5), _between(limit, max(high, 1.01 * limit), 3)
    under = sorted({*under, *_between(low, under[0], 2)[-1:]})
    over = [edge for edge in over if edge - limit >= (limit - under[-1]) / 2]
    shades = _shades(len(under) + 1, colours, 0, 0.5) + _shades(len(over) + 1, "YlOrRd", 0.72, 1)
    return Scale([*under, limit, *over], shades)


def about_zero(values: Floats, least: float = 0) -> Scale:
    """Blue for a fall and red for a rise. A few values may lie far beyond the last edge."""
    top = float(np.nanquantile(np.abs(values), 0.995)) or float(np.nanmax(np.abs(values))) or 1.0
    steps = ROUND[(top > ROUND) & (least <= ROUND)][-4:].tolist() or [least or 1.0]
    edges = [*(-step for step in steps[::-1]), *steps]
    return Scale(edges, _shades(len(edges) + 1, "RdBu_r", 0.04, 0.96))


def _between(low: float, high: float, count: int) -> list[float]:
    ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
    margin = 0.2 * (ticks[1] - ticks[0])
    inside = [float(f"{k:.10g}") for k in ticks if low + margin < k < high - margin]
    return inside or [float(f"{(low + high) / 2:.4g}")]


def _shades(count: int, name: str, low: float, high: float) -> list[str]:
    return [to_hex(colour) for colour in colormaps[name](np.linspace(low, high, count))]
