"""From a city with levers to its best policy."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from stackair.errors import InputError
from stackair.optimise.cache import fingerprint
from stackair.optimise.checkpoint import Checkpoint
from stackair.optimise.islands import Islands
from stackair.optimise.jobs import one_thread
from stackair.optimise.objective import OVER_CAP
from stackair.optimise.search import Search
from stackair.planning import rounds
from stackair.planning.cases import HOURS, POLLUTION, Case, at_demand, rows
from stackair.planning.dials import Dials
from stackair.planning.judge import Judge
from stackair.planning.responses import respond, side_by_side
from stackair.planning.settings import PolicySettings
from stackair.planning.yardstick import Yardstick
from stackair.progress import Progress
from stackair.scenario.schema_policy import TODAY
from stackair.sources import read_sources, without_prose

# The finalists meet demands a little beyond those of the appraisal, whose noise is then fresh.
BEYOND = 1.2
# Read on import: a file that is edited later is not the code that runs.
_SOURCES = read_sources("scenario", "routing", "planning")


@cache
def _version() -> str:
    return fingerprint(*map(without_prose, _SOURCES))


def identity(case: Case, settings: PolicySettings, seed: int) -> str:
    """A hash of all that decides the search, beside what every search depends on."""
    scenario = case.net.scenario
    asked = scenario.model_dump_json(exclude={"name", "credit", "air"})
    air = tuple((one.table, one.row, one.background) for _, one, _ in case.airs)
    effort = settings.model_dump_json(exclude={"prices"})
    return fingerprint(_version(), asked, air, scenario.air.exposure.window, effort, seed)


@one_thread()
def best_policy(
    case: Case,
    settings: PolicySettings,
    seed: int,
    islands: Islands,
    workers: int | None,
    checkpoints: Path | None,
    progress: Progress | None,
) -> dict[str, Any]:
    """The policy and the search's effort, as JSON could hold them.

    `case` is the scenario at the trials' gap, in every air that counts.
    """
    net, scenario, tight = case.net, case.net.scenario, settings.for_reports()
    factors = [factor**BEYOND for factor in settings.demands if settings.caution]
    strained = [at_demand(case, factor, case.settings) for factor in factors]
    todays = side_by_side(partial(respond, net), (case.settings, tight), workers)
    first, final = (rows(net, today, case.airs) for today in todays)
    final = np.vstack([final, *side_by_side(lambda there: there.under(TODAY), strained, workers)])
    quick = Judge([case], first, settings, Dials(scenario))
    hard = Judge([case._replace(settings=tight), *strained], final, settings, quick.dials)
    levers = list(dict.fromkeys(dial.lever for dial in quick.dials.dials if len(dial.values) > 1))
    if (count := len(levers)) > settings.candidates:
        ranked = Yardstick(net, case.airs[0].adjoint, todays[0].run).promising(case.settings)
        levers = [lever for lever in ranked if lever in levers][: settings.candidates]
        if progress:
            progress(f"the adjoint picks {len(levers)} of {count} levers")
    del todays
    if not levers:
        raise InputError("none has a setting besides today's; widen their bounds", "levers")

    key = identity(case, settings, seed)
    files = [
        Checkpoint(checkpoints, fingerprint(key, k)) if checkpoints else None for k in range(2)
    ]
    quick = replace(quick, dials=Dials(scenario, levers))
    screening = Search(islands, files[0], progress)
    levers, alone = rounds.screen(screening, quick, settings.max_levers)
    dials, search = Dials(scenario, levers), Search(islands, files[1], progress, screening.done)
    finalists = rounds.explore(search, replace(quick.knowing(alone), dials=dials), settings, seed)
    best = rounds.decide(search, replace(hard, dials=dials), finalists)
    search.bar.wipe()
    if best.value[0] >= OVER_CAP:
        cause = (
            f"no policy was found under the cap of {hard.objective.travel_cap:.6g} vehicle-hours"
        )
        raise InputError(f"{cause}; the least found is {best.detail[0, HOURS]:.6g}", "leader")
    for file in filter(None, files):
        file.path.unlink(missing_ok=True)

    parts = screening, search
    value = np.concatenate([part.trials.value for part in parts])
    detail = np.vstack([part.trials.detail for part in parts])
    trials = {
        "phase": np.concatenate([np.array(part.names)[part.trials.round] for part in parts]),
        "value": np.where(value < OVER_CAP, value, np.nan),
        "travel_cost": detail[:, HOURS],
        "pollution": detail[:, POLLUTION],
    }
    policy = dials.policy(dials.notches(best.x[0]))
    effort = {"levers": [".".join(lever) for lever in levers], "trials": trials}
    return {"policy": policy.plain(), "effort": effort}
