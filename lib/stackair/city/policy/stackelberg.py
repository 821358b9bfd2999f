"""From a city with levers to its best policy."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.policy import choices, walks
from stackair.city.policy.cases import HOURS, POLLUTION, Case, rows
from stackair.city.policy.dwellings import Dwellings
from stackair.city.policy.evaluator import COST, FAULT, FORESEEN, MASS, TOO_LARGE, Evaluator, Trial
from stackair.city.policy.goal import DEAREST, UNSETTLED, USUAL_CAP, Goal
from stackair.city.policy.local import Local, usual_reach
from stackair.city.policy.question import Question, posed
from stackair.city.policy.responses import Responses
from stackair.city.policy.settings import PolicySettings
from stackair.scenario.classes import curves
from stackair.scenario.schema import FOR_REPORTS
from stackair.search.cache import Code, fingerprint
from stackair.search.checkpoint import Checkpoint
from stackair.search.islands import Islands, Venue
from stackair.search.jobs import Walk, one_thread
from stackair.search.objective import OVER_CAP
from stackair.search.rounds import Search
from stackair.search.trials import Trials

CODE = Code(
    *("scenario", "city/assignment", "city/gradient", "city/policy", "city/demand/spread.py"),
    but=["city/policy/proposals.py", "city/policy/boundaries.py"],
)
LOOKS = 3  # at all the homes, for any that the search did not watch
UNROUNDED, BY_EXPOSURE, BY_HOMES = "unrounded", "least exposure", "least at the worst home"
LEGAL, FRONT = "legal values", "the front"  # phases of trials, which share one round
Job = Callable[[], Iterator[Trial]]


def identity(case: Case, settings: PolicySettings, seed: int) -> str:
    """A hash of all that decides the search, beside the CODE."""
    scenario = case.net.scenario
    asked = scenario.model_dump_json(
        exclude={*FOR_REPORTS} | ({"air"} if not scenario.year else set())
    )
    air = tuple((one.table, one.row, one.background, one.levels) for _, one, _ in case.airs)
    effort = settings.model_dump_json(exclude={"prices", "responses", "demands"})
    own = scenario.fleet and tuple(curves(scenario).items())  # a renewal may bring any of them
    return fingerprint(asked, case.net.grid, own, air, scenario.air.exposure.window, effort, seed)


@one_thread()
def best_policy(
    case: Case,
    settings: PolicySettings,
    seed: int,
    dwellings: Dwellings | None,
    responses: Responses,
    islands: Islands,
    venue: Venue,
) -> dict[str, Any]:
    """The policy and the search's effort, as JSON could hold them.

    `case` is the scenario at the trials' residual, in every air that counts.
    """
    question, key = posed(case, settings, dwellings, responses), identity(case, settings, seed)
    city, sketch, model, spare, *_ = question
    file = Checkpoint(venue.checkpoints, key, CODE) if venue.checkpoints else None
    search, variables = Search(islands, file, venue.progress), city.variables

    search.expect(0.2, 2)
    today = Local(sketch, model, usual_reach(sketch))
    base = today.best(variables.smooth(model.x), model.x)
    genes = choices.promising(today, base)
    beside, more = (model.x, spare) if question.small else (base.x, 0)
    chosen = choices.choose(
        search, today._replace(evaluator=question.hasty()), beside, genes, seed, more
    )

    search.expect(0.4)
    ends = _descended(search, "gradient", sketch, walks.starts(today, chosen, seed))
    if city.goal.at_homes and not any(own.value[1] < DEAREST / 2 for own in ends):
        ends += _descended(search, "the strongest", sketch, [walks.strongest(today, chosen)])
    ends.sort(key=lambda own: own.value[1])

    search.expect(0.35)
    met = bool(case.net.scenario.leader.no2_limit) and not city.goal.at_homes
    finalists = [] if met else [own.x[1] for own in ends[: None if spare else 1]] or [model.x]
    jobs = [partial(walks.finish, sketch, city, x, spare) for x in finalists]
    front = _front_jobs(question, settings, ends[0]) if ends else []
    found = _walked(search, LEGAL, [*jobs, *(job for _, job in front)], model.x)
    best = _best(city, found[: len(jobs)])
    points = [(kind, own) for (kind, _), own in zip(front, found[len(jobs) :], strict=True)]
    if better := [] if met else _better(city, points, best):
        best = _best(city, found[: len(jobs)] + _walked(search, "from the front", better, model.x))
    if city.goal.at_homes and dwellings:
        best = _at_all_homes(search, question, best, dwellings)
    search.wipe_bar()
    if best.value >= OVER_CAP and city.goal.cap is not None and not met:
        hours = rows(city.today)[0, HOURS] * (1 + np.array([city.goal.cap, best.detail[COST]]))
        cause = (
            "no policy was found under the cap of {:.6g} vehicle-hours; the least found is {:.6g}"
        )
        raise InputError(cause.format(*hours), "leader")
    if file:
        file.path.unlink(missing_ok=True)

    searched = (k for k in range(len(variables)) if k in genes or variables.smooth(model.x)[k])
    effort = {
        "levers": [*dict.fromkeys(".".join(variables.each[k][:2]) for k in searched)],
        "front": _front(city, points, dwellings),
    }
    effort |= _trials(search, city, len(jobs))
    return {"policy": variables.policy(best.x).plain(), "effort": effort}


def _walked(search: Search, name: str, jobs: list[Any], like: Floats) -> list[Trials]:
    """Each job's trials."""
    trials = search.round(name, [Walk(job).job(len(like)) for job in jobs], rescoring=True)
    return [trials[trials.island == k] for k in range(len(jobs))]


