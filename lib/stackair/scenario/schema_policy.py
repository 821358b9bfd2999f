"""Signals as they are today, and the measures that a policy is made of."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from stackair.base.errors import InputError, known
from stackair.scenario.record import NonNegative, Positive, Record, check_version
from stackair.scenario.schema_air import Outline
from stackair.scenario.schema_trips import Hour

POLICY_FORMAT = 1
KINDS = ("green", "speed_limits", "charges", "closures", "renewals")
KMH = {"km/h": 1.0, "mph": 1.609344}
PLACES = {"roads": "roads", "cordon": "a cordon", "area": "an area"}
ROUNDING = 1.5e-3  # by which typed shares may miss a sum of one, or the minimum green


def _in_order(hours: tuple[float, float]) -> tuple[float, float]:
    if hours[1] <= hours[0]:
        raise InputError("should be [begin, end] in clock hours, with the end after the begin")
    return hours


Hours = Annotated[tuple[Hour, Hour], AfterValidator(_in_order)]
Limit = Annotated[float, Field(ge=3, le=300)]
Roads = Annotated[tuple[str, ...], Field(min_length=1)]  # their ids, or the names of streets
# Names of vehicle classes, or phrases such as "diesels before Euro 6". One may stand by itself.
Classes = Annotated[
    tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]
Money = Annotated[float, Field(ge=0, le=1e9)]


class Signal(Record):
    """A fixed-time signal, with times in seconds. A green share is a part of `green_time`."""

    phases: Annotated[dict[str, Roads], Field(min_length=2, max_length=8)]
    green: dict[str, NonNegative] = Field(default_factory=dict)  # today's; equal if left out
    cycle: Annotated[float, Field(ge=10, le=600)] = 90.0
    lost_time: NonNegative = 4.0  # at each change of phase
    min_green: Annotated[float, Field(ge=1)] = 7.0
    saturation_flow: Positive = 1800.0  # vehicles for each lane and hour of green
    # Today's shares are a guess, so a policy gets no credit for mending them.
    assumed: bool = Field(False, exclude_if=lambda assumed: not assumed)

    @property
    def green_time(self) -> float:
        return self.cycle - self.lost_time * len(self.phases)

    @property
    def least_share(self) -> float:
        return self.min_green / self.green_time

    @property
    def today(self) -> dict[str, float]:
        return self.checked(self.green or dict.fromkeys(self.phases, 1 / len(self.phases)), "green")

    def checked(self, shares: Mapping[str, float], key: str) -> dict[str, float]:
        """These shares in the order of the phases."""
        for phase in shares:
            known(phase, self.phases, "phase", f"{key}.{phase}")
        for phase in self.phases:
            if phase not in shares:
                raise InputError("missing; give every phase its share", f"{key}.{phase}")
        if not math.isclose(total := sum(shares.values()), 1, abs_tol=ROUNDING):
            raise InputError(f"the shares sum to {total:.6g}, and should sum to 1", key)
        for phase, share in shares.items():
            if share < self.least_share - ROUNDING:
                cause = f"gives {share * self.green_time:.3g} s, under the minimum green of"
                raise InputError(f"{cause} {self.min_green:g} s", f"{key}.{phase}")
        return {phase: shares[phase] / total for phase in self.phases}

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if self.green_time < self.min_green * len(self.phases):
            raise InputError("is too short for each phase's lost_time and min_green", "cycle")
        _ = self.today
        return self


class Measure(Record):
    hours: Hours | None = None  # by default until the last trip has ended


class Green(Measure):
    signal: str
    shares: dict[str, NonNegative]


class SpeedLimit(Measure):
    name: str = ""
    roads: Roads
    limit: Limit
    unit: Literal["km/h", "mph"] = "km/h"


class Closed(Record):
    """Where a closure holds, and for which vehicles. Without `classes` it holds for all."""

    roads: tuple[str, ...] = ()
    area: Outline | None = Field(None, exclude_if=lambda area: area is None)
    classes: Classes = Field((), exclude_if=lambda classes: not classes)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        places = [key for key in PLACES if key in type(self).model_fields]
        if sum(bool(getattr(self, key)) for key in places) != 1:
            raise InputError("give either " + " or ".join(PLACES[key] for key in places))
        return self


class Charged(Closed):
    """A charge is paid on entering each of the roads, on crossing the cordon inwards, or once for
    driving in the area."""

    cordon: Outline | None = None
    per: Literal["entry", "km"] = "entry"

    @property
    def once(self) -> bool:
        """Whether a trip pays only the first time."""
        return bool(self.area) and self.per == "entry"

    @model_validator(mode="after")
    def _paid_on_entry(self) -> Self:
        if self.cordon and self.per == "km":
            cause = "a cordon is paid for on entry; for km, list the roads or give an area"
            raise InputError(cause, "per")
        return self


class Charge(Charged, Measure):
    name: str = ""
    amount: Money


class Closure(Closed, Measure):
    """Only those who have no other way may enter these roads."""

    name: str = ""


class Replaced(Record):
    """Vehicles that the city replaces, at a `cost` in money for each of their trips today."""

    classes: Annotated[Classes, Field(min_length=1)]
    to: str | None = None  # by default the newest vehicle of the kind that is cleaner
    cost: Money


class Renewal(Replaced):
    name: str = ""
    hours: ClassVar[None] = None  # it holds at all hours


class ByKind(Record):
    """A record with a section for each of the KINDS, any of which may be left blank."""

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "version" in cls.model_fields:
            check_version(data, POLICY_FORMAT)
        return {k: v for k, v in data.items() if v is not None or k not in KINDS}

    def __bool__(self) -> bool:
        return any(getattr(self, kind) for kind in KINDS)


class Policy(ByKind):
    """What a city changes. An empty one is today."""

    version: int = POLICY_FORMAT
    green: tuple[Green, ...] = ()
    speed_limits: tuple[SpeedLimit, ...] = ()
    charges: tuple[Charge, ...] = ()
    closures: tuple[Closure, ...] = ()
    renewals: tuple[Renewal, ...] = Field(default=(), exclude_if=lambda listed: not listed)

    def plain(self) -> dict[str, Any]:
        """Without the keys that have their defaults."""
        return {"version": self.version} | self.model_dump(mode="json", exclude_defaults=True)


TODAY = Policy()


def measures(policy: Policy) -> Iterator[tuple[str, Any]]:
    """Each one, after its key."""
    return ((f"{k}.{n}", one) for k in KINDS for n, one in enumerate(getattr(policy, k)))


def is_selective(policies: Iterable[Policy]) -> bool:
    """Whether any of their measures names classes or an area."""
    listed = (one for policy in policies for _, one in measures(policy))
    return any(getattr(one, key, None) for one in listed for key in ("classes", "area"))
