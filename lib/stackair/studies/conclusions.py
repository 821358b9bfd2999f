"""The front page's opening sentences. Every number and every judgement comes from the results."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from stackair.pipeline.paper import OURS, THEIRS, TODAY, Paper
from stackair.pipeline.text import change, verbatim
from stackair.scenario.schema import Scenario
from stackair.studies import tradeoff, verdicts
from stackair.studies.robustness import IDLING


def paragraphs(
    scenario: Scenario,
    paper: Paper,
    claims: pd.DataFrame,
    points: pd.DataFrame,
    robustness: xr.Dataset,
) -> Iterator[str]:
    yield _gains(scenario.name, paper.baseline, points)
    yield " ".join(_kept_out(paper.baseline, robustness))
    if THEIRS["restrictive"] in points.index:
        question = "Can a policy beat the paper's restrictive one at half its travel cost?"
        yield f"{question} {tradeoff.half_cost_answer(points)}"
    kinds = verdicts.HOLDS, verdicts.FAILS, verdicts.DEPENDS
    held, failed, open_ = ((claims.verdict == kind).sum() for kind in kinds)
    verdict = f"Of {len(claims)} claims in the paper we confirm {held} and cannot confirm {failed}."
    doubt = f" For {open_}, the answer depends on inputs that we had to choose."
    yield verdict + doubt if open_ else verdict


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
