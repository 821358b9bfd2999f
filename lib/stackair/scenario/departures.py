"""When the trips start, in a form that stays small for many pairs over many steps."""

from collections.abc import Hashable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.scenario.schema import Sections
from stackair.scenario.schema_traffic import Counts, Sinusoid, Time, rate_at
from stackair.scenario.schema_trips import Trip

MAX_VALUES = 20_000_000
_LATEST: list[tuple[tuple[Trip, ...], Time, "Departures"]] = []


class Departures(NamedTuple):
    """In step n < N, `size[t] * table[row[n], profile[t]]` vehicles start on the scenario's trip t.

    Trips that rise and fall alike share a profile, and steps in which none changes share a row.
    """

    size: Floats
    profile: NDArray[np.uint32]
    table: Floats
    row: NDArray[np.uint32]

    @classmethod
    def of(cls, scenario: Sections) -> "Departures":
        """The latest are kept: a scenario's checks, its summary and its solver all ask."""
        for trips, time, found in _LATEST:
            if trips is scenario.trips and time == scenario.time:
                return found
        found = cls._built(scenario.trips, scenario.time)
        _LATEST[:] = [(scenario.trips, scenario.time, found)]
        return found

    @classmethod
    def _built(cls, trips: tuple[Trip, ...], time: Time) -> Self:
        sizes = [size_of(trip) for trip in trips]
        numbers: dict[Hashable, int] = {}
        shapes = map(_shape, trips, sizes)
        profile = np.array([numbers.setdefault(s, len(numbers)) for s in shapes], dtype=np.uint32)
        examples = np.unique(profile, return_index=True)[1]
        steps = _changes([trips[k] for k in examples], time)
        if (values := len(steps) * len(examples)) > MAX_VALUES:
            raise InputError(
                f"{len(examples):,} different courses in time, over {len(steps):,} steps in which "
                f"some change, give {values:.3g} values; the limit is {MAX_VALUES:.3g}. "
                "The steps are time.horizon over time.step",
                "trips",
            )
        starts = time.instants[steps]
        columns = [_vehicles(trips[k], starts, time.step) / (sizes[k] or 1) for k in examples]
        row = np.searchsorted(steps, np.arange(time.steps), side="right") - 1
        return cls(np.array(sizes), profile, np.column_stack(columns), row.astype(np.uint32))

    def totals(self) -> Floats:
        """The vehicles of each trip, over the period."""
        return self.size * (np.bincount(self.row) @ self.table)[self.profile]


def size_of(trip: Trip) -> float:
    """A rate that is 0 only if the trip has no vehicles at any time."""
    rate = trip.rate
    if isinstance(rate, Counts):
        return max(rate.rates)
    return rate.mean if isinstance(rate, Sinusoid) else rate


def _shape(trip: Trip, size: float) -> Hashable:
    rate, window = trip.rate, (trip.begin, trip.end)
    if not size:
        return None
    if isinstance(rate, Counts):
        return window, rate.times, tuple(round(value / size, 12) for value in rate.rates)
    if isinstance(rate, Sinusoid):
        return window, round(rate.amplitude / size, 12), rate.period, rate.peak
    return window


def _changes(trips: list[Trip], time: Time) -> NDArray[np.int64]:
    """Every step in which some trip's departures may differ from those of the step before."""
    if any(isinstance(trip.rate, Sinusoid) for trip in trips):
        return np.arange(time.steps)
    hours = {time.start} | {h for trip in trips for h in (trip.begin, trip.end) if h is not None}
    hours |= {h for trip in trips if isinstance(trip.rate, Counts) for h in trip.rate.times}
    near = np.floor((np.array(list(hours))[:, None] - time.start) / time.step) + np.arange(3)
    return np.unique(np.clip(near, 0, time.steps - 1).astype(np.int64))


def _vehicles(trip: Trip, starts: Floats, step: float) -> Floats:
    """As at an entry, a step has the rate of its start. `begin` and `end` may cut it."""
    inside = np.clip([starts, starts + step], trip.begin or 0, trip.end)
    return rate_at(trip.rate, starts) * np.round((inside[1] - inside[0]) / step, 9) * step
