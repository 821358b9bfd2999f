"""The year of `--model city`: its weather, and the course of traffic that we assume."""

from pathlib import Path
from typing import Any

import numpy as np

from stackair.base.errors import InputError
from stackair.importers.network import assembly
from stackair.importers.network.draft import LARGE, Draft
from stackair.importers.network.options import Options, flag_of
from stackair.importers.weather.source import WindSource
from stackair.importers.weather.year import read_weather
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema_year import DAY

# Our own, as parts of the busiest hour, from midnight. That hour has 8% of a weekday's traffic.
WEEKDAY = "7 4 3 3 8 25 62 100 90 68 64 66 70 72 78 90 100 98 78 56 40 31 23 13"
WEEKEND = "16 11 7 5 5 8 13 21 33 48 60 66 68 68 68 66 65 62 55 44 34 27 22 15"
_WEEKDAY, _WEEKEND = (np.array(text.split(), float) for text in (WEEKDAY, WEEKEND))
PEAK_SHARE = _WEEKDAY.max() / _WEEKDAY.sum()

LEVELS = 2  # of demand; docs/validation.md shows that more add little


def share_of_day(period: tuple[float, float]) -> float:
    """The part of a weekday's traffic in a mean hour of the period."""
    return _mean_over(period) / _WEEKDAY.sum()


def per_day(period: tuple[float, float]) -> dict[str, float]:
    """What turns the total of a `weekday`, or of a mean `day`, into the period's vehicles/h."""
    mean_day = (5 * _WEEKDAY.sum() + 2 * _WEEKEND.sum()) / 7
    return {"weekday": share_of_day(period), "day": _mean_over(period) / mean_day}


def _mean_over(period: tuple[float, float]) -> float:
    return float(_WEEKDAY[np.linspace(*period, 240, endpoint=False).astype(int) % DAY].mean())


def weather_of(draft: Draft, file: Path | None, options: Options, frame: Frame) -> dict[str, Any]:
    if file is None:
        speed = assembly.WIND["speed"]
        draft.note(
            "assumed",
            f"a year of winds from all sides alike, at {speed} km/h; give --weather for your own",
        )
        return {"speed": speed, "assumed": True}
    keys = options.keys_of("weather")
    try:
        weather = read_weather(
            file, WindSource.parse(keys | {"file": file.name}, "weather"), frame, "--weather-"
        )
    except InputError as error:
        key = (
            flag_of(error.key.replace(".", "_")) if error.key.startswith("weather.") else error.key
        )
        raise InputError(
            error.cause.replace("-utc_", "-utc-"), key.replace("-utc_", "-utc-"), error.file
        ) from None
    draft.note("kept", f"{len(weather['speed']):,} hours of weather from {file.name}")
    return weather


def traffic_of(draft: Draft, frame: Frame, measured: bool) -> list[float]:
    """No hour gets more than the period's demand, which the roads are known to carry.

    But trips that were `measured` over most of a day are spread over its peaks too.
    """
    usual = np.r_[np.tile(_WEEKDAY, 5), np.tile(_WEEKEND, 2)] / _mean_over(frame[:2])
    week = usual if measured and frame.end - frame.begin >= DAY / 2 else np.minimum(usual, 1)
    draft.note(
        "assumed",
        f"a usual week of traffic, with {week.max():.0%} of the period's demand at its peak and "
        f"{week.mean():.0%} on average; set year.traffic to your own",
    )
    if measured and (lost := 1 - week.sum() / usual.sum()) > LARGE:
        draft.note(
            "warning",
            "the period is off the peak, and no hour is given more than its trips, which "
            f"leaves out {lost:.0%} of a usual week's; set year.traffic, or --start for a peak",
        )
    return week.round(2).tolist()
