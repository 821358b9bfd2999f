"""The sampled cities' results as a dataset, and the verdicts that follow."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from compendium.comparison import effects, published_costs
from compendium.datasets import labels, quantity, stacked
from compendium.paper import OURS, Paper
from compendium.params import RobustnessParams
from compendium.studies import members
from compendium.studies.claims import ALL, CLEAR, UPWIND, Claim
from compendium.text import listed

HOLDS, FAILS, DEPENDS = "holds", "does not hold", "depends on the inputs"


def dataset(
    ours: Sequence[Claim],
    sampled: Sequence[tuple[xr.Dataset, Sequence[Claim]]],
    paper: Paper,
    params: RobustnessParams,
) -> xr.Dataset:
    """`sampled` holds each member's strategies and claims."""
    totals = stacked("member_", "member", (s.sel(strategy=paper.compared) for s, _ in sampled))
    holds = np.array([[claim.holds for claim in claims] for _, claims in sampled], dtype="i1")
    here, drawn = np.array([claim.holds for claim in ours], dtype="i1"), members.draws(params)
    found = totals.rename(strategy="compared").assign(
        member_holds=quantity("member claim", holds, "1", "1 if the claim holds"),
        claim_holds=quantity("claim", here, "1", "1 if it holds in our city"),
        claim_paper=labels("claim", (claim.paper for claim in ours), "the paper's number"),
        claim_ours=labels("claim", (claim.ours for claim in ours), "our number"),
    )
    for key, described in members.DRAWN.items():
        found[f"member_{key}"] = quantity("member", drawn[key].to_numpy(), *described)
    return found.assign_coords(claim=labels("claim", (claim.text for claim in ours), "claim"))


def claims_table(robustness: xr.Dataset, agreement: float | None = None) -> pd.DataFrame:
    """With an `agreement`, each claim gets a verdict too."""
    ours, total = robustness.claim_holds.values == 1, robustness.sizes["member"]
    counts = robustness.member_holds.sum("member").values
    columns = {
        "paper": robustness.claim_paper.values,
        "ours": robustness.claim_ours.values,
        "holds in our city": np.where(ours, "yes", "no"),
        "holds in sampled cities": [f"{count} of {total}" for count in counts],
    }
    if (robustness.claim_paper == "–").all():
        del columns["paper"]
    if agreement is not None:
        agreed = np.where(ours, counts, total - counts) >= agreement * total - 1e-9
        columns["verdict"] = np.where(agreed, np.where(ours, HOLDS, FAILS), DEPENDS)
    return pd.DataFrame(columns, index=robustness.claim.values)


def member_costs(robustness: xr.Dataset) -> list[pd.DataFrame]:
    """For each member, a table like that of comparison.our_costs."""
    costs = robustness[["member_pollution", "member_travel_cost"]]
    costs = costs.rename(member_pollution="pollution", member_travel_cost="travel_cost")
    return [costs.isel(member=k).to_dataframe() for k in range(costs.sizes["member"])]


def rules(
    paper: Paper, params: RobustnessParams, bounds: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    """When each kind of claim that applies counts as holding."""
    yield f"The {params.members} sampled cities have cells and steps up to"
    yield f"{params.coarsening:g} times as long as the scenario's."
    yield f"With this many, chance moves a count by up to {round(params.members**0.5)} either way"
    yield "(two standard deviations)."
    if area := paper.kept_clear:
        yield f"Traffic is kept out if none of {listed(area.roads)} carries more than"
        yield f"{params.clear_share:.0%} of the vehicles served."
    yield f"An order needs gaps of {CLEAR:.0%} of the largest cost."
    (low, high), (least, most) = bounds[OURS["relaxed"]], bounds[OURS["restrictive"]]
    if least <= low and high <= most:
        yield "Every relaxed policy is open to the restrictive search, so only the gap is in doubt."
    if effects(published_costs(paper)).notna().any(axis=None):
        yield f"A size holds if it lies within {params.size_tolerance:.0%} of the paper's."
    if any(case.turns for case in paper.cases.values()):
        yield f"A turn needs {ALL:.0%} of its road's drivers."
    yield f"The adjoint's correlation with the distance upwind must exceed {UPWIND:g}."
