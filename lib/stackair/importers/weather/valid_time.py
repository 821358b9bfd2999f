"""When each field of a NetCDF file holds, by the CF conventions."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.clock import zone_hours
from stackair.importers.tables.days import Day

MAX_TIMES = 1_000_000
_HOURS_PER = {"d(ays?)?": 24, "h(ours?|rs?)?": 1, "min(ute)?s?": 1 / 60, "s(ec(ond)?s?)?": 1 / 3600}
# cftime drops a zone such as CF's own `-6:00` without a word, so it gets the units without one.
_SINCE = re.compile(
    r"(?P<unit>\w+) since (?P<date>\d+-\d+-\d+)"
    r"(?:[ t_]+(?P<hour>\d\d?)(?P<rest>(?::\d\d?){1,2}(?:\.\d*)?)?)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+ ])(?P<h>\d\d?):?(?P<m>\d\d)?)?"
)


@dataclass(frozen=True)
class ValidTime:
    """`start` is when a field holds, or else when its forecast began, which was `lead` before."""

    start: xr.DataArray
    lead: xr.DataArray  # in hours

    @property
    def dims(self) -> tuple[Hashable, ...]:
        return self.lead.dims

    @property
    def in_utc(self) -> bool:
        """Whether it is on dates and names no other time zone."""
        since = self._since()
        return since is not None and not _zone(since)

    def places(self, flat: NDArray[np.intp]) -> dict[Hashable, NDArray[np.intp]]:
        return dict(zip(self.dims, np.unravel_index(flat, self.lead.shape), strict=True))

    def hours(self, utc_offset: float | None) -> tuple[Floats, NDArray[np.intp], dict[Day, float]]:
        """Increasing hours, the place of each, and the midnight of each date if there are dates."""
        name = str(self.start.name)
        values, leads = (
            a.to_numpy().ravel()
            for a in (self.start.broadcast_like(self.lead).transpose(*self.dims), self.lead)
        )
        if not np.isfinite(values + leads).all():
            raise InputError("has missing values", name)
        if since := self._since():
            hours, midnights = self._dated(since, values, leads, utc_offset)
        elif utc_offset is not None:
            raise InputError("holds clock hours; remove air.wind.utc_offset", name)
        else:
            hours, midnights = values + leads, {}
        # Where forecasts overlap the last one counts, which is the newest.
        hours, last = np.unique(hours[::-1], return_index=True)
        if len(hours) < len(values) and len(self.dims) == 1:
            raise InputError("has repeated values", name)
        return hours, len(values) - 1 - last, midnights

    def _since(self) -> re.Match[str] | None:
        units = " ".join(str(self.start.attrs.get("units", "")).lower().split())
        if not (since := _SINCE.fullmatch(units)) and units not in ("h", "hour", "hours"):
            cause = "units should be `hours` or like `hours since 2024-01-01 00:00 +01:00`"
            raise InputError(f"{cause}, got {units!r}", str(self.start.name))
        return since

    def _dated(
        self, since: re.Match[str], values: Any, leads: Floats, utc_offset: float | None
    ) -> tuple[Floats, dict[Day, float]]:
        clock = f"{since['hour'] or 0}{since['rest'] or ':00'}"
        attrs = {"units": f"{since['unit']} since {since['date']} {clock}"}
        attrs["calendar"] = self.start.attrs.get("calendar", "standard")
        if since["unit"].startswith("nano"):  # which cftime lacks
            values, attrs["units"] = values // 1000, attrs["units"].replace("nano", "micro")
        dates = xr.coders.CFDatetimeCoder(use_cftime=True).decode(xr.Variable("t", values, attrs))
        shift = 0 if utc_offset is None else utc_offset - _zone(since)
        # Half a second, because times kept as fractions of a day fall just short of the hour.
        local = [
            date + timedelta(hours=float(lead) + shift, seconds=0.5)
            for date, lead in zip(dates.to_numpy(), leads, strict=True)
        ]
        origin = min(local).replace(hour=0, minute=0, second=0, microsecond=0)
        hours = np.array([(date - origin).total_seconds() // 1 / 3600 for date in local])
        days = sorted(zip(hours.tolist(), local, strict=True))
        return hours, {(date.year, date.month, date.day): hour // 24 * 24 for hour, date in days}


def _zone(since: re.Match[str]) -> float:
    return zone_hours(since["sign"], since["h"], since["m"])


def valid_time(around: xr.Dataset, free: Collection[Hashable]) -> ValidTime | None:
    """Among the variables along the `free` dimensions. None for a single, steady field."""
    own = {str(k): around[k] for k, v in around.variables.items() if {*v.dims} <= {*free}}

    def find(standard_name: str, *names: str) -> xr.DataArray | None:
        marked = [k for k in around.cf.standard_names.get(standard_name, ()) if k in own]
        found = [*marked, *(k for name in names for k in own if k.lower() == name)]
        return max((own[k] for k in found), key=lambda values: values.size, default=None)

    dated = [k.lower() for k, v in own.items() if " since " in str(v.attrs.get("units", ""))]
    began = find("forecast_reference_time")
    # A plain `step` is a forecast's only beside its reference time, or as a dimension of the wind.
    steps = [name for name in ("step", "lead_time") if began is not None or name in free]
    lead = find("forecast_period", *steps)
    start = find("", "valid_time")
    if start is None:
        start = find("time")
    if start is not None and (lead is None or {*lead.dims} <= {*start.dims}):
        lead = None
    else:
        start = (
            began
            if lead is not None and began is not None
            else find("", "time", "t", "hour", *dated)
        )
    if start is None or (start.size == 1 and (lead is None or lead.size == 1)):
        return None
    if lead is None and began is not None and start.name == began.name:
        cause = "is when each forecast began, and the file gives no valid time or forecast period"
        raise InputError(cause, str(start.name))
    if (
        count := start.size * (1 if lead is None or lead.dims == start.dims else lead.size)
    ) > MAX_TIMES:
        raise InputError(f"has {count:,} times; the limit is {MAX_TIMES:,}", str(start.name))
    return ValidTime(start, xr.zeros_like(start, float) + (0 if lead is None else _in_hours(lead)))


def _in_hours(lead: xr.DataArray) -> xr.DataArray:
    units = str(lead.attrs.get("units", "")).lower()
    for spelling, hours in (_HOURS_PER | {"nanoseconds": 1 / 3.6e12}).items():
        if re.fullmatch(spelling, units):
            return lead.astype(float) * hours
    raise InputError(f"units should be a time such as `hours`, got {units!r}", str(lead.name))
