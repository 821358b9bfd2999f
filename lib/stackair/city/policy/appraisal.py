"""A policy against today, solved again in several cases, so that no gain rests on one of them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError
from stackair.city.assignment.tally import Strategy, Tally
from stackair.city.policy import pricing
from stackair.city.policy.attribution import attributed
from stackair.city.policy.cases import ERROR, Case, Plan, Solve, needs_today, rows, unended
from stackair.city.policy.mending import Engineer
from stackair.city.policy.responses import Responses
from stackair.city.policy.settings import PolicySettings
from stackair.city.policy.stackelberg import CODE, identity
from stackair.city.policy.warm import Warm
from stackair.scenario.schema_policy import Policy
from stackair.scenario.trip_checks import TooLargeError
from stackair.search.cache import fingerprint
from stackair.search.checkpoint import Checkpoint
from stackair.search.islands import Venue
from stackair.search.jobs import Walk, one_thread, side_by_side
from stackair.search.rounds import Search

EMITTED, MASS = ERROR + 1, ERROR + 2  # after a case's row: its kg, and any by level and site
Rows = Iterator[Floats]


class Appraisal(NamedTuple):
    """Rows are NaN in gridlock."""

    reported: tuple[Strategy, Strategy]  # today's, and the plan's
    cases: dict[str, Floats]  # the rows of those two, for each case
    prices: Floats  # a row for each
    simple: dict[str, tuple[Policy, Floats]]
    spared: Floats  # the J_P that each cause takes away, and last that of mending assumed timings
    mended: float  # the hours that this mending saves, for a period's trips


@one_thread()
def appraise(
    case: Case, plan: Plan, settings: PolicySettings, responses: Responses, venue: Venue
) -> Appraisal:
    """`case` is the scenario in every air that counts."""
    tight = case._replace(settings=settings.for_reports())
    plans = [Plan(), plan] if plan.changes(case.net) else [Plan()]
    found = side_by_side(partial(tight.reported, solve=responses.solve), plans, venue.workers)
    today, after = (found[k]._replace(effort={}) for k in (0, -1))
    own, *aired = np.stack([_rows(today.tally), _rows(after.tally)], axis=1)
    plain, cases = tight._replace(airs=case.airs[:1]), {"as reported": own}
    warm = [Warm.of(responses, case, one) for one in found]

    asked = identity(case, settings, 0), settings.model_dump_json(), plan.policy, plan.restrictions
    file = venue.checkpoints and Checkpoint(venue.checkpoints, fingerprint(*asked), CODE)
    simple = pricing.simple_policies(case.net.scenario) if settings.front else {}
    with venue.threads() as islands:
        search = Search(islands, file or None, venue.progress)
        if len(plans) > 1:  # else every case would show the same nothing
            jobs = _other_cases(plain, plan, settings, responses, warm)
            search.expect(0.6)
            # More trips and sharper drivers take longest, so the last cases start first.
            again = _rowed(search, "other cases", [*jobs.values()][::-1], today.tally)
            cases |= zip(jobs, again.reshape(len(jobs), 2, -1)[::-1], strict=True)
            cases |= zip((air.name for air in case.airs[1:]), aired, strict=True)
        tolls, priced = pricing.damage_tolls(case, today.tally), replace(warm[0], responses=None)
        rough = plain._replace(settings=settings.for_comparisons())
        compared = [(rough, Plan(policy), warm[0]) for policy in simple.values()]
        compared += [(plain, Plan(tolls=price * tolls), priced) for price in settings.prices]
        search.expect(0.3)
        others = _rowed(search, "comparisons", [partial(_under, *k) for k in compared], today.tally)
        search.wipe_bar()
    spared, mended = _causes(plain, today, after, warm[0], venue.workers)
    if file:
        file.path.unlink(missing_ok=True)
    scored = {name: (policy, others[k]) for k, (name, policy) in enumerate(simple.items())}
    return Appraisal((today, after), cases, others[len(simple) :], scored, spared, mended)


def _rows(tally: Tally) -> Floats:
    """For each air."""
    emitted = tally.scores[0].mass.sum() / tally.periods
    return np.array([np.r_[row, emitted, tally.masses] for row in rows(tally)])


def _rowed(search: Search, name: str, jobs: list[Callable[[], Rows]], like: Tally) -> Floats:
    """What the jobs give, each filled up to the length of a whole row."""
    size = _rows(like).shape[1]
    walks = [Walk(partial(_as_trials, job, size)).job(1) for job in jobs]
    return search.round(name, walks).detail.reshape(-1, size)


def _as_trials(job: Callable[[], Rows], size: int) -> Iterator[tuple[Floats, float, Floats]]:
    for row in job():
        yield np.zeros(1), np.inf, np.pad(row, (0, size - len(row)), constant_values=np.nan)


def _under(case: Case, plan: Plan, solve: Solve) -> Rows:
    try:
        yield _rows(case.tallied(plan, solve))[0]
    except GridlockError as error:
        yield unended(error)
    except TooLargeError:  # a simple policy need not fit
        yield np.empty(0)


def _other_cases(
    case: Case, plan: Plan, settings: PolicySettings, responses: Responses, warm: list[Warm]
) -> Mapping[str, Callable[[], Rows]]:
    scenario, loose = case.net.scenario, settings.for_noise()
    searched = loose.sought(scenario) == settings.for_trials().sought(scenario)
    measure = "residual" if scenario.drivers else "gap"
    name = f"at the search's {measure}" if searched else f"at a looser {measure}"
    factors = {f"demand × {k:g}": (k, 1.0) for k in settings.demands}
    factors |= {f"responses × {k:g}": (1.0, k) for k in settings.responses if scenario.drivers}
    cold = partial(_both, case._replace(settings=loose), plan, [responses.solve] * 2)
    vary = partial(_varied, case._replace(todays={}), plan, responses, warm)
    return {name: cold} | {label: partial(vary, *pair) for label, pair in factors.items()}


def _both(case: Case, plan: Plan, solves: Any) -> Rows:
    for own, solve in zip((Plan(), plan), solves, strict=True):
        yield from _under(case, own, solve)


def _varied(
    case: Case, plan: Plan, responses: Responses, warm: list[Warm], demand: float, response: float
) -> Rows:
    """With these factors on the trips and on the drivers' responses."""
    drivers, todays = case.net.scenario.drivers, {}
    net = case.net.varied(demand, drivers and drivers.stronger(response))
    for factor, habits in warm[0].habits.items() if needs_today(net.scenario) else ():
        with suppress(GridlockError):  # today's own row will say so
            own = net.scaled(factor)
            todays[factor] = responses.today(own, case.settings.iterations, habits=habits)
    yield from _both(case._replace(net=net, todays=todays), plan, warm)


def _causes(
    case: Case, today: Strategy, after: Strategy, solve: Solve, workers: int | None
) -> tuple[Floats, float]:
    """Mending is whichever retiming of the policy's assumed signals serves the drivers best."""

    def retimed(policy: Policy) -> Strategy:
        try:
            period = case.solved(Plan(policy), solve)
            return Strategy.of(*period, case.tallied(Plan(policy), solve, period), {})
        except GridlockError:
            return today

    retimings = Engineer(case.net.scenario, today.run.entered[-1]).retimings(after.net.policy)
    best = min([today, *side_by_side(retimed, retimings, workers)], key=lambda k: k.tally.burden)
    before = min(today, best, key=lambda one: one.score.costs.pollution)
    mended = today.score.costs.pollution - before.score.costs.pollution
    hours = (today.tally.burden - best.tally.burden) / today.tally.periods
    return np.r_[attributed(before, after, case.airs[0]), mended], hours
