"""The leader's algorithms, on costs whose optimum is known."""

import numpy as np
import pytest

from stackair.paper.compass import Compass
from stackair.search.genetic import Generations
from stackair.search.jobs import IslandTask, Job, harvest


def tried(cost, points, algorithm):
    """The trials, and the size of each batch."""
    batches = []

    def score(x):
        batches.append(len(x))
        return cost(x), np.empty((len(x), 0))

    job = Job(score, IslandTask(np.array(points), algorithm))
    return harvest(job.task.evolve(job.population()), 0, 0), batches


def test_each_generation_is_one_batch_of_new_points():
    first = np.random.default_rng(0).random((16, 5))
    trials, batches = tried(lambda x: ((x - 0.3) ** 2).sum(axis=1), first, Generations(30, 5, 0))
    assert len(batches) == 31
    assert len(np.unique(trials.x, axis=0)) == len(trials) > 400
    assert trials.best(1).x[0] == pytest.approx(0.3, abs=0.05)


def test_the_compass_stays_on_a_kink_and_finds_the_mirror_image():
    def cost(x):
        wells = np.minimum(abs(x[:, 2] - 0.1) + 0.1, abs(x[:, 2] - 0.9))
        return 1e6 * abs(x[:, 0] - 0.5) + abs(x[:, 1] - 0.25) + wells

    trials, _ = tried(cost, [[0.5, 0.5, 0.1]], Compass(8))
    assert trials.best(1).x[0] == pytest.approx([0.5, 0.25, 0.9])
