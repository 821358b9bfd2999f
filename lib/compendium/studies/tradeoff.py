"""Pollution against travel cost: a sweep of the travel cap, and one of the lower bound on β."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pygmo
import xarray as xr

from compendium.leading import lead
from compendium.paper import OURS, THEIRS, TODAY
from compendium.stage import Stage
from compendium.studies.cooperation import cooperate
from compendium.studies.params import TradeoffParams
from compendium.text import change
from stackair.optimise.city import DiscreteCity
from stackair.optimise.outcome import Outcome
from stackair.results.sites import names
from stackair.results.strategy import outcomes_dataset
from stackair.results.variables import record, variable
from stackair.scenario.checks import controlled_rivals

HALF = "Cap at half the paper's"
COOPERATIVE = "Cooperative"


def tradeoff_stage(
    stage: Stage, board: DiscreteCity, known: Mapping[str, Outcome], params: TradeoffParams
) -> xr.Dataset:
    """`known` holds the earlier stages' strategies. Only our own policies serve as guesses."""
    free = board.scenario.leader.replace(bounds=(0, 1), max_travel_rise=None, max_travel_cost=None)
    outcomes = dict(known)
    kinds, settings = dict.fromkeys(known, "given"), dict.fromkeys(known, np.nan)
    ours = [known[name] for name in OURS.values()]

    def search(
        name: str, kind: str, setting: float, guesses: list[Outcome], **asked: object
    ) -> None:
        stage.progress(name)
        question, starts = free.replace(**asked), [guess.restrictions for guess in guesses]
        outcomes[name] = lead(stage, board, question, params.search, params.seed, starts)
        kinds[name], settings[name] = kind, setting
        ours.append(outcomes[name])

    rivals = max(controlled_rivals(board.scenario, board.movements).values(), default=1)
    for low in sorted({b for b in params.lower_bounds if b * rivals <= 1}, reverse=True):
        guesses = ours[:2] + ours[2:][-1:]
        search(f"Lower bound {low:g}", "lower bound", low, guesses, bounds=(low, 1))

    least = known[TODAY].travel_cost
    span = max(known[OURS["restrictive"]].travel_cost - least, 0)
    caps = {f"Cap {part:g}": least + part * span for part in params.caps}
    if (theirs := known.get(THEIRS["restrictive"])) and theirs.travel_cost / 2 >= least:
        caps[HALF] = theirs.travel_cost / 2
    for name, cap in sorted(caps.items(), key=lambda item: item[1]):
        under = sorted((o for o in ours if o.travel_cost <= cap), key=lambda o: o.pollution)
        over = sorted((o for o in ours if o.travel_cost > cap), key=lambda o: o.travel_cost)
        rise = (cap - least) / (abs(least) or 1)
        search(name, "cap", cap, under[:1] + over[:1], max_travel_rise=rise)

    stage.progress(COOPERATIVE)
    starts, coarsening = params.cooperative_starts, params.search.coarsening
    outcomes[COOPERATIVE] = cooperate(board, ours, starts, coarsening, params.seed)
    kinds[COOPERATIVE], settings[COOPERATIVE] = "cooperative", np.nan

    dataset = outcomes_dataset(board, outcomes)
    points = np.column_stack([dataset.travel_cost, dataset.pollution])[:-1]
    front = np.isin(np.arange(len(outcomes)), pygmo.non_dominated_front_2d(points))
    dataset = dataset.assign(
        kind=names("strategy", kinds.values(), "how the strategy was found"),
        setting=variable("strategy", list(settings.values()), "1", "its cap in h, or lower bound"),
        on_front=variable("strategy", front.astype("i1"), "1", "1 if no best response beats it"),
    )
    return record(dataset, "Trade-off", scenario=board.scenario.plain(), params=params.plain())


def points(tradeoff: xr.Dataset) -> pd.DataFrame:
    columns = ["kind", "setting", "travel_cost", "pollution", "vehicles_served", "on_front"]
    return tradeoff[columns].to_dataframe().astype({"on_front": bool})


def half_cost_answer(table: pd.DataFrame) -> str:
    """Whether we found a policy cleaner than the paper's restrictive one, at half its J_T."""
    theirs = table.loc[THEIRS["restrictive"]]
    cheap = table[table.travel_cost <= theirs.travel_cost / 2].drop(COOPERATIVE, errors="ignore")
    if cheap.empty:
        return "We found no policy that cheap."
    best = cheap.loc[cheap.pollution.idxmin()]
    return (
        f"{'**Yes.**' if best.pollution < theirs.pollution else '**We found none.**'} The cleanest "
        f"that we found under this cap has {best.travel_cost / theirs.travel_cost:.0%} of its "
        f"travel cost, and a pollution {change(best.pollution, theirs.pollution)} that of the "
        "paper's policy, with both scored in our model."
    )
