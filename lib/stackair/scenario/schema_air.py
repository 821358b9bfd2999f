"""The parts of a scenario that concern the air. Units: km, h, kg."""

from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from stackair.base.errors import InputError
from stackair.scenario.excerpt import Axis, Excerpt, Frame
from stackair.scenario.record import Coordinate, NonNegative, Point, Positive, Record

MAX_TRIANGLES = 500_000
MAX_RECEPTORS = 10_000
GRID_SLACK = 1e-3  # km by which the domain may reach beyond a wind file's grid
NEEDS_MIXING = "needs air.mixing, which gives concentrations in µg/m³"
Speed = Annotated[float, Field(ge=0, le=500)]
Component = Annotated[float, Field(ge=-500, le=500)]
No2 = Annotated[float, Field(ge=0, le=1000)]  # µg/m³
Nox = Annotated[float, Field(ge=0, le=5000)]  # µg/m³, as NO₂


def _outline(points: tuple[Point, ...]) -> tuple[Point, ...]:
    """The same outline, open, anticlockwise and from its least corner, however it was typed."""
    ring = [a for a, b in zip(points, points[1:] + points[:1], strict=True) if a != b]
    if len(ring) < 3:
        raise InputError("an outline needs at least three different points")
    shape = shapely.Polygon(ring)
    if shape.convex_hull.area == 0:
        raise InputError("the outline encloses nothing: its points lie on one line")
    if not shape.is_valid:
        raise InputError(f"the outline crosses itself ({shapely.is_valid_reason(shape)})")
    if not shape.exterior.is_ccw:
        ring.reverse()
    first = ring.index(min(ring))
    return tuple(ring[first:] + ring[:first])


Outline = Annotated[tuple[Point, ...], Field(max_length=100_000), AfterValidator(_outline)]


class Domain(Record):
    """Ω, and the edge length of its triangles."""

    polygon: Outline
    mesh_size: Positive

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        shape = shapely.Polygon(self.polygon)
        size = max(self.mesh_size, 1e-12)
        triangles = shape.area / (0.433 * size**2) + shape.length / size
        if triangles > MAX_TRIANGLES:
            raise InputError(
                f"domain.polygon of {shape.area:.3g} km² at a domain.mesh_size of {size:g} km "
                f"gives about {triangles:.3g} triangles; the limit is {MAX_TRIANGLES:,}"
            )
        return self


class Meander(Record):
    """A sideways wave in the wind, free of divergence. `phase` holds at the domain's centre."""

    degrees: Annotated[float, Field(ge=0, le=80)]
    wavelength: Annotated[float, Field(ge=1e-3)]
    phase: float = 0.0


class SteadyWind(Record):
    from_degrees: Annotated[float, Field(ge=-360, le=360)]
    speed: Speed
    meander: Meander | None = None


class WindSeries(Excerpt):
    """Eastward and northward wind at clock `times`: linear between them, held beyond."""

    u: tuple[Component, ...]
    v: tuple[Component, ...]
    meander: Meander | None = None

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if not len(self.times) == len(self.u) == len(self.v):
            raise InputError("times, u and v must have the same length", "times")
        return self


class WindGrid(Excerpt):
    """Wind along the scenario's x and y, indexed [time][y][x]: linear inside, held beyond."""

    x: Axis
    y: Axis
    u: tuple[tuple[tuple[Component, ...], ...], ...]
    v: tuple[tuple[tuple[Component, ...], ...], ...]

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        shape = (len(self.times), len(self.y), len(self.x))
        for key, values in (("u", self.u), ("v", self.v)):
            if np.array(values, dtype=object).shape != shape:
                raise InputError(f"must have the shape (times, y, x) = {shape}", key)
        return self

    def lacks(self, frame: Frame) -> str:
        points = np.array(frame.polygon)
        low, high = (self.x[0], self.y[0]), (self.x[-1], self.y[-1])
        if self.covers and np.abs(points - np.clip(points, low, high)).max() > GRID_SLACK:
            return "a smaller domain"
        return "another crs" if self._reader and self._crs != frame.crs else super().lacks(frame)


