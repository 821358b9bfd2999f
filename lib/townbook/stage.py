"""A town's notebook in the pipeline: its piece of the params, and the scenario so far."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

import stackair
from compendium.stage import RESULTS, Stage, made
from stackair import Game, InputError, Outcome, Policy, Scenario
from stackair.toolkit import replace_with_files, write_bytes
from townbook.pieces import FOLDER, PARAMS

UNSEEN = "fleet", "emission_curves", "year", "levers", "buildings", "assumed"  # by today's drivers
AIR_KEYS = ("canyon", "exhaust_length")  # of a road
OUTDATED = b"This replays an earlier run of the pipeline.\n\n"
ANY_AIR = {"wind": {"from_degrees": 270, "speed": 10}}


class TownStage(Stage):
    folder, prefix = RESULTS / "town", "town_"

    def piece(self, stage: str = "") -> dict[str, Any]:
        """This stage's part of params/town.yaml, or another's."""
        return json.loads(made(FOLDER / f"{stage or self.name}.json", "town_params").read_bytes())

    def mark_outdated(self, report: Path) -> None:
        """An earlier run's would pass for this one's."""
        if report.is_file():
            write_bytes(report, OUTDATED + report.read_bytes().removeprefix(OUTDATED))

    def save_scenario(self, scenario: Scenario, report: str) -> None:
        """Whole, and as the part that drivers see: a new wind must leave that file as it is."""
        if not scenario.trips:
            cause = "has no trips, which the city model needs; use `stackair solve`"
            raise InputError(cause, "source", PARAMS)
        seen = {k: v for k, v in scenario.plain().items() if k not in UNSEEN}
        seen |= {"air": ANY_AIR, "leader": {"current": scenario.leader.current}}
        seen["roads"] = {
            name: {k: v for k, v in road.items() if k not in AIR_KEYS}
            for name, road in seen["roads"].items()
        }
        if scenario.drivers:
            seen["drivers"] = {"spread": scenario.drivers.spread}
        whole = xr.Dataset(attrs={"report": report})
        stackair.save_result(whole, self.folder / "import.nc", scenario=scenario)
        stackair.save_result(xr.Dataset(), self.folder / "roads.nc", scenario=seen)

    def scenario(self, result: str, *stages: str) -> Scenario:
        """The one in that result, with the changes that the params make in these stages."""
        scenario = Scenario.parse(json.loads(self.result(result).input_scenario))
        for stage in stages:
            if changes := {k: v for k, v in self.piece(stage)["changes"].items() if v != {}}:
                given = scenario.plain()
                with in_params():
                    scenario = replace_with_files(
                        scenario, {k: _merged(k, given.get(k), v) for k, v in changes.items()}
                    )
        return scenario

    def today(self, game: Game) -> Outcome:
        """The equilibrium of the traffic stage in this game's air, with those of any year."""
        traffic, warm, year = self.result("traffic"), [], game.scenario.year
        if "route_share" in traffic:
            # The period's routes might jam at another hour's demand.
            period = game.with_scenario(game.scenario.replace(year=None)) if year else game
            warm = [*period.outcomes(traffic).values()]
            if not year:
                return warm[0]
        else:
            self.progress("today's routes were too large to store, so they are solved again")
        settings = stackair.EquilibriumSettings.parse(json.loads(traffic.input_settings))
        return game.best_response(settings=settings, warm=warm, progress=self.progress)

    def own_policy(self, scenario: Scenario) -> Policy | None:
        if (given := self.piece("search")["policy"]) is None:
            return None
        with in_params("policy."):
            return stackair.load_policy(given, scenario)


def _merged(key: str, old: Any, new: dict[str, Any] | None) -> dict[str, Any] | None:
    """A section keeps the keys that are not given, and so does `air.exposure`."""
    if new is None:
        return None
    if key == "air" and isinstance(new.get("exposure"), dict):
        new = new | {"exposure": old["exposure"] | new["exposure"]}
    return new if key == "fleet" else (old or {}) | new


@contextmanager
def in_params(prefix: str = "") -> Iterator[None]:
    """Names the params file for a fault that names no other, and its keys in place of flags."""
    try:
        yield
    except InputError as error:
        flag = error.key.startswith("--")
        if error.file and not flag:
            raise
        key = error.key.removeprefix("--").replace("-", "_") if flag else error.key
        raise InputError(error.cause, prefix + key if key else "", PARAMS) from None
