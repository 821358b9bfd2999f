"""The front page's opening sentences. Every number and every judgement comes from the results."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from compendium.paper import OURS, THEIRS, TODAY, Paper
from compendium.studies import tradeoff, verdicts
from compendium.studies.claims import SAME_TRAVEL
from compendium.studies.robustness import IDLING
from compendium.text import change, verbatim
from stackair.scenario.scenario import Scenario


def paragraphs(
    scenario: Scenario,
    paper: Paper,
    claims: pd.DataFrame,
    points: pd.DataFrame,
    robustness: xr.Dataset,
) -> Iterator[str]:
    yield _gains(scenario.name, paper.baseline, points)
    yield " ".join(_kept_out(paper.baseline, robustness))
    yield _free_gain(points)
    if THEIRS["restrictive"] in points.index:
        question = "Can a policy beat the paper's restrictive one at half its travel cost?"
        yield f"{question} {tradeoff.half_cost_answer(points)}"
    yield " ".join(_tally(claims))


def _tally(claims: pd.DataFrame) -> Iterator[str]:
    counts = Counter(claims.verdict)
    yield f"Of {len(claims)} claims in the paper we confirm {counts[verdicts.HOLDS]}"
    yield f"and cannot confirm {counts[verdicts.FAILS]}."
    if count := counts[verdicts.DEPENDS]:
        yield f"For {count}, the answer depends on inputs that we had to choose."
    if count := counts[verdicts.UNSETTLED]:
        yield f"For {count}, this ensemble is too small to tell."


def _free_gain(points: pd.DataFrame) -> str:
    today, answered = points.loc[TODAY], points.drop(tradeoff.COOPERATIVE)
    slack = SAME_TRAVEL * abs(today.travel_cost)
    cheap = answered[answered.travel_cost - today.travel_cost <= slack]
    best = cheap.loc[cheap.pollution.idxmin()]
    if best.pollution >= today.pollution:
        return "We found no gain that costs the drivers nothing."
    return (
        "Without any rise in travel cost, pollution can be "
        f"**{change(best.pollution, today.pollution)}** that of no intervention."
    )


def _gains(city: str, base: str, points: pd.DataFrame) -> str:
    relaxed, strict = (points.loc[name] for name in OURS.values())
    pollution, travel = points.pollution[base], points.travel_cost[base]
    return (
        f"In our model of {verbatim(city)}, with {verbatim(base)} as the baseline, the restrictive "
        f"policy's pollution is **{change(strict.pollution, pollution)}** the baseline's, and the "
        f"relaxed policy's is **{change(relaxed.pollution, pollution)}** it. Drivers pay "
        f"{change(strict.travel_cost, travel)} and {change(relaxed.travel_cost, travel)} the "
        "baseline's travel cost."
    ) + (base != TODAY) * (
        f" Against no intervention, the two are {change(strict.pollution, points.pollution[TODAY])}"
        f" and {change(relaxed.pollution, points.pollution[TODAY])} in pollution."
    )


def _kept_out(base: str, robustness: xr.Dataset) -> Iterator[str]:
    strict, served = OURS["restrictive"], robustness.vehicles_served.to_pandas()
    yield f"The restrictive policy serves {served[strict]:,.0f} vehicles,"
    yield f"against {served[base]:,.0f}."
    if served[strict] and served[base]:
        each = robustness.pollution.to_pandas() / served
        gap = change(each[strict], each[base])
        yield f"For each one served, its pollution is **{gap}** the baseline's."
    idle = robustness.city_pollution.to_pandas()
    yield (
        "If the vehicles kept out idle in the city, its pollution is "
        f"**{change(idle[strict], idle[base])}** the baseline's, and that of the best policy for "
        f"this cost is {change(idle[strict + IDLING], idle[base])} it."
    )
