"""The drivers' response to a policy, from a cold start or from given habits, and its cache."""

import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.atomic import replacing
from stackair.base.progress import Progress
from stackair.city.assignment import equilibrium, routes
from stackair.city.assignment.habits import Habits, start_from
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import load
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.assignment.settling import Equilibrium
from stackair.city.assignment.today import Today
from stackair.city.assignment.turnout import responds, turnout_of
from stackair.scenario.rules import spans_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import FOR_REPORTS
from stackair.scenario.schema_policy import measures
from stackair.scenario.shares import NestedShares
from stackair.search.cache import FORMAT_VERSION, Code, fingerprint
from stackair.traffic.simd import zeros

CODE = Code("scenario", "city/assignment")
UNSEEN_BY_DRIVERS: dict[str, Any] = {
    "roads": {"__all__": {"canyon", "exhaust_length"}}
} | dict.fromkeys(
    (*FOR_REPORTS, "air", "year", "fleet", "emission_curves", "levers", "leader"), True
)
KEPT = "shares", "span", "turnout", "gap", "gaps", "residuals"
IN_MEMORY = 50_000_000  # shares, of four bytes
ON_DISK = 25_000_000  # shares of one equilibrium


def respond(
    net: TripNetwork,
    settings: EquilibriumSettings,
    restrictions: NestedShares | None = None,
    progress: Progress | None = None,
    today: Today | None = None,
    habits: Habits | None = None,
) -> Equilibrium:
    beta = net.beta(restrictions)
    start = start_from(net, beta, habits, today) if habits else routes.quickest(net, beta)
    return equilibrium.solve(net, beta, start, settings, progress, today)


class Responses:
    """Keeps the routes that `respond` found: the latest in memory, and all in any `cache` folder.

    Drivers ignore the air, and they feel the fleet only where a policy names classes. So one
    equilibrium serves under many of those.
    """

    def __init__(self, cache: Path | None) -> None:
        self.folder = None if cache is None else cache / "equilibria"
        self._latest: dict[str, dict[str, Any]] = {}

    def solve(
        self,
        net: TripNetwork,
        settings: EquilibriumSettings,
        restrictions: NestedShares | None = None,
        progress: Progress | None = None,
        today: Today | None = None,
        habits: Habits | None = None,
    ) -> Equilibrium:
        beta = net.beta(restrictions)
        key = _key(net, beta, settings, today, habits)
        kept = self._latest.get(key) or self._read(key)
        if not (kept and _would_stop_there(kept, settings, net.scenario)):
            solved = respond(net, settings, restrictions, progress, today, habits)
            self._write(key, self._keep(key, net, solved))
            return solved
        shares = zeros(*kept["shares"].shape)
        shares[:] = kept["shares"]
        found = replace(
            routes.routes_on(net, shares, int(kept["span"])),
            turnout=turnout_of(net, kept["turnout"]) if kept["turnout"].size else None,
            sought=settings.residual,
        )
        errors = (kept[name].tolist() for name in ("gaps", "residuals"))
        return Equilibrium(load(net, beta, found), float(kept["gap"]), *errors)

    def keep(self, net: TripNetwork, settings: EquilibriumSettings, solved: Equilibrium) -> None:
        """Today's, from a cold start. It stays in memory only."""
        self._keep(_key(net, solved.run.beta, settings, None, None), net, solved)

    def _keep(self, key: str, net: TripNetwork, solved: Equilibrium) -> dict[str, Any]:
        found = solved.run.routes
        kept: dict[str, Any] = {"shares": found.shares, "span": found.span(net), "gap": solved.gap}
        kept |= {"gaps": np.array(solved.gaps), "residuals": np.array(solved.residuals)}
        kept["turnout"] = found.turnout.parts if found.turnout else np.empty(0)
        self._latest[key], size = kept, 0
        for old, one in reversed(self._latest.copy().items()):  # other threads add to it
            if (size := size + one["shares"].size) > IN_MEMORY:
                self._latest.pop(old, None)
        return kept

    def today(
        self,
        net: TripNetwork,
        iterations: int,
        progress: Progress | None = None,
        habits: Habits | None = None,
    ) -> Today:
        """Of a scenario with `drivers`. All policies share it, so its residual is the usual one."""
        settings = EquilibriumSettings(iterations=max(iterations, EquilibriumSettings().iterations))
        found = self.solve(net, settings, progress=progress, habits=habits)
        return Today(net, found.run, found.error)

    def __reduce__(self) -> tuple[Any, ...]:
        return Responses, (None,)  # another machine has neither our memory nor our folder

    def _write(self, key: str, kept: dict[str, Any]) -> None:
        if self.folder and kept["shares"].size <= ON_DISK:
            with replacing(self.folder / f"{key}.npz") as scratch:
                np.savez_compressed(scratch, format_version=FORMAT_VERSION, **kept)

    def _read(self, key: str) -> dict[str, Any] | None:
        if self.folder is None or not (path := self.folder / f"{key}.npz").exists():
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                return {name: stored[name] for name in KEPT}
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            warnings.warn(f"{path} is damaged, so the equilibrium is solved again", stacklevel=2)
            return None


def _key(
    net: TripNetwork,
    beta: Floats,
    settings: EquilibriumSettings,
    today: Today | None,
    habits: Habits | None,
) -> str:
    scenario, policy, drivers = net.scenario, net.policy, net.scenario.drivers
    roads = scenario.model_dump_json(exclude={"drivers": True} | UNSEEN_BY_DRIVERS)
    trips, start = (net.factor, net.demand), habits and (habits.odds.shares, habits.trips)
    hours = [spans_of(scenario, one) for _, one in measures(policy) if one.hours]
    rules = policy.model_dump_json(), hours, bool(policy) and scenario.levers.value_of_time
    groups = [(group.kept, group.renewed, round(group.share, 12)) for group in net.groups]
    felt: Any = drivers and drivers.spread
    if today and responds(net):
        felt = drivers, net.beta(None), today.shortfall
    asked = beta, start, settings.sought(scenario)
    return fingerprint(CODE.version, roads, trips, rules, groups, felt, asked)[:32]


def _would_stop_there(
    kept: dict[str, Any], settings: EquilibriumSettings, scenario: Scenario
) -> bool:
    """The most iterations matter only to an equilibrium that needs them all."""
    errors, sought = kept["residuals" if scenario.drivers else "gaps"], settings.sought(scenario)
    settled = errors[-1] <= sought and len(errors) <= settings.iterations
    return bool(settled or len(errors) == settings.iterations)
