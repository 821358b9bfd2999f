"""A scenario's fleet: its checks, and what its mean vehicle emits."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from stackair.base.arrays import Floats
from stackair.base.errors import InputError, suggestion
from stackair.scenario.classes import curves
from stackair.scenario.schema import Sections
from stackair.scenario.schema_policy import ROUNDING
from stackair.scenario.schema_traffic import Entry, RoadDefaults


def hourly_rate(scenario: Sections, speeds: ArrayLike) -> Floats:
    """g/h of the mean vehicle, at these speeds in km/h."""
    known, at = curves(scenario), np.asarray(speeds, dtype=float)
    rates = [known[name].rate(at) for name in scenario.fleet]
    return np.asarray(np.average(rates, axis=0, weights=list(scenario.fleet.values())))


def check_fleet(scenario: Sections) -> None:
    if not scenario.fleet:
        if scenario.emission_curves:
            raise InputError("has no effect without a fleet that uses them", "emission_curves")
        return
    known = curves(scenario)
    for name in scenario.fleet:
        if name not in known:
            hint = suggestion(name, known) or "; classes are named like diesel-car-euro-5"
            raise InputError(f"unknown vehicle class{hint}", f"fleet.{name}")
    renewal = scenario.drivers and scenario.drivers.renewal
    new = [
        *(renewal.to.values() if renewal else ()),
        *(k.to for k in scenario.levers.renewals.values()),
    ]
    for name in sorted(scenario.emission_curves.keys() - {*scenario.fleet, *new}):
        hint = suggestion(name, scenario.fleet)
        warnings.warn(f"emission_curves.{name} is not in the fleet{hint}", stacklevel=2)
    if abs((total := sum(scenario.fleet.values())) - 1) > ROUNDING:
        raise InputError(f"the shares sum to {total:.6g}, and should sum to 1", "fleet")
    for kind, parts, key in (
        (RoadDefaults, scenario.roads, "emission_per_km"),
        (RoadDefaults, scenario.roads, "emission_per_hour"),
        (Entry, scenario.entries, "queue_emission"),
    ):
        if any(getattr(part, key) != kind.model_fields[key].default for part in parts.values()):
            warnings.warn(f"{key} is not used, since the fleet sets all emissions", stacklevel=2)
