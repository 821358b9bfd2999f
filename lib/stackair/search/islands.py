"""Where jobs run: in this process, or on pygmo islands in local workers or on a cluster."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import loky
import pygmo

from stackair.base.errors import InputError, WorkerError
from stackair.base.processes import watch_parent
from stackair.base.progress import Progress
from stackair.search.jobs import Job, side_by_side

# A job depends only on its inputs, so one that lost its worker is simply run again.
ATTEMPTS = 3
GRACE = 2.0  # seconds that loky has to notice a dead worker
WORKER_ENV = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12",  # it would take a large town's runs for a leak
}


class Backend(Protocol):
    def island(self) -> Any:
        """A pygmo user-defined island."""

    def watch(self) -> None:
        """Raise WorkerError if waiting any longer is hopeless."""

    def abandon(self) -> None:
        """Make every running island return at once."""

    def close(self) -> None: ...


class ProcessIsland:
    """A pygmo island on a loky pool.

    pygmo's own `mp_island` waits for ever on a worker that died, and imports the main script again.
    """

    def __init__(self, pool: Any) -> None:
        self.pool = pool

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def run_evolve(self, algorithm: Any, population: Any) -> tuple[Any, Any]:
        return algorithm, self.pool.submit(algorithm.evolve, population).result()


class Processes:
    """Workers stay alive for the next search, until they have idled for five minutes."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def island(self) -> ProcessIsland:
        self.pool = loky.get_reusable_executor(
            self.workers,
            timeout=300,
            initializer=watch_parent,
            initargs=(os.getpid(), True),
            env=WORKER_ENV,
        )
        return ProcessIsland(self.pool)

    def watch(self) -> None:
        """loky fails a dead worker's jobs by itself, unless it died while sending an answer.

        Then loky waits for the rest until all writers have closed the pipe. It has no public way
        to close them.
        """
        deadline = time.monotonic() + GRACE
        while any(worker.exitcode for worker in self._workers()):
            if time.monotonic() > deadline:
                self.pool._result_queue._writer.close()
                for worker in self._workers():
                    worker.terminate()
                return
            time.sleep(0.005)

    def _workers(self) -> list[Any]:
        return list(self.pool._processes.values())

    def abandon(self) -> None:
        # loky's own `kill_workers` waits behind a half-sent answer too.
        for worker in self._workers():
            worker.terminate()
            worker.join()
        self.watch()
        self.pool.shutdown(wait=True, kill_workers=True)

    def close(self) -> None:
        """The pool is kept for the next search."""


class Islands:
    """Runs a round of jobs and waits for all of them, so results never depend on timing."""

    def __init__(self, workers: int = 1, cluster: str | None = None) -> None:
        if not (isinstance(workers, int) and 1 <= workers <= 1024):
            raise InputError(f"must be a whole number from 1 to 1024, got {workers!r}", "workers")
        self.backend: Backend | None = Processes(workers) if workers > 1 else None
        if cluster is not None:
            from stackair.search.cluster import Cluster  # ipyparallel is optional

            self.backend = Cluster(cluster)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self.backend is not None:
            self.backend.close()

    def run(self, jobs: Sequence[Job], tick: Callable[[int], None]) -> list[Any]:
        """Each job's population, evolved. `tick` is often told how many jobs are left."""
        done: dict[int, Any] = {}
        if self.backend is None:
            for index, job in enumerate(jobs):
                tick(len(jobs) - index)
                done[index] = job.task.evolve(job.population())
            return list(done.values())
        for _ in range(ATTEMPTS):
            waiting = {index: job for index, job in enumerate(jobs) if index not in done}
            for index, island in zip(waiting, _evolve(self.backend, waiting, tick), strict=True):
                try:
                    island.wait_check()
                    done[index] = island.get_population()
                except RuntimeError as error:
                    failure = error
            if len(done) == len(jobs):
                return [done[index] for index in range(len(jobs))]
        raise WorkerError(f"a job failed {ATTEMPTS} times; the last error was:\n{failure}")


class Threads(Islands):
    """For jobs that share large inputs, and that spend their time in compiled kernels."""

    def __init__(self, workers: int | None) -> None:
        super().__init__()
        self.workers = workers

    def run(self, jobs: Sequence[Job], tick: Callable[[int], None]) -> list[Any]:
        return side_by_side(lambda job: job.task.evolve(job.population()), jobs, self.workers)


class Venue(NamedTuple):
    """Where a search runs, keeps its checkpoints and reports. None of it changes the answer."""

    workers: int | None
    cluster: object
    checkpoints: Path | None
    progress: Progress | None

    def islands(self, count: int) -> Islands:
        """By default a worker for each core that this process may use, but none to spare."""
        workers = min(loky.cpu_count(), count) if self.workers is None else self.workers
        return Islands(workers, None if self.cluster is None else str(self.cluster))

    def threads(self) -> Islands:
        return Threads(self.workers) if self.cluster is None else self.islands(1)


def _evolve(backend: Backend, jobs: dict[int, Job], tick: Callable[[int], None]) -> list[Any]:
    kind, islands = backend.island(), []
    try:
        for job in jobs.values():
            islands.append(pygmo.island(udi=kind, algo=job.task, pop=job.population()))
            islands[-1].evolve()
        # pygmo's own wait is deaf to Ctrl-C.
        while left := _busy(islands):
            backend.watch()
            tick(left)
            time.sleep(0.005)
    except BaseException:
        while _busy(islands):  # an island may send its job just after the others were abandoned
            backend.abandon()
            time.sleep(0.02)
        raise
    return islands


def _busy(islands: list[Any]) -> int:
    return sum(island.status.name.startswith("busy") for island in islands)
