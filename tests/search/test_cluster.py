"""A real controller and two engines on loopback."""

import logging
import os
import signal
from contextlib import contextmanager

import ipyparallel
import pytest

from networks import BRIEF, small_reference
from stackair import Game, InputError, PolicySettings, WorkerError
from stackair.search import cluster
from trips import market

pytestmark = pytest.mark.slow


@contextmanager
def started(folder):
    options = {"controller_ip": "127.0.0.1", "controller_location": "127.0.0.1"}
    options["controller_args"] = [
        "--HeartMonitor.period=500",
        "--HeartMonitor.max_heartmonitor_misses=6",
    ]
    engines = ipyparallel.Cluster(n=2, profile_dir=str(folder), log_level=logging.ERROR, **options)
    with engines as client:
        [file] = folder.glob("security/*client.json")
        yield engines, client, file


@pytest.fixture(scope="module")
def game():
    return Game(small_reference())


@pytest.fixture(scope="module")
def local(game):
    return game.stackelberg(workers=1, settings=BRIEF, progress=None)


def test_the_cluster_gives_the_local_answer_even_if_an_engine_dies(game, local, tmp_path):
    with started(tmp_path) as (_, client, file):
        assert game.stackelberg(cluster=file, settings=BRIEF, progress=None) == local
        status = client.queue_status()
        assert status[0]["completed"] and status[1]["completed"]
        loaded = client[0].apply_sync(eval, "list(__import__('sys').modules)")
        assert not {"dolfinx", "gmsh", "xarray"} & set(loaded)
        victims = [client[1].apply_sync(os.getpid)]

        def kill(_):
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert game.stackelberg(cluster=file, settings=BRIEF, progress=kill) == local


def test_levers_are_searched_and_appraised_on_the_cluster_too(tmp_path):
    levers = {"speed_limits": {"Market": {"roads": ["market"], "values": [30, 40, 45]}}}
    game, settings = (
        Game(market(levers=levers, drivers={"elasticity": -1})),
        PolicySettings(migrations=1, caution=0),
    )
    with started(tmp_path) as (_, client, file):
        found = game.stackelberg(cluster=file, settings=settings, progress=None)
        searched = sum(client.queue_status()[engine]["completed"] for engine in client.ids)
        appraised = game.appraise(found, settings=settings, frames=0, cluster=file)
        assert sum(client.queue_status()[k]["completed"] for k in client.ids) > searched > 0
    assert found.policy and found == game.stackelberg(workers=1, settings=settings, progress=None)
    assert appraised.identical(Game(game.scenario).appraise(found, settings=settings, frames=0))


def test_losing_the_cluster_is_an_error_and_the_search_resumes(game, local, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 4.0)
    options = {"settings": BRIEF, "checkpoints": tmp_path / "kept"}
    with started(tmp_path) as (engines, _, file), pytest.raises(WorkerError, match="no controller"):
        game.stackelberg(cluster=file, progress=lambda _: engines.stop_cluster_sync(), **options)
    said = []
    assert game.stackelberg(workers=1, progress=said.append, **options) == local
    assert "resuming" in said[0]


def test_a_missing_connection_file_is_named(game, tmp_path):
    with pytest.raises(InputError, match="cluster: there is no connection file"):
        game.stackelberg(cluster=tmp_path / "absent.json", settings=BRIEF)
