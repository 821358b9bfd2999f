"""A year's winds, each weighed by the traffic of its hour, and the classes that stand for them."""

from typing import NamedTuple, Self

import numpy as np

from stackair.air.line_sources import Whole
from stackair.base.arrays import Floats
from stackair.scenario.levels import Levels
from stackair.scenario.schema_air import Mixing
from stackair.scenario.schema_year import DAY, UNKNOWN, WEEK, AllSides, Weather

SECTORS = 24
SPEEDS = (1, 2, 3, 5, 8)  # m/s, between the classes for canyons
LETTERS = UNKNOWN + "ABCDEF"


class Winds(NamedTuple):
    heading: Floats  # (wind, axis): the unit vector of where it blows
    speed: Floats  # km/h
    stability: Whole  # a place in LETTERS
    weights: Floats  # (wind, level): its part of the year, times its traffic over the level's

    def classes(self, kinds: Whole) -> tuple[Self, Whole]:
        """One for each sector and kind, at its harmonic mean speed. Then each wind's class."""
        turns = np.arctan2(self.heading[:, 1], self.heading[:, 0]) / (2 * np.pi)
        keys = kinds * SECTORS + np.floor(SECTORS * turns + 0.5 + 1e-9).astype(int) % SECTORS
        _, first, member = np.unique(keys, return_index=True, return_inverse=True)

        weight = self.weights.sum(axis=1, keepdims=True) + 1e-30  # an hour may have no traffic
        slow = weight / self.speed[:, None]
        heading = _sums(member, slow * self.heading)
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
        speed = (_sums(member, weight) / _sums(member, slow))[:, 0]
        # What falls as one over the speed is then exact for each level.
        weights = _sums(member, self.weights * (speed[member] / self.speed)[:, None])
        return type(self)(heading, speed, self.stability[first], weights), member

    def by_speed(self) -> Self:
        classes, member = self.classes(np.searchsorted(SPEEDS, self.speed / 3.6))
        return classes._replace(weights=_sums(member, self.weights))


def _sums(member: Whole, values: Floats) -> Floats:
    """Of the rows in each class."""
    return np.column_stack([np.bincount(member, column) for column in values.T])


def winds_of(weather: Weather | AllSides, levels: Levels, calm: float) -> tuple[Winds, Whole]:
    """And the hour of each. One without a direction becomes a wind from each sector."""
    if isinstance(weather, AllSides):
        weather = Weather(speed=(weather.speed,), from_degrees=(None,))
    speed, degrees = weather.winds()
    known = np.flatnonzero(np.isfinite(speed))
    copies = np.where(np.isnan(degrees[known]), SECTORS, 1)
    hour, count = np.repeat(known, copies), np.repeat(copies, copies)
    around = 360 / SECTORS * (np.arange(len(hour)) % SECTORS)
    angle = np.radians(np.where(count > 1, around, degrees[hour]))
    letters = np.array([LETTERS.index(k) for k in weather.stability or UNKNOWN * len(speed)])
    slots = weather.hours_of_week()
    return Winds(
        -np.column_stack([np.sin(angle), np.cos(angle)]),
        np.maximum(speed[hour], calm),
        letters[hour],
        _weights(slots[known], levels)[slots[hour]] / count[:, None],
    ), hour


def _weights(slots: Whole, levels: Levels) -> Floats:
    """(hour of the week, level): the weight of one reading, of those that were made in `slots`.

    Every hour of the week counts alike, however many gaps it has. One without any readings takes
    those at its time of day, or else all.
    """
    counts, week = np.bincount(slots, minlength=WEEK), np.arange(WEEK)
    takes = np.eye(WEEK)
    for wider in (week[:, None] % DAY == week % DAY, np.ones((WEEK, WEEK))):
        takes = np.where((takes @ counts == 0)[:, None], wider, takes)
    traffic = levels.scale[:, None] * (levels.level[:, None] == np.arange(len(levels.factors)))
    return takes.T @ (traffic / (takes @ counts)[:, None]) / WEEK


def mixing_in(mixing: Mixing, stability: int) -> Mixing:
    if LETTERS[stability] == UNKNOWN:
        return mixing
    return mixing.replace(stability=LETTERS[stability], obukhov_length=None)
