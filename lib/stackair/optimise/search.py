"""A search as rounds of island jobs in lockstep, and the genetic algorithm built on them.

A round's jobs follow from the seed and the trials of earlier rounds alone. So the answer does not
depend on who ran them, and a rerun that is handed the trials picks up where they end.
"""

import sys
import time
from collections.abc import Callable, Sequence

import numpy as np
import pygmo

from stackair.arrays import Floats
from stackair.optimise.checkpoint import Checkpoint
from stackair.optimise.islands import Islands
from stackair.optimise.jobs import IslandTask, Job, Score, harvest
from stackair.optimise.settings import GeneticSettings
from stackair.optimise.trials import Trials

Progress = Callable[[str], None]
SILENCE = 20  # seconds after which a long round reports


def to_stderr(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Search:
    def __init__(
        self,
        islands: Islands,
        checkpoint: Checkpoint | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.islands, self.checkpoint, self.progress = islands, checkpoint, progress
        self.names: list[str] = []
        self._done, self._trials = checkpoint.load() if checkpoint else (0, Trials.none())
        if self._done and progress:
            progress(f"resuming from a checkpoint after {self._done} rounds")

    @property
    def trials(self) -> Trials:
        return self._trials[self._trials.round < len(self.names)]

    def round(self, name: str, jobs: Sequence[Job]) -> Trials:
        """Run the jobs, unless the checkpoint has them, and return their trials."""
        number = len(self.names)
        self.names.append(name)
        if number >= self._done:
            evolved = self.islands.run(jobs, self._ticker(name, len(jobs)))
            found = [harvest(population, number, i) for i, population in enumerate(evolved)]
            self._trials = Trials.join([self._trials, *found])
            if self.checkpoint:
                self.checkpoint.save(number + 1, self._trials)
        trials = self._trials[self._trials.round == number]
        if self.progress and number >= self._done:
            self.progress(
                f"round {number + 1}, {name}: {len(trials)} trials"
                + (f", best {trials.value.min():.6g}" if len(trials) else "")
            )
        return trials

    def _ticker(self, name: str, jobs: int) -> Callable[[int], None]:
        said = time.monotonic()

        def tick(left: int) -> None:
            nonlocal said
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
                ga = _genetic(settings.generations, first.shape[1], (seed, migration, i))
                jobs.append(Job(score(parents), IslandTask(points, (ga,)), parents))
            name = f"generation {(migration + 1) * settings.generations}"
            trials = Trials.join([trials, self.round(name, jobs)])
            bests.append(trials.value.min())
            earlier = bests[: -settings.patience]
            if earlier and earlier[-1] - bests[-1] <= settings.tolerance * abs(bests[-1]):
                break
        return trials


def _genetic(generations: int, size: int, seeds: tuple[int, ...]) -> pygmo.algorithm:
    """pygmo's `sga` keeps the best of parents and children, so it is elitist."""
    return pygmo.algorithm(
        pygmo.sga(
            gen=generations,
            crossover="binomial",
            cr=0.5,
            mutation="gaussian",
            m=min(1.0, max(1.5 / size, 0.05)),
            param_m=0.25,
            seed=int(np.random.SeedSequence(seeds).generate_state(1)[0]),
        )
    )
