"""The parts of a scenario that concern traffic. Units: km, h, vehicles, kg."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.scenario.excerpt import Excerpt
from stackair.scenario.record import NonNegative, Point, Positive, Record

MAX_STEPS = 2_000_000


class Time(Record):
    """The period. Every time in a scenario is a clock hour, and the run begins at `start`."""

    horizon: Positive  # T
    step: Positive  # Δt
    start: Annotated[float, Field(ge=0, le=8784)] = 0.0

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        if self.step > self.horizon:
            raise InputError(f"is longer than time.horizon, {self.horizon:g} h", "step")
        if (steps := self.horizon / self.step) > MAX_STEPS:
            raise InputError(
                f"time.horizon of {self.horizon:g} h over time.step of {self.step:g} h "
                f"gives {steps:.3g} steps; the limit is {MAX_STEPS:,}"
            )
        return self

    @property
    def steps(self) -> int:
        return round(self.horizon / self.step)

    @property
    def end(self) -> float:
        return self.start + self.horizon

    @property
    def span(self) -> float:
        """The hours that the steps cover: the horizon, rounded to whole steps."""
        return self.steps * self.step

    @property
    def instants(self) -> Floats:
        """tⁿ for n = 0..N."""
        return self.start + self.step * np.arange(self.steps + 1, dtype=np.float64)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


class RoadDefaults(Record):
    """What a road may inherit. Capacity and jam density are per lane."""

    diagram: Literal["triangular", "greenshields"] = "triangular"
    free_speed: Positive = 50.0
    capacity: Positive = 2013.0  # unused by Greenshields' diagram, whose capacity is derived
    jam_density: Positive = 120.0
    lanes: Annotated[float, Field(gt=0, le=100)] = 1.0
    cell_length: Positive = 0.2
    # Over all lanes. Several values fill equal stretches of the road.
    initial_density: Annotated[
        tuple[NonNegative, ...], BeforeValidator(_listed), Field(min_length=1)
    ] = (0.0,)
    weight: NonNegative = 0.5  # ε
    emission_per_km: NonNegative = 1e-6  # γ
    emission_per_hour: NonNegative = 3.16e-5  # η


Height = Annotated[float, Field(ge=3, le=300)]


class Canyon(Record):
    """Buildings on both sides of a road, in metres. Left and right are as its drivers see them."""

    width: Annotated[float, Field(ge=3, le=200)]  # between the façades
    height: Annotated[
        tuple[Height, ...], BeforeValidator(_listed), Field(min_length=1, max_length=2)
    ]
    offset: float = Field(0.0, exclude_if=lambda metres: not metres)  # of its middle, to the left
    # σ₀ in m/s. By default it follows from the scenario's traffic.
    turbulence: Annotated[float, Field(ge=0.01, le=5)] | None = Field(
        None, exclude_if=lambda given: given is None
    )

    @model_validator(mode="after")
    def _around_its_road(self) -> Self:
        if abs(self.offset) >= self.width / 2:
            raise InputError("must be under half the width, or the road lies outside", "offset")
        return self


class Road(RoadDefaults):
    """A one-way road. Without a `length` it is as long as its line through `via`."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    via: tuple[Point, ...] = ()
    length: Positive | None = None
    name: str = ""
    canyon: Canyon | None = Field(None, exclude_if=lambda canyon: canyon is None)
    # For a road that stands for a zone's many streets: the km of those that share its exhaust.
    exhaust_length: Positive | None = Field(None, exclude_if=lambda km: km is None)

    @property
    def inherited(self) -> set[str]:
        """The keys whose values came from the scenario's `road_defaults`."""
        return RoadDefaults.model_fields.keys() - self.model_fields_set

    def replace(self, **changes: Any) -> Self:
        return super().replace(**changes).inheriting(self.inherited - changes.keys())

    def inheriting(self, keys: Iterable[str]) -> Self:
        """Marks a road that has just been made."""
        self.model_fields_set.difference_update(keys)
        return self

    @property
    def lane_capacity(self) -> float:
        if self.diagram == "greenshields":
            return self.free_speed * self.jam_density / 4
        return self.capacity

    @property
    def wave_speed(self) -> float:
        """How fast congestion travels backwards at jam density."""
        if self.diagram == "greenshields":
            return self.free_speed
        return self.capacity / (self.jam_density - self.capacity / self.free_speed)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        most = self.free_speed * self.jam_density
        if self.diagram == "triangular" and self.capacity >= most:
            raise InputError(f"must be below free_speed × jam_density = {most:g}", "capacity")
        if max(self.initial_density) > (jam := self.jam_density * self.lanes):
            raise InputError(f"exceeds the road's jam density of {jam:g}", "initial_density")
        return self


