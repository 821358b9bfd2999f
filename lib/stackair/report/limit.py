"""An appraisal against the limit on annual NO₂ at homes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.air import no2
from stackair.base.arrays import Floats
from stackair.city.policy.dwellings import has_annual_no2, limit_of
from stackair.report.changes import money
from stackair.results.strategy import over_the_year, scenario_in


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


class Price(NamedTuple):
    """The last strategy's social cost, with no credit for mending."""

    share: float  # of the value of today's hours
    whole: float  # that value, or 0 without a value of time
    unit: str


def price_in(results: xr.Dataset) -> Price:
    scenario, last = scenario_in(results), over_the_year(results).isel(strategy=-1)
    share = float(last.social_hours) / (hours := float(last.today_hours))
    if mended := float(results.get("mended_hours", 0)):
        share += mended / float(results.case_vehicle_hours[0, 0])
    unit = f"{scenario.levers.currency or 'money'} {'a year' if scenario.year else 'in the period'}"
    return Price(share, hours * (scenario.levers.value_of_time or 0), unit)


def against_the_limit(results: xr.Dataset) -> str:
    """Whether `leader.no2_limit` is met, at what cost, and how surely. Empty without one."""
    if not (text := standing(results)):
        return ""
    if results.sizes["case"] > 1:
        share, whole, _ = price_in(results)
        amount = f"{money(scenario_in(results), round(share * whole))} a year, or " * bool(whole)
        text += f" The social cost is {amount}{share:z.1%} of the value of today's hours."
    return text + doubts(results)


def standing(results: xr.Dataset) -> str:
    """Whether it is met."""
    if not (limit := (scenario := scenario_in(results)).leader.no2_limit):
        return ""
    assert scenario.air.background
    people, worst = at_homes_in(results).values()
    named, changed = f"the limit of {limit:g} µg/m³", results.sizes["case"] > 1
    if worst[0] <= limit and not changed:
        met = f"Every home is already under {named}, so nothing is changed."
        return f"{met} The worst has {worst[0]:.2f}."
    moved = f"from {worst[0]:.2f} to {worst[1]:.2f} µg/m³"
    if worst[1] <= limit:
        return f"The policy keeps every home under {named}. The worst goes {moved}."
    background = float(no2.no2(np.array(no2.background_nox(scenario.air.background))))
    cause = f"The policy does not meet {named}."
    if background >= limit:
        cause = f"No policy can meet {named}, since the background alone is {background:.2f}."
    elif "trial_value" in results:
        cause = f"The search found no setting of the levers that meets {named}."
    if not changed:
        return f"{cause} The worst home has {worst[0]:.2f}, and {people[0]:,.0f} people are above."
    which = "The nearest policy" if "trial_value" in results else "It"
    return (
        f"{cause} {which} takes the worst home {moved}, and leaves {people[1]:,.0f} of today's "
        f"{people[0]:,.0f} people above the limit."
    )


def doubts(results: xr.Dataset, with_bias: bool = True) -> str:
    """The cheapest policy only just meets the limit, so any error can undo that."""
    text, year, limit = "", scenario_in(results).year, limit_of(scenario_in(results))
    if at_homes_in(results)["worst_no2"][-1] > limit:
        return ""
    cases = results.case_worst_no2.isel(case=slice(2, None)).dropna("case")
    if missed := int((cases > limit).sum()):
        worst = cases.isel(case=int(np.argmax(cases.values)))
        kind, factor = worst.case.item().split(" × ")
        what = "the demand is" if kind == "demand" else "the drivers' responses are"
        text += (
            f" The limit is missed in {missed} of {cases.size} cases of other demands and "
            f"responses: the worst home has {worst.item():.2f} µg/m³ if {what} {factor} times "
            "what we assume."
        )
    above = at_homes_in(results, 1 / no2.BIAS)["people_above"][-1]
    if with_bias and year and year.correction == 1 and above:
        text += f" The model runs low. Allowing for that, {above:,.0f} people would be above it."
    return text
