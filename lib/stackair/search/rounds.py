"""A search as rounds of island jobs in lockstep, and the genetic algorithm built on them.

A round's jobs follow from the seed and the trials of earlier rounds alone. So the answer does not
depend on who ran them, and a rerun that is handed the trials picks up where they end.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.progress import Progress, ProgressDisplay
from stackair.search.checkpoint import Checkpoint
from stackair.search.genetic import Generations
from stackair.search.islands import Islands
from stackair.search.jobs import IslandTask, Job, Score, harvest, stream
from stackair.search.objective import OVER_CAP
from stackair.search.settings import GeneticSettings
from stackair.search.trials import Trials

SILENCE = 20  # seconds after which a long round reports


class Search:
    """`done` is the part of the whole work that is over, for the progress bar."""

    def __init__(
        self,
        islands: Islands,
        checkpoint: Checkpoint | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.islands, self.checkpoint, self.done = islands, checkpoint, 0.0
        display = progress if isinstance(progress, ProgressDisplay) else None
        self._bar = display if display and display.has_bar else None
        self.progress = None if self._bar else progress
        self._log = None if display and not display.rounds else self.progress
        self.names: list[str] = []
        self._stride, self._best = 0.0, np.inf
        self._stored, self._trials = checkpoint.load() if checkpoint else (0, Trials.none())
        if self._stored and progress:
            progress(f"resuming from a checkpoint after {self._stored} rounds")

    @property
    def trials(self) -> Trials:
        return self._trials[self._trials.round < len(self.names)]

    def expect(self, part: float, rounds: int = 1) -> None:
        """Tell the bar that about this many rounds will do this part of the whole work."""
        self._stride = part / rounds

    def round(self, name: str, jobs: Sequence[Job], rescoring: bool = False) -> Trials:
        """Run the jobs, unless the checkpoint has them, and return their trials.

        The values of a `rescoring` outdate all earlier ones.
        """
        number, stride = len(self.names), min(self._stride, 0.9 * (1 - self.done))
        self.names.append(name)
        if number >= self._stored:
            try:
                evolved = self.islands.run(jobs, self._ticker(name, len(jobs), stride))
            except BaseException:
                self.wipe_bar()
                raise
            found = [harvest(population, number, i) for i, population in enumerate(evolved)]
            self._trials = Trials.join([self._trials, *found])
            if self.checkpoint:
                self.checkpoint.save(number + 1, self._trials)
        trials = self._trials[self._trials.round == number]
        self.done += stride
        self._best = trials.value.min(initial=np.inf if rescoring else self._best)
        if self._log and number >= self._stored:
            best = trials.value.min(initial=np.inf)
            told = f", best {best:.6g}" * bool(best < OVER_CAP)
            self._log(f"round {number + 1}, {name}: {len(trials)} trials{told}")
        return trials

    def wipe_bar(self) -> None:
        if self._bar:
            self._bar.wipe()

    def _ticker(self, name: str, jobs: int, stride: float) -> Callable[[int], None]:
        said, best = time.monotonic(), f", best {self._best:.6g}" * bool(self._best < OVER_CAP)

        def tick(left: int) -> None:
            nonlocal said
            if self._bar:
                self._bar.draw(name + best, self.done + stride * (1 - left / jobs))
            if self.progress and time.monotonic() - said > SILENCE:
                said = time.monotonic()
                self.progress(f"{name}: {jobs - left} of {jobs} jobs done")

        return tick

    def evolve(
        self, score: Callable[[Trials], Score], first: Floats, settings: GeneticSettings, seed: int
    ) -> Trials:
        """An elitist GA on a ring of islands. `score` is given the island's population so far."""
        count = settings.islands
        jobs = [Job(score(Trials.none()), IslandTask(first[i::count])) for i in range(count)]
        trials = self.round("first population", jobs)
        bests = [trials.value.min()]
        for migration in range(settings.migrations):
            homes, jobs = [trials[trials.island == i] for i in range(count)], []
            for i, home in enumerate(homes):
                # pygmo's own migration is asynchronous, which no seed can repeat.
                parents = Trials.join([home, homes[i - 1].best(1)]).varied(settings.population)
                points = np.resize(parents.x, (settings.population, first.shape[1]))
                ga = Generations(settings.generations, first.shape[1], stream(seed, migration, i))
                jobs.append(Job(score(parents), IslandTask(points, ga), parents))
            name = f"generation {(migration + 1) * settings.generations}"
            trials = Trials.join([trials, self.round(name, jobs)])
            bests.append(trials.value.min())
            earlier = bests[: -settings.patience]
            if earlier and earlier[-1] - bests[-1] <= settings.tolerance * abs(bests[-1]):
                break
        return trials
