"""Islands on an ipyparallel cluster."""

import pickle
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from stackair.base.errors import InputError, WorkerError

PATIENCE = 20.0  # seconds that the controller may be silent, or without engines


def _evolve(job: bytes) -> bytes:
    algorithm, population = pickle.loads(job)
    return pickle.dumps(algorithm.evolve(population))


class ClusterIsland:
    """A pygmo island on a load-balanced view.

    pygmo's own `ipyparallel_island` hides its client, and waits for ever on a lost controller.
    """

    def __init__(self, view: Any) -> None:
        self.view, self.sending, self.abandoned = view, threading.Lock(), threading.Event()

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def run_evolve(self, algorithm: Any, population: Any) -> tuple[Any, Any]:
        job, done = pickle.dumps((algorithm, population)), threading.Event()
        with self.sending:
            answer = self.view.apply_async(_evolve, job)
        answer.add_done_callback(lambda _: done.set())
        while not done.wait(0.05):
            if self.abandoned.is_set():
                raise WorkerError("the job was abandoned")
        return algorithm, pickle.loads(answer.get())


class Cluster:
    """`address` is a controller's client connection file, or the name of an IPython profile."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.client: Any = None

    def island(self) -> ClusterIsland:
        if self.client is None:
            self._connect()
        self.current = ClusterIsland(self.client.load_balanced_view())
        return self.current

    def _connect(self) -> None:
        try:
            import ipyparallel
        except ImportError:
            raise InputError(
                "needs ipyparallel: install stackair with its `cluster` extra", "cluster"
            ) from None
        key = "connection_info" if self.address.endswith(".json") else "profile"
        if key == "connection_info" and not Path(self.address).is_file():
            raise InputError(f"there is no connection file {self.address}", "cluster")
        try:
            self.client = ipyparallel.Client(**{key: self.address}, timeout=10)
        except (OSError, ValueError, KeyError) as error:
            raise WorkerError(f"cannot use the cluster at {self.address}: {error}") from None
        self.heard = self.asked = time.monotonic()

    def watch(self) -> None:
        now = time.monotonic()
        if now - self.asked > PATIENCE / 2:  # nobody was waiting, so the silence means nothing
            self.heard = now
        if now - self.asked > 1:
            self.asked = now
            threading.Thread(target=self._ask, args=(self.client,), daemon=True).start()
        if now - self.heard > PATIENCE:
            raise WorkerError(f"the cluster has had no controller or no engines for {PATIENCE:g} s")

    def _ask(self, client: Any) -> None:
        # Whatever goes wrong here leaves the silence to grow, which `watch` reports.
        with suppress(Exception):
            if client.queue_status().keys() - {"unassigned"}:
                self.heard = time.monotonic()

    def abandon(self) -> None:
        self.current.abandoned.set()

    def close(self) -> None:
        if self.client is not None:
            self.client.close(linger=0)
            self.client = None
