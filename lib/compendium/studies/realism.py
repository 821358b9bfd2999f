"""What is left of each policy's gain in a more real city, and what levers gain, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from compendium.paper import OURS
from compendium.text import change, verbatim

GIVEN, AIR, FLEET = "As given", "+ real air", "+ real emissions"
QUEUES, TRIPS, RESPONSES = "+ idling queues", "+ trips", "+ responses"
AGAIN = "Searched again"
EVERYONE, MIDDLE = "the whole city", "its middle"
MEASURED = {
    "pollution": "exposure",
    "emitted": "emissions",
    "vehicle_hours": "vehicle-hours",
    "vehicles_served": "vehicles served",
}
GAIN = {"gain": "gain", "low": "least gain", "high": "greatest gain"}
BY_LEVERS = "emitted", "vehicle_hours", "vehicles_served"
COSTS = {"renewed": "renewed", "social_cost": "social cost"}  # parts of today's trips and hours


def table(realism: xr.Dataset, key: str = "pollution") -> pd.DataFrame:
    frame = realism[f"{key}_change"].to_pandas()
    return frame.rename_axis(index=None, columns=f"Change in {MEASURED[key]}")


def levers_table(realism: xr.Dataset) -> pd.DataFrame:
    columns = GAIN | {key: MEASURED[key] for key in BY_LEVERS} | COSTS
    frame = pd.DataFrame({v: realism[f"lever_{k}"].to_pandas() for k, v in columns.items()})
    return frame.rename_axis(index=None, columns="Levers, for")


def remains(realism: xr.Dataset) -> Iterator[str]:
    """A sentence for each of the two policies, and one for a new search."""
    exposure = table(realism) + 1
    for name in OURS.values():
        given, air, fleet, queues, trips = exposure[name][[GIVEN, AIR, FLEET, QUEUES, TRIPS]]
        yield (
            f"As given, the {name.lower()} policy's exposure is {change(given, 1)} that of no "
            f"intervention. With real air it is {change(air, 1)} it, and with real emissions on "
            f"the roads too, {change(fleet, 1)}. Once the queues emit, it is "
            f"**{change(queues, 1)}**."
        )
        if np.isnan(trips):
            yield f"With trips, it {realism.failure.sel(policy=name).item()}."
        else:
            yield f"With trips as well, it is **{change(trips, 1)}**."
    again = realism.sel(step=QUEUES, policy=AGAIN)
    yield (
        "Restrictions that are searched again for real air, emissions and queues change "
        f"exposure by {float(again.pollution_change):+z.1%}, vehicle-hours by "
        f"{float(again.vehicle_hours_change):+z.1%} and vehicles served by "
        f"{float(again.vehicles_served_change):+z.1%}."
    )
    if np.isnan(trips := exposure.loc[TRIPS, AGAIN]):
        yield f"With trips, that policy {again.failure.item()}."
    else:
        yield f"With trips, they change exposure by {trips - 1:+z.1%}."


def with_responses(realism: xr.Dataset) -> Iterator[str]:
    for name in realism.policy.values:
        own, whose = realism.sel(step=RESPONSES, policy=name), f"the {name.lower()} policy"
        whose = "the policy that was searched again" if name == AGAIN else whose
        if np.isnan(own.pollution_change):
            yield f"With responses, {whose} {own.response_failure.item()}."
        else:
            yield (
                f"With responses, {whose} changes exposure by "
                f"**{float(own.pollution_change):+z.1%}** and trips by "
                f"{float(own.vehicles_served_change):+z.1%}. Its social cost is "
                f"{float(own.response_social_cost):z.1%} of the value of today's hours."
            )


def owed_to_queues(realism: xr.Dataset) -> Iterator[str]:
    ours = table(realism)[list(OURS.values())]
    added, flipped = (
        ours.loc[QUEUES] - ours.loc[FLEET],
        (ours.loc[FLEET] < 0) & (ours.loc[QUEUES] > 0),
    )
    points = (
        f"{100 * v:+z.0f} percentage points for the {k.lower()} policy" for k, v in added.items()
    )
    yield f"The exhaust of the queues at the entries moves the result by {' and by '.join(points)}."
    if flipped.any():
        which = (
            "both gains into losses"
            if flipped.all()
            else f"the {flipped.idxmax().lower()} policy's gain into a loss"
        )
        yield f"**That step alone turns {which}.**"
    on_roads = realism.on_roads_change.sel(step=TRIPS).to_pandas()[list(OURS.values())].dropna()
    for name, value in on_roads.items():
        yield (
            f"With trips, the {name.lower()} policy's {ours.loc[TRIPS, name]:+z.0%} would be "
            f"{value:+z.0%} without that exhaust."
        )
    yield (
        "The step rests on an assumption of ours: a queue's exhaust is released on the streets "
        "next to its entry, inside the city. A long queue would really stretch beyond the map, "
        "where its exhaust counts for less, and some of its drivers would give up. So the step "
        "probably overstates the harm."
    )


def survives(realism: xr.Dataset) -> str:
    with_trips = realism.pollution_change.sel(step=TRIPS).to_pandas()
    real = "with real air and emissions, idling queues and drivers who have destinations"
    if (best := with_trips.min()) < -0.01:
        cuts = f"the best policy ({str(with_trips.idxmin()).lower()}) cuts exposure by {-best:.1%}"
        return f"**Some of the gain survives:** {real}, {cuts}."
    owed = realism.on_roads_change.sel(step=TRIPS).min() < -0.01
    return (
        f"**The gains do not survive:** {real}, none of these policies cuts exposure by 1%."
        + " That is owed to the queues, whose exhaust we assume to stay in the city." * bool(owed)
    )


def by_levers(realism: xr.Dataset) -> Iterator[str]:
    for question, row in levers_table(realism).iterrows():
        found, where = realism.sel(question=question), verbatim(question)
        span = f"from {row['least gain']:+.1%} to {row['greatest gain']:+.1%}"
        if not found.lever_settled:
            yield f"For {where} there is **no verdict**, since the drivers did not settle."
        elif found.lever_reliable:
            yield (
                f"For {where}, levers cut exposure by **{row.gain:.1%}** ({span}), at a social "
                f"cost of {row['social cost']:z.1%} of the value of today's hours. Emissions "
                f"change by {row.emissions:+z.1%} and trips by {row['vehicles served']:+z.1%}, and "
                f"{row.renewed:.1%} of the trips are made in a renewed vehicle."
            )
            yield from _sources(found)
        else:
            seems = f": {row.gain:.1%}, but {span}" if found.lever_changes else ""
            yield f"For {where}, levers give **no reliable gain**{seems}."


def _sources(found: xr.Dataset) -> Iterator[str]:
    routes, trips = (
        "an unsettled amount" if np.isnan(gain) else f"{float(gain):z.1%}"
        for gain in (found.lever_routes, found.lever_routes_and_trips)
    )
    yield (
        "The drivers' responses are our assumptions. With other routes alone the same policy "
        f"would gain {routes}, and with fewer trips too, {trips}."
    )
    if found.lever_delay < found.lever_delay_today - 0.05:
        yield (
            f"Delays take {float(found.lever_delay_today):.0%} of the drivers' time today, with "
            f"the signals that we assumed, and {float(found.lever_delay):.0%} afterwards. That "
            "saving offsets what they lose, and a city without such queues would not have it."
        )
    if found.lever_signals:
        yield (
            "The policy changes signal timings that we assumed. What merely mends them is left "
            "out of the gain and its range, but not out of the other figures."
        )


def metrics(realism: xr.Dataset) -> dict[str, Any]:
    return {
        "exposure": table(realism).to_dict("index"),
        "on_roads": realism.on_roads_change.sel(step=TRIPS).to_pandas().to_dict(),
        "levers": levers_table(realism).to_dict("index"),
        "by_routes_alone": realism.lever_routes.to_pandas().to_dict(),
    }
