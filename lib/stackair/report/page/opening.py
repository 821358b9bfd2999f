"""The page's first sentences: the question, the answer, its cost, and how sure it is."""

from collections import Counter
from collections.abc import Iterable, Iterator

import pandas as pd
import xarray as xr

from stackair.air.no2 import BIAS
from stackair.city.datasets.appraisal import MENDING, gain_in, relative
from stackair.city.policy.dwellings import limit_of
from stackair.city.policy.goal import USUAL_CAP
from stackair.report import tables
from stackair.report.changes import Change, changes_in, listed, money
from stackair.report.limit import at_homes_in, doubts, price_in, standing
from stackair.report.page.blocks import signed
from stackair.report.page.inputs import weightiest
from stackair.report.verdict import verdict
from stackair.results.settling import unsettled
from stackair.results.strategy import over_the_year
from stackair.results.units import unit_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.summary import NO_DESTINATIONS

NO_REPLAY = "No other simulator has checked the answer."
KINDS = {
    "green": "retimed signal",
    "speed_limits": "lower speed limit",
    "charges": "road charge",
    "zones": "charging zone",
    "closures": "closure",
    "renewals": "fleet renewal",
    "restrictions": "changed junction share",
}


def opening(
    scenario: Scenario,
    results: xr.Dataset,
    changes: list[Change],
    ranked: pd.DataFrame,
    replay: xr.Dataset | None,
) -> dict[str, list[str]]:
    """Paragraphs, by their labels."""
    parts: dict[str, list[Iterable[str]]] = {
        "The question": [[_question(scenario, results)]],
        "The answer": [_answer(scenario, results, changes)],
        "The cost": [_cost(scenario, results) if changes else ()],
        "How sure we are": [
            _of_the_limit(scenario, results, bool(changes)),
            _of_the_gain(scenario, results) if changes and not warning(results) else (),
            weightiest(results, ranked),
            [_of_the_model(scenario, bool(changes), replay)],
        ],
    }
    joined = {k: [" ".join(filter(None, said)) for said in own] for k, own in parts.items()}
    return {label: [*filter(None, texts)] for label, texts in joined.items() if any(texts)}


def warning(results: xr.Dataset) -> str:
    """Why none of the figures can be trusted, or nothing."""
    said = verdict(results)
    if said := said if said.startswith("No verdict") else unsettled(results):
        return f"Do not rely on these figures, since the computation fell short. {said}"
    if changes_in(results.isel(strategy=[0])):
        return (
            f"What this page calls today is “{results.strategy.values[0]}”, which has measures of "
            "its own. But any social cost is measured against the real today."
        )
    return ""


def figures(scenario: Scenario, results: xr.Dataset, changed: bool) -> dict[str, str]:
    """A few numbers in large type, by their labels."""
    found, kept = {}, slice(None if changed else 1)
    if homes := at_homes_in(results):
        people, worst = (values[kept] for values in homes.values())
        label = f"people above {limit_of(scenario):g} µg/m³ of NO₂"
        found[label] = " → ".join(f"{count:,.0f}" for count in people)
        found["µg/m³ at the worst home"] = " → ".join(f"{value:.1f}" for value in worst)
    if changed:
        found[f"change in {'exposure' if scenario.trips else 'pollution'}"] = signed(
            -_gain(results), "+z.0%" if abs(_gain(results)) >= 0.1 else "+z.1%"
        )
    if changed and "social_cost" in results:
        price = price_in(results)
        found[f"social cost, {price.unit}"] = signed(
            float(f"{price.share * price.whole:.3g}"), "z,.0f"
        )
    return found


def _gain(results: xr.Dataset) -> float:
    return gain_in(results).value if verdict(results) else -float(relative(results.pollution))


def _question(scenario: Scenario, results: xr.Dataset) -> str:
    leader, searched = scenario.leader, "trial_value" in results
    if not scenario.trips:
        return "Can the city cut pollution by sharing out the room at its junctions?"
    if results.sizes["strategy"] == 1:
        return "What does today's traffic do to the air that people breathe?"
    if leader.no2_limit:
        aim = f"bring the annual NO₂ at every home under {leader.no2_limit:g} µg/m³"
        return f"What is the cheapest way to {aim}?" if searched else f"Does this policy {aim}?"
    if not searched:
        return "What would this policy do to the air that people breathe, and at what cost?"
    rise = leader.max_travel_rise
    cap = f"{100 * (USUAL_CAP if rise is None else rise):.3g}% of the value of today's travel time"
    cap = cap if leader.max_travel_cost is None else "the scenario allows"
    return f"How far can the town clean the air that people breathe, at no more cost than {cap}?"


def _answer(scenario: Scenario, results: xr.Dataset, changes: list[Change]) -> Iterator[str]:
    judged = standing(results) if verdict(results) and not warning(results) else ""
    yield judged
    if changes:
        gain = _gain(results)
        way = f"{'cuts' if gain > 0 else 'raises'} exposure by {abs(gain):.1%}"
        way = way if round(gain, 3) else "leaves exposure as it is"
        way = way if scenario.trips else way.replace("exposure", "pollution")
        yield f"With {_counted(changes)}, {'it' if judged else 'the policy'} {way}."
        yield _meaning(scenario)
        if "spared" in results and verdict(results):
            yield from _parts(results, gain)
    elif results.sizes["strategy"] > 1 and not judged and not warning(results):
        yield verdict(results) or "Nothing is changed."
    if not judged and (homes := at_homes_in(results)):
        people, limit = homes["people_above"], limit_of(scenario)
        whose = "the limit" if scenario.leader.no2_limit else "the EU's limit for 2030"
        yield f"Today {_live(people[0])} above {whose}, {limit:g} µg/m³ of annual NO₂."
        yield f"With the policy, {_live(people[-1])} above it." * bool(changes and people.any())
    elif not changes and not judged:
        yield f"Today's exposure is {float(results.pollution[0]):.3g} {unit_of(results.pollution)}."
        yield _meaning(scenario)


