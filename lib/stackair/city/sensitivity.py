"""Where to act: the derivatives of exposure and social cost by each charge, speed and green."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run
from stackair.city.assignment.score import Air, scores
from stackair.city.assignment.tally import at_level, is_period
from stackair.city.baselines import Baselines
from stackair.city.datasets.runs import settling
from stackair.city.gradient.adjoint import Gradient, Objective, gradient
from stackair.city.gradient.tape import Tape
from stackair.city.policy.attribution import Driven
from stackair.city.policy.cases import needs_today
from stackair.results.sites import names
from stackair.results.traffic import POLLUTION
from stackair.results.units import concentration_units
from stackair.results.variables import record, variable
from stackair.scenario.levels import Part, parts_of
from stackair.scenario.rules import green_ratios
from stackair.search.jobs import one_thread

SPELLS, TOLERANCE = 6, 0.01
FEW = 500_000  # values of a table. Up to that, a small town has more spells, and so less error
MEANINGS = {
    "pollution": "J_P",
    "social_cost": "the period's social cost",
    "year_social_cost": "the year's social cost",
}


@one_thread()
def sensitivity(
    net: TripNetwork, run: Run, drive: Callable[[Part], Driven], air: Air, baselines: Baselines
) -> xr.Dataset:
    """Of this run, and of the other hours of any year, which it can `drive`."""
    scenario, pollution, residual, error = net.scenario, 0.0, 0.0, 0.0
    sums: dict[tuple[str, str], Any] = defaultdict(float)
    for part in _parts(net):
        own, driven = drive(part)
        today = baselines.at(part.factor) if needs_today(scenario) else None
        tape, money = Tape(own, driven, today, _spells(own, driven)), scenario.levers.value_of_time
        burden = gradient(tape, Objective(burden=money or 0), TOLERANCE)
        wanted = [("social_cost", 1.0, burden)] * is_period(part, net.policy)
        wanted += [("year_social_cost", part.periods, burden)] * bool(scenario.year)
        if part.share:
            airs = at_level([air], part)
            pollution += part.share * scores(own, driven, airs)[0].costs.pollution
            harm = gradient(tape, Objective([(1, airs[0])]), TOLERANCE)
            wanted.append(("pollution", part.share, harm))
        for name, weight, found in wanted:
            error = max(error, found.error)
            for lever, slopes in _by_lever(tape, found).items():
                sums[name, lever] += weight * slopes
        residual = max(residual, tape.wish.residual)
        del tape  # before the next is made
    if residual > 2 * run.routes.sought:
        cause = f"this outcome is no equilibrium of this game: its residual is {residual:.3%}"
        warnings.warn(f"{cause}, so its derivatives are rough. Use best_response", stacklevel=5)
    elif error > TOLERANCE:
        cause = f"the adjoint did not converge: its residual is {error:.1%}"
        warnings.warn(f"{cause}, so the derivatives are rough", stacklevel=5)
    level = variable("", pollution, concentration_units(scenario), POLLUTION)
    return _dataset(net, sums, error).assign(settling(run, residual) | {"pollution": level})


def _spells(net: TripNetwork, run: Run) -> int:
    values = run.steps * len(net.layout.onward) * net.width
    return max(SPELLS, run.routes.span(net) * FEW // values)


def _parts(net: TripNetwork) -> list[Part]:
    """The period too, with no weight if it is no part of the year."""
    parts = [*parts_of(net.scenario, net.policy)]
    met = any(is_period(part, net.policy) for part in parts)
    return parts if met else [*parts, Part(net.policy, share=0, periods=0)]


def _by_lever(tape: Tape, found: Gradient) -> dict[str, Floats]:
    """For each unit of money, km/h and share of the green time, at all hours."""
    net, scenario = tape.net, tape.net.scenario
    by_speed, by_green = np.zeros(len(net.counts)), np.zeros(len(_phases(net)))
    for first, speed, green in zip(tape.cuts, found.speed, found.green, strict=True):
        regime, pulls, slopes = net.at(first), dict(zip(scenario.roads, green, strict=True)), []
        by_speed += speed / regime.diagram.speed[net.first_cells]
        ratios = green_ratios(scenario, regime.rules)
        for name, signal in scenario.signals.items():
            own = [
                sum(pulls[k] / ratios[k][1] for k in {*roads}) for roads in signal.phases.values()
            ]
            alone = np.array(own) * signal.green_time / signal.cycle
            shares = np.array([*regime.rules.green[name].values()])
            slopes += [*(alone - alone @ shares) / (1 - shares)]  # the others give in proportion
        by_green += slopes
    charge = found.toll.sum(axis=(0, 2)) / (scenario.levers.value_of_time or np.nan)
    return {"charge": charge, "speed": by_speed, "green": by_green}


def _phases(net: TripNetwork) -> list[tuple[str, str]]:
    return [(name, phase) for name, one in net.scenario.signals.items() for phase in one.phases]


def _dataset(net: TripNetwork, sums: dict[tuple[str, str], Any], error: float) -> xr.Dataset:
    scenario, phases = net.scenario, _phases(net)
    levers = {
        "charge": ("road", "", "each unit of money that entering the road costs"),
        "speed": ("road", " h km-1", "each km/h of the road's free speed"),
        "green": ("phase", "", "the phase's share of the green time"),
    }
    found = {"adjoint_residual": variable("", error, "1", "relative residual of the adjoint")}
    for (name, lever), values in sums.items():
        dim, per, meaning = levers[lever]
        units = concentration_units(scenario) if name == "pollution" else "1"
        meaning = f"rise in {MEANINGS[name]} for {meaning}, after drivers respond"
        found[f"{name}_by_{lever}"] = variable(
            dim,
            values,
            (units + per).removeprefix("1 "),
            meaning,
            currency=scenario.levers.currency,
        )
    streets = (road.name or name for name, road in scenario.roads.items())
    coords = {
        "road": names("road", scenario.roads, "id of the road"),
        "street": names("road", streets, "name of the road's street"),
        "signal": names("phase", (name for name, _ in phases), "signal that has the phase"),
        "phase_name": names("phase", (phase for _, phase in phases), "name of the phase"),
    }
    dataset = xr.Dataset(dict(sorted(found.items())), coords)
    title = f"Sensitivities in {scenario.name}"
    return record(
        dataset, title, scenario.crs, scenario=scenario.plain(), policy=net.policy.plain()
    )