class Sinusoid(Record):
    mean: NonNegative
    amplitude: NonNegative
    period: Annotated[float, Field(ge=1e-6)] = 24.0
    peak: Annotated[float, Field(ge=-1e6, le=1e6)] = 12.0

    @model_validator(mode="after")
    def _never_negative(self) -> Self:
        if self.amplitude > self.mean:
            raise InputError("exceeds the mean, so the rate would turn negative", "amplitude")
        return self


class Counts(Excerpt):
    """`rates[i]` holds from `times[i]` until the next; the first and last also hold beyond."""

    VALUES: ClassVar[tuple[str, ...]] = ("rates",)

    rates: tuple[NonNegative, ...]

    def _lasts(self) -> float:
        """A file's counts last an hour, or as long as the one before."""
        return min(1, self.times[-1] - self.times[-2]) if len(self.times) > 1 else 1

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if len(self.times) != len(self.rates):
            raise InputError("times and rates must have the same length", "rates")
        return self


def _rate_kind(rate: Any) -> str:
    if isinstance(rate, dict):
        return "<counts>" if rate.keys() & {"times", "rates"} else "<sinusoid>"
    return f"<{type(rate).__name__.lower()}>" if isinstance(rate, Record) else "<constant>"


Rate = Annotated[
    Annotated[NonNegative, Tag("<constant>")]
    | Annotated[Sinusoid, Tag("<sinusoid>")]
    | Annotated[Counts, Tag("<counts>")],
    Discriminator(_rate_kind),
]


def rate_at(rate: Rate, times: Floats) -> Floats:
    """Vehicles per hour at these clock times."""
    if isinstance(rate, Sinusoid):
        return rate.mean + rate.amplitude * np.cos(2 * np.pi * (times - rate.peak) / rate.period)
    if isinstance(rate, Counts):
        # The nudge keeps an instant that rounds to just under the hour in its own hour.
        index = np.searchsorted(rate.times, times + 1e-9) - 1
        return np.asarray(rate.rates)[np.maximum(index, 0)]
    return np.full(len(times), rate)


def scaled(rate: Rate, factor: float) -> Rate:
    if isinstance(rate, Sinusoid):
        return rate.replace(mean=rate.mean * factor, amplitude=rate.amplitude * factor)
    if isinstance(rate, Counts):
        return rate.replace(rates=[value * factor for value in rate.rates])
    return rate * factor


class Entry(Record):
    """Where vehicles arrive at the start of a road, and queue if it lacks the supply."""

    inflow: Rate = 0.0  # f_in; required unless the scenario has trips
    capacity: NonNegative | None = None  # C_in, over all lanes; by default only the road limits
    weight: NonNegative = 0.5  # ε^q
    initial_queue: NonNegative = 0.0
    queue_emission: NonNegative = 0.0  # λ, kg per vehicle and hour


class Exit(Record):
    """Where vehicles leave at the end of a road."""

    capacity: Rate | None = None  # f_out, over all lanes; by default only the road limits
    weight: NonNegative = 0.5  # ε^out


class Turns(Record):
    """Exceptions, as [from road, to road], to the rule that every turn but a U-turn exists."""

    u_turns: bool = False
    allowed: tuple[tuple[str, str], ...] = ()
    forbidden: tuple[tuple[str, str], ...] = ()
