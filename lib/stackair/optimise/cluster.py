"""Islands on an ipyparallel cluster, through pygmo's own island type."""

import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pygmo

from stackair.errors import InputError, WorkerError

PATIENCE = 20.0  # seconds that the controller may be silent, or without engines


class Cluster:
    """`address` is a controller's client connection file, or the name of an IPython profile."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.client: Any = None

    def island(self) -> Any:
        if self.client is None:
            self._connect()
        return pygmo.ipyparallel_island()

    def _connect(self) -> None:
        try:
            from ipyparallel.error import NoEnginesRegistered
        except ImportError:
            raise InputError(
                "needs ipyparallel: install stackair with its `cluster` extra", "cluster"
            ) from None
        key = "connection_info" if self.address.endswith(".json") else "profile"
        if key == "connection_info" and not Path(self.address).is_file():
            raise InputError(f"there is no connection file {self.address}", "cluster")
        pygmo.ipyparallel_island.shutdown_view()
        try:
            pygmo.ipyparallel_island.init_view(client_kwargs={key: self.address, "timeout": 10})
        except (OSError, ValueError, KeyError, NoEnginesRegistered) as error:
            raise WorkerError(f"cannot use the cluster at {self.address}: {error}") from None
        # pygmo offers no public way to its client, nor to end an island's wait.
        self.client = pygmo.ipyparallel_island._view.client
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
        for future in list(self.client._futures.values()):
            if not future.done():
                future.set_result(WorkerError("the job was abandoned"))

    def close(self) -> None:
        if self.client is not None:
            self.client.close(linger=0)
            pygmo.ipyparallel_island.shutdown_view()
            self.client = None
