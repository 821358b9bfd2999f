"""An appraisal against the limit on annual NO₂ at homes."""

import numpy as np
import xarray as xr

from stackair.air import no2
from stackair.base.arrays import Floats
from stackair.city.policy.dwellings import has_annual_no2, limit_of
from stackair.report.changes import money
from stackair.results.strategy import scenario_in


def at_homes_in(results: xr.Dataset, factor: float = 1) -> dict[str, Floats]:
    """For each strategy, with traffic's NOx times this factor. Empty without annual NO₂."""
    if not has_annual_no2(scenario := scenario_in(results)):
        return {}
    assert scenario.air.background
    people = np.reshape(scenario.air.exposure.population or (), (-1, 3))[:, 2]
    nox = factor * results.home_nox.transpose("strategy", "home").values
    found = no2.no2(nox + no2.background_nox(scenario.air.background))
    above = (found > limit_of(scenario)) @ people
    return {"people_above": above, "worst_no2": found[:, people > 0].max(axis=1)}


def against_the_limit(results: xr.Dataset) -> str:
    """Whether `leader.no2_limit` is met, at what cost, and how surely. Empty without one."""
    if not (limit := (scenario := scenario_in(results)).leader.no2_limit):
        return ""
    assert scenario.air.background and scenario.year
    people, worst = at_homes_in(results).values()
    named, changed = f"the limit of {limit:g} µg/m³", results.sizes["case"] > 1
    if worst[0] <= limit and not changed:
        met = f"Every home is already under {named}, so nothing is changed."
        return f"{met} The worst has {worst[0]:.2f}.{_doubts(results, limit)}"
    whole = float(results.year_today_hours[-1])
    cost = float(results.year_social_hours[-1]) / whole
    cost += float(results.mended_hours / results.case_vehicle_hours[0, 0])
    price = f"{cost:z.1%} of the value of today's hours"
    if value := scenario.levers.value_of_time:
        price = f"{money(scenario, round(cost * whole * value))} a year, or {price}"
    moved = f"from {worst[0]:.2f} to {worst[1]:.2f} µg/m³"
    if worst[1] <= limit:
        met = f"The policy keeps every home under {named}. The worst goes {moved}."
        return f"{met} The social cost is {price}.{_doubts(results, limit)}"
    background = float(no2.no2(np.array(no2.background_nox(scenario.air.background))))
    cause, which = f"The policy does not meet {named}.", "It"
    if background >= limit:
        cause = f"No policy can meet {named}, since the background alone is {background:.2f}."
    elif "trial_value" in results:
        cause = f"The search found no setting of the levers that meets {named}."
    if not changed:
        return f"{cause} The worst home has {worst[0]:.2f}, and {people[0]:,.0f} people are above."
    which = "The nearest policy" if "trial_value" in results else which
    return (
        f"{cause} {which} takes the worst home {moved}, and leaves {people[1]:,.0f} of today's "
        f"{people[0]:,.0f} people above the limit. The social cost is {price}."
    )


def _doubts(results: xr.Dataset, limit: float) -> str:
    """The cheapest policy only just meets the limit, so any error can undo that."""
    text, year = "", scenario_in(results).year
    cases = results.case_worst_no2.isel(case=slice(2, None)).dropna("case")
    if missed := int((cases > limit).sum()):
        worst = cases.isel(case=int(np.argmax(cases.values)))
        text += (
            f" It is missed in {missed} of {cases.size} cases of other demands and responses, with "
            f"up to {worst.item():.2f} at “{worst.case.item()}”."
        )
    above = at_homes_in(results, 1 / no2.BIAS)["people_above"][-1]
    if year and year.correction == 1 and above:
        text += f" The model runs low. Allowing for that, {above:,.0f} people would be above it."
    return text