def _descended(search: Search, name: str, sketch: Evaluator, starts: list[Floats]) -> list[Trials]:
    """What each descent foresees, unless the drivers never settled."""
    found = _walked(search, name, [partial(walks.descend, sketch, x) for x in starts], starts[0])
    return [*filter(len, (own[own.detail[:, FAULT] == FORESEEN] for own in found))]


def _best(city: Evaluator, found: list[Trials]) -> Trial:
    """Today, unless a trial is better."""
    trials, today = Trials.join(found), city.scored(np.zeros(len(city.variables)), city.today)
    others = map(Trial, trials.x, trials.value, trials.detail)
    return min([today, *others], key=lambda one: one.value)


def _better(city: Evaluator, points: list[tuple[str, Trials]], best: Trial) -> list[Job]:
    """Legal points of the front may happen to answer the question better. Jobs to make sure."""
    found = Trials.join(own[own.value < UNSETTLED] for kind, own in points if kind != UNROUNDED)
    pairs = zip(found.x, found.detail, strict=True)
    better = (x for x, detail in pairs if city.value(x, *city.reading(detail)) < best.value)
    return [partial(walks.as_it_is, city, x) for x in better if (x != best.x).any()]


def _at_all_homes(search: Search, question: Question, best: Trial, dwellings: Dwellings) -> Trial:
    """While a home that was not watched is the worst and above the limit, the search goes on."""
    for number in range(1, LOOKS + 1):
        homes, nox = question.city.homes, dwellings.nox(best.detail[MASS:])[0]
        assert homes
        seen = max(
            homes.harms(best.detail[MASS:]).max() * question.worst * (1 + 1e-6), dwellings.allowed
        )
        if nox.max() <= seen:
            break
        more = np.vstack([homes.weights, dwellings.weights(nox, seen) / question.worst])
        city, sketch, _, spare, *_ = question = question.watching(homes._replace(weights=more))
        job = partial(walks.finish, sketch, city, best.x, spare)
        best = _best(city, _walked(search, f"more homes {number}", [job], best.x))
    return best


def _front_jobs(
    question: Question, settings: PolicySettings, foreseen: Trials
) -> list[tuple[str, Job]]:
    """Each after the kind of point that it finds."""
    city, sketch, *_ = question
    loose, at_homes = city.case._replace(settings=settings.for_comparisons()), city.goal.at_homes
    city = replace(city, case=loose)
    variables, x, cost = city.variables, foreseen.x[1], foreseen.detail[1, COST]
    whole = cost if city.goal.cap is None else city.goal.cap
    jobs: list[tuple[str, Job]] = []
    for kind, factor in product((BY_HOMES, BY_EXPOSURE)[not at_homes :], settings.front):
        if kind == BY_HOMES and factor >= 1:
            continue
        goal = Goal(kind == BY_HOMES, factor * (whole if whole > settings.worth else USUAL_CAP))
        # Costs grow about as the square of the changes.
        scale = np.where(variables.kinds == "green", min(factor, 1), factor) ** 0.5
        start = np.clip(x * scale, variables.low, variables.high)
        start = variables.allowed(np.where(variables.discrete, x, start))
        steps = settings.steps if question.small else 2
        both = sketch.seeking(goal), city.seeking(goal)
        jobs.append((kind, partial(walks.on_the_front, *both, start, steps)))
    return [*jobs, (UNROUNDED, partial(walks.as_it_is, city, foreseen.x[0]))]


def _front(
    city: Evaluator, points: list[tuple[str, Trials]], dwellings: Dwellings | None
) -> dict[str, Any]:
    kinds = [kind for kind, own in points for value in own.value if value < UNSETTLED]
    if not kinds:
        return {}
    found = Trials.join(own[own.value < UNSETTLED] for _, own in points)
    cost, exposure = city.mending.at(found.x)
    return {
        "kind": kinds,
        "policy": [json.dumps(city.variables.policy(x).plain()) for x in found.x],
        "pollution": found.detail[:, POLLUTION] + exposure * city.unit,
        "social_hours": (found.detail[:, COST] + cost) * rows(city.today)[0, HOURS],
    } | (dwellings.above(*found.detail[:, MASS:]) if dwellings else {})


def _trials(search: Search, city: Evaluator, finalists: int) -> dict[str, Any]:
    """Those of the front have no value, since they seek other goals."""
    found, today = search.trials[search.trials.detail[:, FAULT] != FORESEEN], rows(city.today)[0]
    unit = today[HOURS] if city.goal.at_homes else city.unit
    phase = np.array(search.names)[found.round]
    aside = (phase == LEGAL) & (found.island >= finalists)
    values = city.value(found.x, *city.reading(found.detail.T), short=False)
    trials = {
        "phase": np.where(aside, FRONT, phase),
        "value": np.where((found.value < OVER_CAP) & ~aside, unit * values, np.nan),
        "travel_cost": found.detail[:, HOURS],
        "pollution": found.detail[:, POLLUTION],
        "settled": found.detail[:, FAULT] == 0,
    }
    if city.case.net.scenario.drivers or city.case.net.scenario.levers.renewals:
        trials["social_hours"] = found.detail[:, COST] * today[HOURS]
    too_large = int((found.detail[:, FAULT] == TOO_LARGE).sum())
    return {"trials": trials} | ({"too_large": too_large} if too_large else {})
