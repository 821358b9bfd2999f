"""The readings that a run needs: its day or the mean day, with the gaps judged."""

import math

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.days import midnight_of
from stackair.importers.tables.text import warn
from stackair.importers.weather.source import Readings, Velocities
from stackair.scenario.excerpt import Frame

MAX_GAP = 4.0  # h between good readings, unless the file's own spacing is longer
MAX_HOLD = 1.0  # h by which the run may reach beyond the readings
MAX_READINGS = 1_000_000
_SLACK = 1e-6


def for_run(readings: Readings, day: str | None, frame: Frame) -> tuple[Floats, Velocities]:
    """Clock hours that span the run, and the wind at each."""
    if day == "mean" and readings.midnights:
        readings, day = mean_day(readings), None
    span = readings.times[0], readings.times[-1]
    midnight = midnight_of(day, readings.midnights, span, frame[:2], "air.wind.day")
    begin, end = frame.begin, frame.end
    spacing = readings.spacing
    longest = max(MAX_GAP, spacing) + _SLACK
    times, index = _between(readings, midnight + begin - longest, midnight + end + longest)
    times = np.round(times - midnight, 9)
    if not len(times):
        raise _uncovered(begin, end)
    needed, back = np.unique(index, return_inverse=True)
    winds = readings.load(needed)[back]
    good = _complete(winds)
    absent, times, winds = times[~good], times[good], winds[good]
    # A reading outside the run matters only if it is near enough to interpolate from.
    first = max(int(np.searchsorted(times, begin + _SLACK)) - 1, 0)
    last = min(int(np.searchsorted(times, end - _SLACK)), len(times) - 1)
    if first < last and times[first + 1] - times[first] > longest and times[first] < begin:
        first += 1
    if first < last and times[last] - times[last - 1] > longest and times[last] > end:
        last -= 1
    times, winds = times[first : last + 1], winds[first : last + 1]
    if not len(times):
        raise _uncovered(begin, end)
    notes = _gaps(times, absent, spacing, longest) + _ends(times, begin, end)
    if notes:
        warn(readings.path, "; ".join(notes))
    return times, winds


def mean_day(readings: Readings) -> Readings:
    """For each hour, the direction of the mean vector at the mean of the speeds.

    Opposite winds cancel in a plain vector mean, which would leave the air too still. A grid is
    scaled as a whole, since a factor for each point would add divergence.
    """
    winds = readings.load(np.arange(len(readings.times)))
    good = _complete(winds)
    if not good.any():
        raise InputError("has no complete reading")
    if not good.all():
        warn(readings.path, f"the mean day leaves out {np.sum(~good):,} missing readings")
    winds, times = winds[good], readings.times[good]
    nearest = np.floor(times + 0.5)
    hours, means, resultants, speeds = [], [], [], []
    for hour in np.unique(nearest % 24):
        chosen = nearest % 24 == hour
        group = winds[chosen]
        mean, speed = group.mean(axis=0), np.abs(group).mean()
        resultants.append(np.abs(mean).mean())
        if resultants[-1] <= 1e-9 * speed:  # all cancel, so the strongest gives the direction
            mean = group[np.abs(group).reshape(len(group), -1).sum(axis=1).argmax()]
        hours.append(hour + np.mean((times - nearest)[chosen]))
        means.append(mean * speed / np.abs(mean).mean() if speed else mean)
        speeds.append(speed)
    if sum(resultants) < 0.5 * sum(speeds):
        warn(
            readings.path,
            f"the direction varies from day to day (the mean vector has "
            f"{sum(resultants) / sum(speeds):.0%} of the mean speed); compare some single days",
        )
    if len(hours) > 1 and np.median(np.diff(hours)) > max(MAX_GAP, readings.spacing) + 0.5:
        raise InputError("has readings for too few hours of the day to make a mean day")
    return Readings(readings.path, np.array(hours), np.array(means).__getitem__, period=24)


def _complete(winds: Velocities) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(winds).reshape(len(winds), -1).all(axis=1))


def _between(readings: Readings, low: float, high: float) -> tuple[Floats, NDArray[np.intp]]:
    """The times from `low` to `high`, and the index of the reading for each."""
    times, index = readings.times, np.arange(len(readings.times))
    if period := readings.period:
        if (count := len(times) * (high - low) / period) > MAX_READINGS:
            cause = f"time.horizon needs {count:.3g} of its readings"
            raise InputError(f"{cause}; the limit is {MAX_READINGS:,}")
        turns = np.arange(math.floor(low / period) - 1, math.ceil(high / period) + 1)
        # Where hour 24 meets the next day's hour 0, the file's own day has the last word.
        turns = turns[np.argsort(np.abs(turns), kind="stable")]
        times, first = np.unique(np.add.outer(period * turns, times), return_index=True)
        index = first % len(index)
    inside = (low <= times) & (times <= high)
    return times[inside], index[inside]


def _gaps(times: Floats, absent: Floats, spacing: float, longest: float) -> list[str]:
    lengths = np.diff(times)
    for place in np.flatnonzero(lengths > longest):
        raise InputError(
            f"has no good reading between {times[place]:g} h and {times[place + 1]:g} h; "
            f"gaps of up to {longest:.3g} h are interpolated"
        )
    holed = np.diff(np.searchsorted(absent, times)) > 0
    gaps = np.flatnonzero(holed | (lengths > 1.5 * spacing))
    spans = ", ".join(f"{times[place]:g} h to {times[place + 1]:g} h" for place in gaps[:5])
    more = f" and in {len(gaps) - 5} more gaps" if len(gaps) > 5 else ""
    return [f"missing wind is interpolated from {spans}{more}"] if len(gaps) else []


def _ends(times: Floats, begin: float, end: float) -> list[str]:
    notes = []
    for low, high, held in ((begin, times[0], times[0]), (times[-1], end, times[-1])):
        if high - low > MAX_HOLD + _SLACK:
            raise _uncovered(max(low, begin), min(high, end))
        if high - low > _SLACK:
            notes.append(f"the reading at {held:g} h is held from {low:g} h to {high:g} h")
    return notes


def _uncovered(low: float, high: float) -> InputError:
    return InputError(
        f"does not cover the run: it has no good reading from {low:g} h to {high:g} h"
    )
