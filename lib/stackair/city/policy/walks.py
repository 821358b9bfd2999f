"""The jobs that follow the gradient. Each starts from today's habits, and then from its own."""

from collections.abc import Iterator

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.policy.choices import Choice
from stackair.city.policy.descent import Descent
from stackair.city.policy.evaluator import COST, Evaluator, Trial
from stackair.city.policy.goal import DEAREST, UNSETTLED
from stackair.city.policy.legal import Legal
from stackair.city.policy.local import Local
from stackair.city.policy.model import CHEAPEST
from stackair.search.objective import OVER_CAP

STRONGEST = 3  # charges that start at their highest, where no other start meets a limit
DRAWN = 4  # levers of a random start, on average
SHORT_STEPS = 3  # on the short list
MARGINS = 0.01, 0.03, 0.1, 0  # of the harm, by which a new try for a limit aims lower


def descend(sketch: Evaluator, x: Floats) -> Iterator[Trial]:
    """Its trials. Then it foresees its best point, and that with a short list of measures."""
    descent = Descent(sketch)
    yield from descent.walk(x, sketch.settings.steps)
    if (model := descent.model) and (best := descent.best):
        for one in (best, descent.local.pruned(best)):
            trial = sketch.foreseen(one.x, descent.local.merit(one))
            trial.detail[COST] = model.at(one.x)[0] + sketch.mended(one.x)[0]
            yield trial


def finish(sketch: Evaluator, city: Evaluator, x: Floats, spare: int) -> Iterator[Trial]:
    """Legal policies near x, solved for the `city` itself.

    While none meets a limit, it starts again from the nearest, and aims further below the limit.
    """
    goal = city.goal
    steps = sketch.settings.steps if goal.at_homes else min(SHORT_STEPS, sketch.settings.steps)
    for margin in MARGINS if goal.cap is None else [0]:
        descent = Descent(sketch.seeking(goal), short=True)
        for _ in descent.walk(x, steps):
            pass
        if not (descent.model and descent.best):
            return
        legal = Legal(city, descent.local)
        yield from legal.walk(descent.best.x, 1 + sketch.settings.refinement, spare)
        best = min(legal.trials, key=lambda one: one.value)
        if not OVER_CAP <= best.value < UNSETTLED or descent.best.price >= DEAREST:
            return
        missed = city.goal.excess(*city.reading(best.detail))
        x, goal = best.x, goal._replace(allowed=goal.allowed - missed - margin)


def on_the_front(sketch: Evaluator, city: Evaluator, x: Floats, steps: int) -> Iterator[Trial]:
    """One legal policy near the best for their goal. It gives up closures that cost too much."""
    descent, discrete = Descent(sketch, short=True), sketch.variables.discrete
    for _ in descent.walk(x, steps):
        if x[discrete].any() and descent.best and descent.best.price < 2 * CHEAPEST:
            yield from on_the_front(sketch, city, x * ~discrete, steps)
            return
    if descent.model and descent.best:
        yield city.score(Legal(city, descent.local).best_from(descent.best.x))


def as_it_is(city: Evaluator, x: Floats) -> Iterator[Trial]:
    yield city.score(x)


def starts(today: Local, chosen: list[Choice], seed: int) -> list[Floats]:
    """The best choices, with what today's gradient makes of the continuous levers beside them.

    The second start is the first without its closures and renewals, or else without any choice.
    Where choices that do any good run out, some levers are set at random.
    """
    (sketch, model, _), rng, found = today, np.random.default_rng(seed), []
    variables, first, count = sketch.variables, chosen[0].x, sketch.settings.starts
    smooth, known = variables.smooth(model.x), {one.x.tobytes(): one for one in chosen}
    plain = first * variables.selective * first[variables.discrete].any()
    none = known[model.x.tobytes()]
    good = (one.x for one in chosen if one.harm < none.harm - sketch.settings.worth / 2)
    for key in [*dict.fromkeys(x.tobytes() for x in (first, plain, model.x, *good))][:count]:
        choice = known.get(key, none._replace(x=plain))
        beside = model.shifted(choice.cost, choice.harm - none.harm)
        rest = today._replace(model=beside).best(smooth, model.x)
        found.append(np.where(smooth, rest.x, choice.x))
    while len(found) < count and smooth.any():
        drawn = rng.uniform(variables.low, variables.high) / 2
        drawn *= smooth * (rng.random(len(drawn)) < DRAWN / smooth.sum())
        found.append(variables.allowed(np.where(drawn, drawn, found[0])))
    return found


def strongest(today: Local, chosen: list[Choice]) -> Floats:
    """The best choice, with every zone and renewal that helps, and a few charges at their most."""
    kinds = today.evaluator.variables.kinds
    slopes = today.model.harm_slopes.sum(axis=0) * (kinds == "charges")
    full = (slopes < 0) & (slopes <= np.sort(slopes)[:STRONGEST].max())
    [none] = (one for one in chosen if not one.x.any())
    for one in chosen:
        if one.harm < none.harm and np.count_nonzero(one.x) == 1:
            full |= (one.x != 0) & (kinds != "closures")
    return np.where(full, 1, chosen[0].x)
