"""The paper's claims as tests on one city's results, whether ours or a sampled one.

Without a paper, those remain that need no published number.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from compendium import comparison
from compendium.comparison import CHANGE, RISE
from compendium.datasets import vertex_areas
from compendium.paper import OURS, Paper
from compendium.params import RobustnessParams

ALL = 0.99  # of a road's drivers
CLEAR = 0.01  # the least gap that counts as an order, as a part of the largest of the three costs
UPWIND = 0.5  # the least correlation


class Claim(NamedTuple):
    text: str
    paper: str  # its number, as text
    ours: str
    holds: bool


def judge(
    strategies: xr.Dataset, adjoint: xr.Dataset, paper: Paper, params: RobustnessParams
) -> list[Claim]:
    correlation = upwind_correlation(adjoint)
    return [
        *_kept_clear(strategies, paper, params.clear_share),
        *_orders(strategies, paper),
        *_sizes(strategies, paper, params.size_tolerance),
        *_turns(strategies, paper),
        Claim(
            "An emission counts for more upwind",
            "–",
            f"correlation {correlation:.2f}",
            correlation > UPWIND,
        ),
    ]


def upwind_correlation(adjoint: xr.Dataset) -> float:
    """Of the time-mean adjoint with the distance upwind; 0 if there is no mean wind."""
    x, y = (adjoint[f"vertex_{k}"] * adjoint[f"mean_wind_{k}"].mean() for k in "xy")
    spread = np.cov(adjoint.mean_adjoint, -(x + y), aweights=vertex_areas(adjoint))
    return float(spread[0, 1] / (np.sqrt(spread[0, 0] * spread[1, 1]) or np.inf))


def _kept_clear(strategies: xr.Dataset, paper: Paper, limit: float) -> Iterator[Claim]:
    if area := paper.kept_clear:
        shares = comparison.area_traffic(strategies, area.roads).iloc[:, -1]
        for stage, name in OURS.items():
            text = f"The {stage} policy keeps traffic out of the {area.name}"
            ours = f"{shares[name]:.0%} of the vehicles served"
            yield Claim(text, "few vehicles", ours, bool(shares[name] <= limit))


def _orders(strategies: xr.Dataset, paper: Paper) -> Iterator[Claim]:
    both = comparison.published_costs(paper), comparison.our_costs(strategies, paper)
    for cost, label, sign, direction, form in (
        ("pollution", "Pollution", ">", -1, ".2e"),
        ("travel_cost", "Travel cost", "<", 1, ",.0f"),
    ):
        theirs, ours = (table[cost].to_numpy() for table in both)
        holds = bool((direction * np.diff(ours) > CLEAR * np.abs(ours).max()).all())
        shown = [
            "–" if np.isnan(v).any() else "; ".join(format(x, form) for x in v)
            for v in (theirs, ours)
        ]
        text = f"{label}: {paper.baseline} {sign} relaxed {sign} restrictive"
        yield Claim(text, shown[0], shown[1], holds)


def _sizes(strategies: xr.Dataset, paper: Paper, tolerance: float) -> Iterator[Claim]:
    printed = comparison.effects(comparison.published_costs(paper))
    found = comparison.effects(comparison.our_costs(strategies, paper))
    for column, what, form in (
        (CHANGE, "fall in pollution", "{:+.1%}"),
        (RISE, "rise in travel cost", "{:+,.0f} h"),
    ):
        for stage, name in OURS.items():
            theirs, ours = printed[column][name], found[column][name]
            if not np.isnan(theirs):
                holds = bool(abs(ours - theirs) <= tolerance * abs(theirs))
                text = f"Size of the {stage} policy's {what}"
                yield Claim(text, form.format(theirs), form.format(ours), holds)


def _turns(strategies: xr.Dataset, paper: Paper) -> Iterator[Claim]:
    for name, case in paper.cases.items():
        if case.turns:
            least = comparison.least_share(strategies.preference.sel(strategy=name), case.turns)
            turns = ", ".join(f"{road}→{onto}" for road, onto in case.turns.items())
            text = f"{name}: all drivers turn {turns}"
            yield Claim(text, "α = 1", f"least α {least:.2f}", least >= ALL)