def _wind_kind(wind: Any) -> str:
    keys = wind if isinstance(wind, dict) else getattr(type(wind), "model_fields", ())
    return "<grid>" if "x" in keys else "<series>" if {"times", "u"} & set(keys) else "<steady>"


Wind = Annotated[
    Annotated[SteadyWind, Tag("<steady>")]
    | Annotated[WindSeries, Tag("<series>")]
    | Annotated[WindGrid, Tag("<grid>")],
    Discriminator(_wind_kind),
]


def turned(wind: Wind, degrees: float) -> Wind:
    """The same wind, coming from that much further clockwise."""
    if isinstance(wind, SteadyWind):
        return wind.replace(from_degrees=(wind.from_degrees + degrees) % 360)
    vectors = (np.array(wind.u) + 1j * np.array(wind.v)) * np.exp(-1j * np.radians(degrees))
    return wind.replace(u=vectors.real.tolist(), v=vectors.imag.tolist())


class Puff(Record):
    """A Gaussian cloud of `peak` kg/km² with standard deviation `radius`."""

    centre: Point
    radius: Positive
    peak: NonNegative


class Exposure(Record):
    """Where and when concentration counts in J_P. By default everywhere and always."""

    region: Outline | None = None
    window: tuple[float, float] | None = None
    population: tuple[tuple[Coordinate, Coordinate, NonNegative], ...] | None = None


class Mixing(Record):
    """The boundary layer, in metres. Without a stability or an Obukhov length it is neutral."""

    roughness: Annotated[float, Field(ge=1e-4, le=3)] = 0.5  # z₀
    stability: Literal["A", "B", "C", "D", "E", "F"] | None = None  # Pasquill's class
    obukhov_length: float | None = None  # L
    mixing_height: Annotated[float, Field(ge=20, le=5000)] | None = None  # by default the class's
    wind_height: Annotated[float, Field(ge=1, le=200)] = 10.0  # at which `air.wind` holds
    calm_speed: Annotated[float, Field(ge=0.36, le=20)] = 1.8  # km/h; a slower wind is raised to it

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mixing_height is not None and self.wind_height > self.mixing_height:
            raise InputError(
                f"lies above the mixing_height of {self.mixing_height:g} m", "wind_height"
            )
        if self.obukhov_length is not None:
            if self.stability:
                raise InputError("give either this or stability, not both", "obukhov_length")
            if abs(self.obukhov_length) < 1:
                cause = "is in metres, and 1 or more in size; for neutral air give stability: D"
                raise InputError(cause, "obukhov_length")
        return self


class Background(Record):
    """µg/m³ from all but the scenario's traffic."""

    no2: No2 | None = None
    nox: Nox | None = None

    @model_validator(mode="before")
    @classmethod
    def _names_its_gas(cls, data: Any) -> Any:
        if isinstance(data, str | int | float):
            raise InputError("should say which gas it is, as in {no2: 20} or {nox: 30}")
        return data

    @model_validator(mode="after")
    def _one(self) -> Self:
        if (self.no2 is None) == (self.nox is None):
            raise InputError("give either no2 or nox, in µg/m³")
        return self


class Air(Record):
    diffusion: NonNegative = 3.5e-8  # μ, km²/h
    decay: NonNegative = 0.006  # κ, 1/h
    wind: Wind
    wind_step: Positive = 0.1  # h for which a changing wind is held, to reuse one factorisation
    initial_concentration: NonNegative = 0.0  # φ⁰, kg/km²
    initial_puffs: tuple[Puff, ...] = ()
    exposure: Exposure = Exposure()
    mixing: Mixing | None = Field(None, exclude_if=lambda mixing: mixing is None)
    receptors: dict[str, Point] = Field(
        default_factory=dict, max_length=MAX_RECEPTORS, exclude_if=lambda named: not named
    )
    background: Background | None = Field(None, exclude_if=lambda level: level is None)

    @model_validator(mode="after")
    def _in_one_unit(self) -> Self:
        for key in ("initial_concentration", "initial_puffs") if self.mixing else ():
            if getattr(self, key):
                raise InputError("is in kg/km², so with mixing give air.background instead", key)
        for key in () if self.mixing else ("receptors", "background"):
            if getattr(self, key):
                raise InputError(NEEDS_MIXING, key)
        return self
