"""Whether drivers, signals, levers and a policy fit their scenario."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from stackair.base.errors import InputError, known
from stackair.scenario import network
from stackair.scenario.classes import curves, named, replacement, town_rates
from stackair.scenario.rules import roads_of
from stackair.scenario.schema import Sections
from stackair.scenario.schema_levers import each_lever
from stackair.scenario.schema_policy import KMH, Policy, measures
from stackair.scenario.schema_year import DAY

MOST_HOURS = 24  # that one charge may be worth; more is a slip, and beyond single precision


def check_levers(scenario: Sections) -> None:
    levers = scenario.levers
    for key in ("drivers", "signals", "levers"):
        if getattr(scenario, key) and not scenario.trips:
            need = "destinations" if key == "drivers" else "drivers with destinations"
            raise InputError(f"need {need}; give trips, or leave this out", key)
    if scenario.leader.no2_limit is not None:
        air = scenario.air
        needs = {
            "trips": scenario.trips,
            "a year": scenario.year,
            "air.background": air.background,
            "homes in air.exposure.population": air.exposure.population,
        }
        if missing := [name for name, given in needs.items() if not given]:
            cause = f"is for the annual mean of NO₂ at homes, which needs {' and '.join(missing)}"
            raise InputError(cause, "leader.no2_limit")
    if scenario.drivers and scenario.drivers.renewal:
        for words, new in scenario.drivers.renewal.to.items():
            key = f"drivers.renewal.to.{words}"
            _successor(scenario, named(scenario, [words], key), new, key)
    if (
        levers
        and not scenario.fleet
        and not all(e.queue_emission for e in scenario.entries.values())
    ):
        warnings.warn(
            "a queue at an entry emits nothing, so levers may gain by holding vehicles there; "
            "give a fleet, or queue_emission on every entry",
            stacklevel=2,
        )
    owners: dict[str, str] = {}
    for name, signal in scenario.signals.items():
        for phase, approaches in signal.phases.items():
            for road in approaches:
                known(road, scenario.roads, "road", key := f"signals.{name}.phases.{phase}")
                if owners.setdefault(road, name) != name:
                    raise InputError(f"road {road} ends at the signal {owners[road]!r} too", key)
    _periods(scenario, levers.periods, "levers.periods")
    for kind, name, lever in each_lever(levers):
        key = f"levers.{kind}.{name}"
        _periods(scenario, lever.periods, f"{key}.periods")
        if kind == "green":
            known(name, scenario.signals, "signal", key)
            continue
        roads = roads_of(scenario, lever, key)
        if kind == "speed_limits":
            try:
                _slows(scenario, roads, min(lever.values) * KMH[lever.unit], f"{key}.values")
            except InputError as idle:  # as when the roads themselves were made slower
                warnings.warn(str(idle), stacklevel=2)
        elif lever.classes:
            _classes(scenario, kind, lever, key)
            if cause := spares_all(scenario, lever):  # as when the fleet was made cleaner
                warnings.warn(f"{key}.classes: {cause}", stacklevel=2)
        if kind == "charges":
            _payable(scenario, roads, lever, lever.max, f"{key}.max")
    _renewed_once(scenario, {f"levers.renewals.{k}": v for k, v in levers.renewals.items()})


def check_policy(scenario: Sections, policy: Policy) -> None:
    for key, one in measures(policy):
        _periods(scenario, [one.hours] if one.hours else [], f"{key}.hours")
        if key.startswith("green"):
            known(one.signal, scenario.signals, "signal", f"{key}.signal")
            scenario.signals[one.signal].checked(one.shares, f"{key}.shares")
            spans = [g.hours or (0, float("inf")) for g in policy.green if g.signal == one.signal]
            _apart(
                scenario, spans, f"{key}.hours", f"signal {one.signal!r} has two timings at once"
            )
            continue
        roads = roads_of(scenario, one, key)
        if key.startswith("speed_limits"):
            _slows(scenario, roads, one.limit * KMH[one.unit], f"{key}.limit")
        elif one.classes:
            _classes(scenario, key.partition(".")[0], one, key)
            if cause := spares_all(scenario, one):
                raise InputError(cause, f"{key}.classes")
        if key.startswith("charges"):
            _payable(scenario, roads, one, one.amount, f"{key}.amount")
    _renewed_once(scenario, {f"renewals.{n}": one for n, one in enumerate(policy.renewals)})


def _renewed_once(scenario: Sections, renewals: Mapping[str, Any]) -> None:
    owners: dict[str, str] = {}
    for key, one in renewals.items():
        for name in sorted(named(scenario, one.classes) & scenario.fleet.keys()):
            if owners.setdefault(name, key) != key:
                raise InputError(f"{name} is renewed by {owners[name]} too", f"{key}.classes")


def _classes(scenario: Sections, kind: str, one: Any, key: str) -> None:
    old = named(scenario, one.classes, f"{key}.classes")
    if kind == "renewals":
        if one.to is not None:
            _successor(scenario, old, one.to, f"{key}.to")
        _value_of_time(scenario, f"{key}.cost")
    elif scenario.drivers and scenario.drivers.renewal:  # an owner weighs a detour against money
        _value_of_time(scenario, f"{key}.classes")


def _successor(scenario: Sections, old: set[str], new: str, key: str) -> None:
    known(new, curves(scenario), "vehicle class", key)
    rates = town_rates(scenario)
    if cleaner := [name for name in scenario.fleet if name in old and rates[name] < rates[new]]:
        warnings.warn(f"{key}: {new} emits more than {cleaner[0]}, which it replaces", stacklevel=2)


def spares_all(scenario: Sections, one: Any) -> str:
    """Why a measure or a lever with `classes` would touch no vehicle, or else nothing."""
    if not (fleet := {name for name, share in scenario.fleet.items() if share}):
        return "needs a fleet in the scenario"
    if not (touched := fleet & named(scenario, one.classes)):
        return "no class of the fleet is among them"
    if hasattr(one, "to") and all(replacement(scenario, name, one.to) == name for name in touched):
        return "the fleet has none of them that could be renewed"
    return ""


def _periods(scenario: Sections, spans: Sequence[tuple[float, float]], key: str) -> None:
    first, last = scenario.time.start, scenario.time.end
    for begin, end in spans:
        if (end <= first or begin >= last) and not scenario.year:
            cause = f"{begin:g} h to {end:g} h lies outside the period, {first:g} h to {last:g} h"
            raise InputError(f"{cause}; times are clock hours", key)
    _apart(scenario, spans, key, "the periods overlap")


def _apart(scenario: Sections, spans: Sequence[tuple[float, float]], key: str, cause: str) -> None:
    if scenario.year and len(spans) > 1:  # they come again on the next day
        spans = [(a % DAY + k, a % DAY + k + b - a) for a, b in spans for k in (0, DAY)]
    if any(later[0] < earlier[1] - 1e-9 for earlier, later in pairwise(sorted(spans))):
        raise InputError(cause, key)


def _slows(scenario: Sections, roads: list[str], speed: float, key: str) -> None:
    if speed >= (fastest := max(scenario.roads[name].free_speed for name in roads)):
        cause = f"slows none of these roads, whose free_speed is at most {fastest:g} km/h"
        raise InputError(f"{cause}; a limit cannot raise it", key)


def _value_of_time(scenario: Sections, key: str) -> float:
    if not (value := scenario.levers.value_of_time):
        cause = "needs levers.value_of_time in the scenario: what a driver pays to save an hour"
        raise InputError(cause, key)
    return value


def _payable(scenario: Sections, roads: list[str], charge: Any, amount: float, key: str) -> None:
    value = _value_of_time(scenario, key)
    if charge.per == "km":
        amount *= max(network.length(scenario, scenario.roads[name]) for name in roads)
    if amount / value > MOST_HOURS:
        cause = f"is worth {amount / value:.3g} h at a levers.value_of_time of {value:g}"
        raise InputError(f"{cause}; the limit is {MOST_HOURS} h", key)
