"""The local optimiser: sequential quadratic programming on all continuous variables at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.policy.evaluator import Evaluator, Trial
from stackair.city.policy.goal import DEAREST
from stackair.city.policy.local import Local, usual_reach
from stackair.city.policy.model import Best, Model

ROUGHER = 3  # times the residual of other trials, since the adjoint tells what the rest would do
SMALL = 0.2  # of `worth`: a step that promises less is not taken
PERSISTENCE = 3  # times as many steps, while a limit is not met or the start is cut back
CUTS, GROWTH = (0.2, 0.6), 1.5  # of a step that went too far, and of a reach that held


class Descent:
    """`model` is that of the best point so far, and `best` what it promises.

    With `short`, every step keeps to a short list of measures.
    """

    def __init__(self, evaluator: Evaluator, short: bool = False) -> None:
        settings = evaluator.case.settings
        rough = settings.replace(residual=min(ROUGHER * settings.residual, 0.5))
        self.evaluator = replace(evaluator, case=evaluator.case._replace(settings=rough))
        self.short, self.reach = short, usual_reach(evaluator)
        self.model: Model | None = None
        self.best: Best | None = None

    @property
    def local(self) -> Local:
        assert self.model
        return Local(self.evaluator, self.model, self.reach)

    def walk(self, x: Floats, steps: int) -> Iterator[Trial]:
        """From x, which is cut back while the drivers do not settle there or a signal jams."""
        follower, variables = self.evaluator.follower(), self.evaluator.variables
        for _ in range(PERSISTENCE * steps):
            trial, found = self.evaluator.modelled(x, follower)
            if not self.model:
                back = np.where(variables.discrete, x, x / 2)
                back = Local(self.evaluator, found, self.reach).unjammed() if found else back
                if (back != x).any():
                    yield trial
                    x = variables.allowed(back)
                    continue
            self.model, steps = self._after(x, found) if self.model else found, steps - 1
            if not self.model:
                yield trial
                return
            local, here = self.local, self.model.x
            best = local.best(variables.smooth(here), here)
            best = self.best = local.pruned(best) if self.short else best
            yield trial
            promise = self._merit(local, here) - self._merit(local, x := best.x)
            unmet = self.evaluator.goal.cap is None and best.price >= DEAREST
            if promise < SMALL * self.evaluator.worth or (steps <= 0 and not unmet):
                return

    def _merit(self, local: Local, x: Floats) -> float:
        assert self.best
        if self.short:
            return local.merit(self.best._replace(x=x))
        return self.evaluator.goal.fair(*local.model.at(x), self.best.price)

    def _after(self, x: Floats, new: Model | None) -> Model:
        """A step that made things worse is taken back. A variable that went too far is held in."""
        assert self.model and self.best
        old, step, usual = self.local, x - self.model.x, usual_reach(self.evaluator)
        was, slight = self._merit(old, old.model.x), SMALL * self.evaluator.worth
        better = new and self._merit(old._replace(model=new), x) <= was + slight
        cut, at_homes = np.full(len(x), CUTS[1] if new else CUTS[0]), self.evaluator.goal.at_homes
        before = after = old.model.slopes(self.best) * step
        if new and len(new.harms) == len(old.model.harms):
            after = new.slopes(self.best) * step
        turned = (before < 0) & (after > 0)
        cut[turned] = np.clip(before[turned] / (before - after)[turned], *CUTS)
        shorter = np.maximum(cut * np.abs(step), self.reach / 20)
        if new and better:
            held, freed = shorter / cut * CUTS[1], np.minimum(GROWTH * self.reach, usual)
            self.reach = np.where(cut < CUTS[1], held, freed)
            new = new.taught(old.model)
            return new.warned(old.model) if at_homes else new
        self.reach = np.where(step == 0, CUTS[1] * self.reach, shorter)
        return old.model.warned(new) if new and at_homes else old.model
