"""Signals, levers and a limit after a `replace` that took away what they need.

An import names nearly every road in them, and that should not stand in the way of removing one.
"""

from collections.abc import Mapping
from typing import Any

from stackair.scenario.rules import roads_of
from stackair.scenario.schema import Sections
from stackair.scenario.schema_levers import each_lever
from stackair.scenario.schema_policy import KINDS


def surviving(old: Sections, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `old` scenario that still apply after these changes."""
    left: dict[str, Any] = {}
    if old.leader.no2_limit and not all(changes.get(key, True) for key in ("trips", "year")):
        left["leader"] = old.leader.replace(no2_limit=None)
    if old.trips and not changes.get("trips", old.trips):
        return left | {"drivers": None, "signals": None, "levers": None}
    roads, fleet = changes.get("roads"), changes.get("fleet", old.fleet)
    gone = old.roads.keys() - roads.keys() if isinstance(roads, Mapping) else set()
    if not gone and (fleet or not old.fleet):
        return left
    signals = dict(old.signals)
    for name, signal in old.signals.items() if gone else ():
        phases = {k: [road for road in own if road not in gone] for k, own in signal.phases.items()}
        if len(phases := {k: own for k, own in phases.items() if own}) > 1:
            whole = sum(signal.today[k] for k in phases)
            green = {k: signal.today[k] / whole for k in phases}
            signals[name] = signal.replace(phases=phases, green=green)
        else:
            del signals[name]
    levers: dict[str, Any] = {kind: {} for kind in KINDS}
    for kind, name, lever in each_lever(old.levers):
        if kind == "green":
            levers[kind] |= {name: lever} if name in signals else {}
        elif getattr(lever, "classes", ()) and not fleet:
            continue
        elif not getattr(lever, "roads", ()):
            emptied = gone and kind != "renewals" and gone.issuperset(roads_of(old, lever))
            levers[kind] |= {} if emptied else {name: lever}
        elif kept := [road for road in lever.roads if road not in gone]:
            levers[kind][name] = lever.replace(roads=kept)
    return left | {"signals": signals, "levers": old.levers.replace(**levers)}
