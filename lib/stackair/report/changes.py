"""What a policy changes, in plain words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import xarray as xr

from stackair.city.datasets.routes import policies_in
from stackair.results.strategy import read_shares, scenario_in
from stackair.scenario import network
from stackair.scenario.plain_names import has_a_word
from stackair.scenario.record import Point
from stackair.scenario.rules import roads_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import KMH, Green, Measure, Policy, measures
from stackair.scenario.shares import by_receiver, flatten, nest

HEADINGS = ("eastbound", "northbound", "westbound", "southbound")
NAMED = 3  # roads, before the rest are only counted
CLASSES = 12  # likewise
MOVED = 5e-3  # the least change in a restriction that is listed


class Change(NamedTuple):
    kind: str  # a section of a policy, or "restrictions"
    text: str
    roads: list[str]
    place: str = ""  # at a junction: its name
    shares: Mapping[str, tuple[float, float]] = {}  # and each approach's, before and after
    onto: str = ""  # the road whose supply they share
    outline: tuple[Point, ...] = ()  # of an area or a cordon


def changes_in(results: xr.Dataset) -> list[Change]:
    """The last strategy's measures, and its restrictions that are not today's."""
    scenario, policies = scenario_in(results), policies_in(results)
    strategy = [*policies][-1]
    restrictions = read_shares(results)[strategy][1]
    return [*_measures(scenario, policies[strategy]), *_restrictions(scenario, restrictions)]


def _measures(scenario: Scenario, policy: Policy) -> Iterator[Change]:
    for key, one in measures(policy):
        # Without hours it outlasts the period, for as long as any trip does.
        kind, when = key.split(".")[0], "–".join(map(_clock, one.hours or ())) or "at all hours"
        if kind == "green":
            yield _green(scenario, one, when)
            continue
        if kind == "renewals":
            new = one.to or "the newest vehicles of their kind"
            cost = money(scenario, one.cost)
            what = f"{listed(one.classes, CLASSES)} replaced by {new}, at {cost} a trip"
            yield Change(kind, f"{one.name or 'Renewal'}: {what}", [])
            continue
        roads, area = roads_of(scenario, one), getattr(one, "area", None)
        unnamed = "Area" if area else "Cordon"
        name = one.name or (listed([street(scenario, k) for k in roads]) if one.roads else unnamed)
        if kind == "speed_limits":
            roads = [k for k in roads if scenario.roads[k].free_speed > one.limit * KMH[one.unit]]
            speeds = sorted({round(scenario.roads[k].free_speed / KMH[one.unit]) for k in roads})
            before = f"{speeds[0]}" + f"–{speeds[-1]}" * (len(speeds) > 1)
            what = f"limit {before} → {one.limit:g} {one.unit}"
        elif kind == "charges":
            per = "to cross it inwards" if one.cordon else "for each road entered"
            per = "for a trip in it" if area else per
            what = f"a charge of {money(scenario, one.amount)} {'a km' if one.per == 'km' else per}"
        else:
            what = "closed to through traffic"
        if classes := getattr(one, "classes", ()):
            what += f", for {listed(classes, CLASSES)}"
        yield Change(kind, f"{name}: {what}, {when}", roads, outline=outline_of(one))


def outline_of(measure: Measure) -> tuple[Point, ...]:
    return getattr(measure, "area", None) or getattr(measure, "cordon", None) or ()


def _clock(hour: float) -> str:
    minutes, seconds = divmod(round(3600 * hour), 60)
    return "{:02}:{:02}".format(*divmod(minutes, 60)) + f":{seconds:02}" * bool(seconds)


def _green(scenario: Scenario, timing: Green, when: str) -> Change:
    signal = scenario.signals[timing.signal]
    before, after = signal.today, signal.checked(timing.shares, "shares")
    served = [road for roads in signal.phases.values() for road in roads]
    shared = len(set(served)) < len(served)
    parts = (
        f"{_approaches(scenario, signal.phases[phase])}{f' in phase {phase}' * shared}: "
        f"{moved(before[phase], after[phase])} green"
        for phase in sorted(before, key=lambda phase: before[phase] - after[phase])
        if abs(after[phase] - before[phase]) > 1e-5 or before == after
    )
    shares: dict[str, tuple[float, float]] = {}
    for phase, roads in signal.phases.items():
        for road in roads:
            old, new = shares.get(road, (0, 0))
            shares[road] = old + before[phase], new + after[phase]
    text = f"Signal {timing.signal}. {'; '.join(parts)}, {when}"
    return Change("green", text, list(shares), timing.signal, shares)


def _restrictions(scenario: Scenario, after: Mapping[str, Mapping[str, float]]) -> Iterator[Change]:
    """With trips, a road that has shares today and none `after` is free again."""
    feeders = by_receiver(network.movements(scenario))
    today = nest(flatten(scenario.leader.current, feeders, ""), feeders)
    lifted = {
        k: dict.fromkeys(v, math.nan) for k, v in today.items() if k in scenario.leader.current
    }
    for onto, shares in (lifted | dict(after)).items():
        equal = dict.fromkeys(shares, math.nan if scenario.trips else 1 / len(shares))
        before = scenario.leader.current.get(onto, equal)
        pairs = {road: (before.get(road, 0), share) for road, share in shares.items()}
        if all(abs(new - old) < MOVED for old, new in pairs.values()):
            continue
        node = scenario.roads[onto].source
        parts = (f"{approach(scenario, road)} {moved(*pair)}" for road, pair in pairs.items())
        text = f"Junction {node}, room on {approach(scenario, onto)}: {'; '.join(parts)}"
        yield Change("restrictions", text, list(pairs), node, pairs, onto)


def moved(before: float, after: float) -> str:
    words = (
        "free" if math.isnan(share) else f"{round(100 * share, 1):g}%" for share in (before, after)
    )
    return " → ".join(words)


def money(scenario: Scenario, amount: float) -> str:
    figure = f"{amount:,.0f}" if amount >= 1000 else f"{amount:.2f}"
    figure = figure if math.isclose(amount, round(amount, 2)) else f"{amount:.4g}"
    return f"{figure} {scenario.levers.currency}".strip()


def street(scenario: Scenario, road: str) -> str:
    return scenario.roads[road].name or road


def approach(scenario: Scenario, road: str) -> str:
    """Such as "Main Street northbound". An id already tells one direction from the other."""
    if not (name := scenario.roads[road].name):
        among_names = any(other.name for other in scenario.roads.values())
        return f"unnamed road {road}" if among_names and not has_a_word(road) else road
    quarters = network.heading(scenario, scenario.roads[road]) / (math.pi / 2)
    return f"{name} {HEADINGS[round(quarters) % 4]}"


def _approaches(scenario: Scenario, roads: Sequence[str]) -> str:
    """A street that comes from both sides is named once."""
    names = [scenario.roads[road].name for road in roads]
    words = [approach(scenario, road) for road in roads]
    if names[0] and len(set(names)) == 1:
        return f"{names[0]} {listed([word.rsplit(' ', 1)[1] for word in words])}"
    return listed(words)


def listed(names: Sequence[str], most: int = NAMED) -> str:
    names = list(dict.fromkeys(names))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
