"""Today and the policy side by side in SUMO until both have settled, with an engine that copes."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from stackair.base.progress import Progress
from stackair.city.assignment.network import TripNetwork
from stackair.city.datasets.routes import policies_in, read_turnout
from stackair.importers.tables.text import printable
from stackair.report.exports import TAGS
from stackair.results.strategy import scenario_in
from stackair.scenario.plain_names import road_names
from stackair.scenario.scenario import Scenario
from stackair.sumo import roads, vehicles
from stackair.sumo.assignment import RISING, Replay, runs
from stackair.sumo.programs import Stopped, Sumo
from stackair.sumo.settling import WINDOW, broke_down, shortfall

MICRO = 20_000  # trips, up to which each vehicle's driving is simulated
TRIAL = 2 / 3  # of the time, in which that engine must settle for today


class Effort(NamedTuple):
    engine: str | None
    iterations: int
    minutes: float
    seed: int
    progress: Progress | None


class Iterations(NamedTuple):
    replays: list[list[Replay]]  # by strategy
    engine: str
    switched: str = ""  # why that is not the engine that was tried first

    @property
    def shortfall(self) -> str:
        return next(filter(None, map(shortfall, self.replays)), "")


class _UnfitError(Exception):
    """What the microscopic engine did on trial."""


def iterate(
    sumo: Sumo, results: xr.Dataset, today: list[vehicles.Vehicle], work: Path, effort: Effort
) -> Iterations:
    """The choice of an engine never looks at what the policy gains."""
    if engine := effort.engine or "meso" * (len(today) > MICRO):
        return _with(engine, sumo, results, today, work, effort)
    try:
        return _with("micro", sumo, results, today, work, effort, on_trial=True)
    except _UnfitError as unfit:
        why = f"SUMO's detailed engine {unfit}, so its simpler one was used."
    if effort.progress:
        effort.progress(why)
    for tag in TAGS:
        shutil.rmtree(work / tag, ignore_errors=True)
    return _with("meso", sumo, results, today, work, effort)._replace(switched=why)


def _with(
    engine: str,
    sumo: Sumo,
    results: xr.Dataset,
    today: list[vehicles.Vehicle],
    work: Path,
    effort: Effort,
    on_trial: bool = False,
) -> Iterations:
    """Equal strategies run once."""
    scenario, policies = scenario_in(results), list(policies_in(results).values())
    distinct = policies[: 1 if policies[0] == policies[-1] else None]
    net, loops, say = TripNetwork(scenario), [], effort.progress or (lambda _: None)
    replays: list[list[Replay]] = [[] for _ in distinct]
    found = Iterations([replays[distinct.index(policy)] for policy in policies], engine)
    for k, (tag, policy) in enumerate(zip(TAGS, distinct, strict=False)):
        (work / tag).mkdir()
        turnout = read_turnout(results.isel(strategy=k))
        files = vehicles.write_trips(net.under(policy), turnout, today, work / tag)
        loops.append(runs(sumo, scenario, policy, files, work / tag, engine == "meso", effort.seed))
    shutil.copy(work / TAGS[0] / "trips.xml", work)
    say(f"SUMO: {len(RISING)} runs with a rising demand, before its iterations")
    deadline = sumo.deadline
    sumo.deadline -= on_trial * (1 - TRIAL) * (deadline - time.monotonic())
    sumo.abandoned.clear()
    with ThreadPoolExecutor(len(TAGS)) as pool, suppress(Stopped):
        try:
            roads.write_network(sumo, scenario, work)
            while len(replays[0]) < effort.iterations and found.shortfall:
                running = [pool.submit(loop.__next__) for loop in loops]
                for future in as_completed(running):
                    future.result()
                for own, future in zip(replays, running, strict=True):
                    own.append(future.result())
                if not (on_trial := on_trial and not _passed(scenario, replays[0], len(today))):
                    sumo.deadline = deadline
                gaps = " and ".join(f"{own[-1].gap:.1%}" for own in replays)
                say(f"SUMO: iteration {len(replays[0])}, with a gap of {gaps}")
        finally:
            sumo.deadline = deadline
            sumo.abandoned.set()
    if on_trial and len(replays[0]) < min(WINDOW, effort.iterations):
        raise _UnfitError("was too slow to settle in time")
    if on_trial and len(replays[0]) >= WINDOW:
        raise _UnfitError(f"did not settle in today's traffic ({shortfall(replays[0])})")
    return found


def _passed(scenario: Scenario, todays: list[Replay], trips: int) -> bool:
    """Whether today's traffic has settled. It fails at once if it breaks down."""
    last = todays[-WINDOW:]
    if broke_down(sum(one.teleports + one.unfinished for one in last) / len(last), trips):
        jam = max(last, key=lambda one: one.teleports).jam
        where = f" at {printable(road_names(scenario)[jam])}" if jam else ""
        raise _UnfitError(f"jammed in today's traffic{where}")
    return not shortfall(todays)
