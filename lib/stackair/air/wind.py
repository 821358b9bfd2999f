"""The wind's velocity at any place and time."""

import warnings

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from stackair.air.mesh import Mesh
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import SteadyWind, Wind, WindGrid

STILL = 1e-9  # km/h


class WindField:
    """Call it with a clock hour for the velocity (vertex, 2) in km/h on the mesh."""

    def __init__(self, wind: Wind, mesh: Mesh) -> None:
        centre = mesh.vertex_areas @ mesh.points / mesh.vertex_areas.sum()
        self.offsets = mesh.points - centre
        self.meander = None if isinstance(wind, WindGrid) else wind.meander
        if isinstance(wind, SteadyWind):
            angle = np.radians(wind.from_degrees)
            self.times = np.zeros(1)
            self.frames = -wind.speed * np.array([[np.sin(angle), np.cos(angle)]])
        else:
            self.times, self.frames = np.array(wind.times), np.stack([wind.u, wind.v], axis=-1)
        if isinstance(wind, WindGrid):
            held = np.clip(mesh.points[:, ::-1], (wind.y[0], wind.x[0]), (wind.y[-1], wind.x[-1]))
            by_place = np.moveaxis(self.frames, 0, 2)
            self.frames = RegularGridInterpolator((wind.y, wind.x), by_place)(held).swapaxes(0, 1)

    @property
    def steady(self) -> bool:
        return len(self.times) == 1

    def sample(self, instants: Floats) -> Floats:
        """The velocities (time, vertex, 2) at about a hundred of these times."""
        return np.array([self(time) for time in instants[:: max(1, len(instants) // 100)]])

    def last_breeze(self, instants: Floats) -> float:
        """The last time with nearly the mean speed or more. A lull must not be held for ever."""
        hours = np.linspace(instants[0], instants[-1], 2 if self.steady else 100)
        speeds = np.array([np.linalg.norm(self(hour), axis=1).mean() for hour in hours])
        return float(hours[speeds >= 0.9 * speeds.mean()][-1])

    def __call__(self, time: float) -> Floats:
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        before, after = self.frames[int(place)], self.frames[int(np.ceil(place))]
        velocity = before + place % 1 * (after - before)
        if self.meander is None or not (speed := np.hypot(*velocity)):
            return velocity + np.zeros_like(self.offsets)
        # The sideways part varies only along the mean wind, so the divergence is zero.
        wave = self.meander
        phase = 2 * np.pi * self.offsets @ velocity / speed / wave.wavelength
        swing = np.tan(np.radians(wave.degrees)) * np.sin(phase + np.radians(wave.phase))
        return velocity + np.outer(swing, [-velocity[1], velocity[0]])


class Breeze:
    """A wind that is never slower than `floor`. A dead calm has the nearest wind's direction."""

    def __init__(self, wind: Wind, mesh: Mesh, floor: float) -> None:
        self.floor = floor
        if isinstance(wind, SteadyWind):
            wind = wind.replace(speed=max(wind.speed, floor))
        self.field = WindField(wind, mesh)
        means = self.field.frames.reshape(len(self.field.times), -1, 2).mean(axis=1)
        blowing = np.linalg.norm(means, axis=1) > STILL
        self.times, self.means = self.field.times[blowing], means[blowing]
        if not blowing.any():
            warnings.warn(
                "air.wind has no direction at any time, so it is taken to come from the west",
                stacklevel=2,
            )
            self.times, self.means = np.zeros(1), np.array([[1.0, 0.0]])

    def raised(self, velocity: Floats, time: float) -> Floats:
        """Velocities (place, 2) of `field` at this time, raised to the floor."""
        speeds = np.linalg.norm(velocity, axis=1, keepdims=True)
        ways = np.where(speeds > STILL, velocity, self.means[np.abs(self.times - time).argmin()])
        return ways / np.linalg.norm(ways, axis=1, keepdims=True) * np.maximum(speeds, self.floor)