def _counted(changes: list[Change]) -> str:
    """Such as "5 charges and 1 closure"."""
    kinds = Counter(
        "zones" if one.outline and one.kind == "charges" else one.kind for one in changes
    )
    return listed(
        [f"{n} {KINDS[kind]}{'s' * (n > 1)}" for kind, n in kinds.most_common()], len(KINDS)
    )


def _parts(results: xr.Dataset, gain: float) -> Iterator[str]:
    parts = tables.gain_parts(results)
    if round(gain, 3) > 0:
        largest = parts.drop(MENDING, errors="ignore").idxmax()
        yield f"That cut is the gain, and its largest part comes from {largest}."
    if round(mended := parts.get(MENDING, 0), 3):
        yield (
            f"Merely mending signal timings that we assumed takes {signed(mended, '.1%')} more "
            "away. That is no gain, but the maps and the figures for homes include it."
        )


def _people(count: float) -> str:
    return {0: "nobody", 1: "one person"}.get(round(count), f"{count:,.0f} people")


def _live(count: float) -> str:
    return f"{_people(count)} live{'s' * (round(count) < 2)}"


def _meaning(scenario: Scenario) -> str:
    exposure = scenario.air.exposure
    where = "where people live" if exposure.population else "over the map"
    where += ", inside the dotted line" * bool(exposure.region)
    where += ", from hour {:g} to hour {:g}".format(*exposure.window) if exposure.window else ""
    what = "Exposure" if scenario.trips else "Pollution"
    return f"{what} is the mean level of traffic's nitrogen oxides (NOx) {where}."


def _cost(scenario: Scenario, results: xr.Dataset) -> Iterator[str]:
    whole = over_the_year(results)
    if "social_hours" not in results:
        if "vehicle_hours" in results:
            change = signed(float(relative(whole.vehicle_hours)), "+z.1%")
            yield f"Drivers' hours change by {change}."
        if (kept := float(results.vehicles_kept_out.diff("strategy")[0])) >= 1:
            yield f"{kept:,.0f} more vehicles are kept out, and part of the gain is that."
        return
    price, span = price_in(results), " a year" if scenario.year else " in the period"
    size = f"{abs(price.share):.1%} of the value of today's travel time"
    if price.whole:
        size = f"about {_about(scenario, abs(price.share) * price.whole)}{span}, or {size}"
    lost = f"Drivers lose {size}. That is the social cost."
    yield lost if price.share >= 0 else f"Drivers save {size}."
    last, trips = whole.isel(strategy=-1), float(whole.trips.sum())
    if "trips_made" in last and (gone := 1 - float(last.trips_made.sum()) / trips) >= 0.0005:
        yield f"It counts the {gone:.1%} of the trips that are given up."
    if (credited := signed(float(last.social_hours / last.today_hours), "z.1%")) != signed(
        price.share, "z.1%"
    ):
        yield f"With credit for mending signal timings that we only assumed, it is {credited}."
    if (paid := float(last.get("charges_paid", 0))) > 0:
        yield f"Drivers also pay the town about {_about(scenario, paid)}{span} in charges."


def _about(scenario: Scenario, amount: float) -> str:
    return money(scenario, float(f"{round(amount, 2):.3g}")).replace(".00", "", 1)


def _of_the_limit(scenario: Scenario, results: xr.Dataset, changed: bool) -> Iterator[str]:
    if scenario.leader.no2_limit and verdict(results) and not warning(results):
        yield doubts(results, with_bias=False).strip()
    homes = at_homes_in(results, 1 / BIAS)
    if homes and scenario.year and scenario.year.correction == 1:
        above = _live(homes["people_above"][-1])
        yield f"The model underestimates NO₂. Allowing for that, {above} above the limit"
        yield "with the policy." if changed else "today."


def _of_the_gain(scenario: Scenario, results: xr.Dataset) -> Iterator[str]:
    if verdict(results):
        yield from _range(results)
    elif scenario.trips:
        yield "The policy was not tested under other demands or winds."


def _of_the_model(scenario: Scenario, changed: bool, replay: xr.Dataset | None) -> str:
    if not scenario.trips:
        return NO_DESTINATIONS
    if replay is None or not changed:
        return NO_REPLAY * changed
    return str(replay.attrs.get("opinion", replay.attrs["verdict"]))


def _range(results: xr.Dataset) -> Iterator[str]:
    gain, names = gain_in(results), results.case.values.tolist()
    kinds = {"demand": "demands", "responses": "responses of the drivers", "wind": "winds"}
    *rest, last = [v for k, v in kinds.items() if any(n.startswith(k) for n in names)] or [""]
    tried = f"under other {' and '.join(filter(None, [', '.join(rest), last]))}"
    tried = tried if last else "allowing only for the solver's noise,"
    if gain.reliable:
        ends = f"from {gain.low:.1%} to {gain.high:.1%}"
        yield f"Within the model the gain is reliable: {tried} it ranges {ends}."
    else:
        ends = " to ".join(signed(-end, "+z.1%") for end in (gain.high, gain.low))
        yield f"There is no reliable gain: {tried} exposure changes by {ends}."
    yield "In one case the policy ends in gridlock." * gain.jammed
