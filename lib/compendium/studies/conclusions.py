"""The front page's sentences. Every number and every judgement comes from the results."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from compendium import comparison
from compendium.paper import OURS, TODAY, Paper
from compendium.studies import ensemble
from compendium.studies.queues import IDLING
from compendium.studies.tradeoff import COOPERATIVE
from compendium.text import change, verbatim

SAME = 1e-4  # of the vehicle-hours: a difference in J_T that counts as none


def answer(points: pd.DataFrame, name: str) -> str:
    """One policy against no intervention."""
    new, old = points.loc[name], points.loc[TODAY]
    return (
        f"Its pollution is **{change(new.pollution, old.pollution)}** that of no intervention. "
        f"Drivers spend **{new.vehicle_hours:,.0f} vehicle-hours**, against "
        f"{old.vehicle_hours:,.0f}, and {new.vehicles_served:,.0f} vehicles get through, against "
        f"{old.vehicles_served:,.0f}."
    )


def kept_out(robustness: xr.Dataset) -> Iterator[str]:
    """Where the restrictive policy's gain comes from."""
    name, served = OURS["restrictive"], robustness.vehicles_served.to_pandas()
    if served[name] > served[TODAY] - 1:
        yield "The restrictive policy serves no fewer vehicles than no intervention does."
        return
    pollution, idle = robustness.pollution.to_pandas(), robustness.city_pollution.to_pandas()
    yield f"The restrictive policy serves {1 - served[name] / served[TODAY]:.1%} fewer vehicles."
    if served[name] >= 1:
        each = change(pollution[name] / served[name], pollution[TODAY] / served[TODAY])
        yield f"For each one served, its pollution is {each} that of no intervention."
    yield (
        "If the vehicles that wait to enter idle somewhere in the city, its pollution is "
        f"**{change(idle[name], idle[TODAY])}** that of no intervention, and that of the best "
        f"policy for this cost is {change(idle[name + IDLING], idle[TODAY])} it."
    )


def free_policy(points: pd.DataFrame) -> pd.Series:
    """The cleanest strategy that the drivers respond to at no more than today's travel cost."""
    today, chosen = points.loc[TODAY], points.drop(COOPERATIVE)
    cheap = chosen[chosen.travel_cost - today.travel_cost <= SAME * today.vehicle_hours]
    return cheap.loc[cheap.pollution.idxmin()]


def free_gain(points: pd.DataFrame) -> str:
    best, today = free_policy(points), points.loc[TODAY]
    if best.pollution >= today.pollution:
        return "We found no gain that costs the drivers nothing."
    moved = best.pollution * today.emitted < best.emitted * today.pollution
    return (
        "Without any rise in travel cost, pollution can be "
        f"**{change(best.pollution, today.pollution)}** that of no intervention. That policy's "
        f"emissions are {change(best.emitted, today.emitted)} those of no intervention."
    ) + bool(moved) * (
        " The rest of its gain comes from moving exhaust to where it counts for less, which "
        "depends on the wind and on where the map ends."
    )


def gains(points: pd.DataFrame, robustness: xr.Dataset) -> dict[str, float]:
    """The numbers of the two paragraphs above, as changes in J_P from no intervention."""
    idle = robustness.city_pollution.to_pandas()
    found = {f"{name}, idling in the city": idle[name] / idle[TODAY] - 1 for name in OURS.values()}
    return found | {
        "no extra travel cost": free_policy(points).pollution / points.pollution[TODAY] - 1
    }


def kept_clear(strategies: xr.Dataset, paper: Paper) -> Iterator[str]:
    if area := paper.kept_clear:
        table = comparison.area_traffic(strategies, area.roads)
        for stage, name in OURS.items():
            vehicles, share = table.loc[name].iloc[:-1], table.loc[name].iloc[-1]
            yield f"Our {stage} policy sends {vehicles.max():,.0f} vehicles, {share:.0%} of those"
            yield f"served, along the busiest road of the {verbatim(area.name)}."


def tally(claims: pd.DataFrame, paper: Paper) -> Iterator[str]:
    counts = Counter(claims.verdict)
    yield f"Of these {len(claims)} {'claims of the paper' if paper.exists else 'statements'},"
    yield f"we confirm {counts[ensemble.HOLDS]} and find otherwise for {counts[ensemble.FAILS]}."
    if count := counts[ensemble.DEPENDS]:
        yield f"For {count}, the answer depends on the inputs."


def untestable(paper: Paper) -> str:
    return (
        "The paper also ranks its own solvers by accuracy and by cost. Such claims are about those "
        "implementations, so ours cannot test them, and they get no verdict. The "
        "[report](report.ipynb) compares our solvers with each other."
    ) * bool(paper.solvers)
