"""How far the answer moves when each assumed input, alone, has another value."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from threading import Lock
from typing import NamedTuple

import numpy as np

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.score import Air
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.policy.cases import POLLUTION, Case, Plan, needs_today, rows
from stackair.city.policy.dwellings import Dwellings, has_annual_no2
from stackair.city.policy.warm import Warm
from stackair.scenario.assumptions import INPUTS, assumed_in
from stackair.scenario.levels import parts_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import TODAY
from stackair.scenario.sites import air_inputs
from stackair.search.islands import Venue
from stackair.search.jobs import one_thread, side_by_side

AS_IT_IS = "none"
LINEAR = "correction"  # it only multiplies the NOx, so it needs no air of its own
CROWDED = 0.9  # the quantile of the homes above which the case "people" doubles them


class Answer(NamedTuple):
    """For today, and for any policy."""

    rows: Floats
    masses: list[Floats]  # with a year
    at_homes: dict[str, Floats]  # with annual NO₂

    def times(self, factor: float) -> "Answer":
        """Had traffic's NOx been that many times as high everywhere."""
        rows = self.rows.copy()
        rows[:, POLLUTION] *= factor
        return Answer(rows, [factor * mass for mass in self.masses], {})


@one_thread()
def dependence(
    airshed: Airshed,
    starts: Sequence[tuple[Plan, Warm]],
    settings: EquilibriumSettings,
    home_nox: Floats | None,
    venue: Venue,
) -> dict[str, Answer | None]:
    """The plans stay as they are. A case has None if it is invalid, or if its trips never end.

    `home_nox` is today's.
    """
    scenario, say = airshed.scenario, venue.progress or (lambda _: None)
    found: dict[str, Answer | None] = {}
    same_air, own_air = {AS_IT_IS: scenario}, dict[str, Scenario]()
    for name in assumed_in(scenario):
        found[name] = None
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if not (changes := _changes(scenario, name, home_nox)):
                del found[name]
                continue
            other = scenario.replace(**{"year": scenario.year} | changes)
            alike = name == LINEAR or air_inputs(other) == air_inputs(scenario)
            (same_air if alike else own_air)[name] = other
    air, speaking = Air("", airshed.adjoint), Lock()

    def answer(name: str) -> Answer | None:
        with speaking:
            say(f"another value of {name}" if name in INPUTS else "the inputs as they are")
        there = same_air.get(name) or own_air[name]
        with suppress(InputError):
            if name == LINEAR:
                assert there.year and scenario.year
                factor = there.year.correction / scenario.year.correction
                return _solved(scenario, air, starts, settings).times(factor)
            if name in same_air:
                return _solved(there, air, starts, settings)
            own = Airshed(there, relative=airshed)
            return _at_homes(own, [_solved(there, Air("", own.adjoint), starts, settings)])[0]
        return None

    # DOLFINx is not for threads. These come first, while the equilibria that they share are kept.
    found |= {name: answer(name) for name in own_air}
    solved = zip(same_air, side_by_side(answer, same_air, venue.workers), strict=True)
    ended = {name: one for name, one in solved if one}
    backgrounds = [same_air[name] for name in ended]
    found |= zip(ended, _at_homes(airshed, [*ended.values()], backgrounds), strict=True)
    return {AS_IT_IS: found.get(AS_IT_IS)} | found


def _changes(scenario: Scenario, name: str, home_nox: Floats | None) -> dict[str, object]:
    if name == "people" and home_nox is not None:
        people, air = np.array(scenario.air.exposure.population), scenario.air
        people[home_nox >= np.quantile(home_nox[people[:, 2] > 0], CROWDED), 2] *= 2
        return {"air": air.replace(exposure=air.exposure.replace(population=people.tolist()))}
    return varied(scenario) if (varied := INPUTS[name].varied) else {}


def _solved(
    scenario: Scenario, air: Air, starts: Sequence[tuple[Plan, Warm]], settings: EquilibriumSettings
) -> Answer:
    net, first, todays = TripNetwork(scenario), starts[0][1], {}
    for part in parts_of(scenario, TODAY) if needs_today(scenario) and len(starts) > 1 else ():
        own, habits = net.scaled(part.factor), first.near(part.factor)
        assert first.responses
        todays[part.factor] = first.responses.today(own, settings.iterations, habits=habits)
    case = Case(net, settings, (air,), todays)
    tallies = [case.tallied(plan, warm) for plan, warm in starts]
    masses = [one.by_level for one in tallies if one.by_level is not None]
    return Answer(np.array([rows(one)[0] for one in tallies]), masses, {})


def _at_homes(
    airshed: Airshed, answers: list[Answer], scenarios: Sequence[Scenario] = ()
) -> list[Answer]:
    """All at once, which is much faster. Their `scenarios` may have other backgrounds."""
    if not (answers and has_annual_no2(airshed.scenario)):
        return answers
    nox = Dwellings(airshed).nox(*(mass for one in answers for mass in one.masses))
    homes = (Dwellings(Airshed(there)) for there in scenarios or [airshed.scenario])
    each = zip(answers, homes, np.split(nox, len(answers)), strict=True)
    return [one._replace(at_homes=own.counted(values)) for one, own, values in each]
