"""From a scenario file, and the files that it names, to a Scenario."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import shapely

from stackair.base.errors import InputError, in_file
from stackair.files.scenario_tables import (
    RATE_KEYS,
    TABLES,
    Places,
    read_keyed,
    read_outlines,
    read_trip_rates,
    read_zones,
)
from stackair.files.yaml_files import read_yaml
from stackair.importers.places.monitors import read_monitors
from stackair.importers.places.people import PeopleSource, read_people
from stackair.importers.places.plane import Plane
from stackair.importers.places.spreading import spread
from stackair.importers.tables.clock import read_hour
from stackair.importers.tables.counts import CountsFile, CountsSource
from stackair.importers.tables.text import warn
from stackair.importers.trips.files import read_as_rates
from stackair.importers.trips.source import TripSource
from stackair.importers.weather.files import read_wind
from stackair.importers.weather.source import WindSource
from stackair.importers.weather.year import read_weather
from stackair.scenario import network
from stackair.scenario.crs import projected_crs
from stackair.scenario.excerpt import Frame
from stackair.scenario.policy_checks import check_policy
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import FORMAT_VERSION, Sections, frame_of
from stackair.scenario.schema_air import Domain, WindGrid, WindSeries
from stackair.scenario.schema_policy import Policy
from stackair.scenario.schema_traffic import Counts, Time
from stackair.scenario.schema_trips import OVERTIME

_MAP = "time", "domain", "nodes", "roads", "road_defaults"


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read and validate a scenario. Bad input raises InputError, naming file, key and cause."""
    return load_with_sources(path)[0]


def load_policy(
    path: str | PathLike[str] | Mapping[str, Any], scenario: Scenario | None = None
) -> Policy:
    """Read a policy from a file or a dict, and check that it fits any `scenario`."""
    file, data = ("", dict(path)) if isinstance(path, Mapping) else (path, read_yaml(Path(path)))
    with in_file(file):
        policy = Policy.parse(data)
        if scenario is not None:
            check_policy(scenario, policy)
    return policy


def load_with_sources(path: str | PathLike[str]) -> tuple[Scenario, list[Path]]:
    """The scenario, and every file that was read for it."""
    with in_file(path := Path(path)):
        data = read_yaml(path)
        loader = _Loader(path.parent, _frame(data))
        try:
            return Scenario.parse(loader.resolve(data)), list(dict.fromkeys([path, *loader.files]))
        except InputError as error:
            raise loader.blame(error) from None


def replace_with_files(
    scenario: Scenario, changes: Mapping[str, Any], folder: str | PathLike[str] = "."
) -> Scenario:
    """`scenario.replace`, for sections that may name files in `folder` as a scenario's do."""
    frame = frame_of(scenario.time, scenario.domain, scenario.crs)
    loader = _Loader(Path(folder), frame, dict(scenario))
    try:
        return scenario.replace(**loader.resolve(dict(changes)))
    except InputError as error:
        raise loader.blame(error) from None


def _frame(data: dict[str, Any]) -> Frame:
    other_format = str(data.get("version", FORMAT_VERSION)) != str(FORMAT_VERSION)
    if other_format or not {"time", "domain"} <= data.keys():
        Scenario.parse(data)  # which refuses, and can tell a misspelt key from a missing one
    time, domain = Time.parse(data["time"], "time"), Domain.parse(data["domain"], "domain")
    crs = None if data.get("crs") is None else str(data["crs"])
    if crs is not None:  # so that a wind file is not blamed for it
        projected_crs(crs)
    return frame_of(time, domain, crs)


class _Rereading:
    """Cuts a file to another frame, provided that it is still the file that was loaded."""

    def __init__(self, read: Callable[[Path, Any, Frame], Any], path: Path, choice: Any) -> None:
        self.read, self.path, self.choice = read, path.absolute(), choice
        self.stamp = self._stamp()

    def _stamp(self) -> tuple[int, int] | None:
        with suppress(OSError):
            return self.path.stat().st_size, self.path.stat().st_mtime_ns
        return None

    def __call__(self, frame: Frame) -> Any:
        if self._stamp() != self.stamp:
            cause = "is needed for this run, but has changed or gone; load the scenario again"
            raise InputError(cause, file=self.path)
        return self.read(self.path, self.choice, frame)


def _read_counts(path: Path, choice: tuple[CountsSource, int], frame: Frame) -> dict[str, Any]:
    source, afterwards = choice
    return CountsFile(path, source).counts(source.column, frame, afterwards)


class _Loader:
    """Puts the content of each named file in the place of its name, and remembers its origin."""

    def __init__(self, folder: Path, frame: Frame, known: Mapping[str, Any] | None = None) -> None:
        self.folder, self.frame, self.known = folder, frame, dict(known or {})  # other sections
        self.plane = Plane(frame.polygon, frame.crs)
        self.files: list[Path] = []
        self.origins: dict[str, tuple[Path, Places]] = {}
        self.counts: dict[str, CountsFile] = {}

    def resolve(self, data: dict[str, Any]) -> dict[str, Any]:
        # Copies throughout, because YAML aliases share one object between several keys.
        data = dict(data)
        readers: dict[str, Any] = {table: partial(read_keyed, table) for table in TABLES}
        readers |= {"zones": read_zones, "trips": read_trip_rates, "buildings": read_outlines}
        for table, read in readers.items():
            if isinstance(name := data.get(table), str):
                path = self.locate(name, table)
                data[table], lines = read(path)
                self.origins[table] = path, lines
        if isinstance(data.get("trips"), dict):
            source = TripSource.parse(data["trips"], "trips")
            path = self.locate(source.file, "trips.file")
            data["trips"], lines = read_as_rates(path, source)
            self.origins["trips"] = path, lines
        afterwards = OVERTIME if data.get("trips") else 0  # exits go on limiting those
        for table, rate in RATE_KEYS.items():
            if isinstance(gates := data.get(table), dict):
                data[table] = {
                    road: self.with_counts(gate, rate, f"{table}.{road}.{rate}", afterwards)
                    for road, gate in gates.items()
                }
        if isinstance(trips := data.get("trips"), list):
            data["trips"] = [
                self.with_counts(_with_hours(trip, f"trips.{k}"), "rate", f"trips.{k}.rate")
                for k, trip in enumerate(trips)
            ]
        if isinstance(data.get("air"), dict):
            data["air"] = self.air(dict(data["air"]), data)
        if isinstance(data.get("year"), dict):
            data["year"] = self.year(dict(data["year"]))
        return data

    def with_counts(self, gate: Any, rate: str, key: str, afterwards: int = 0) -> Any:
        """A gate or a trip, with the counts that its `rate` may name."""
        if gate is None:  # a road listed with nothing after it takes every default
            return {}
        if not (isinstance(gate, dict) and _has_any(gate.get(rate), "file", "column")):
            return gate
        source = CountsSource.parse(gate[rate], key)
        path = self.locate(source.file, f"{key}.file")
        if (reading := source.model_dump_json(exclude={"column"})) not in self.counts:
            self.counts[reading] = CountsFile(path, source)
        try:
            counts = Counts.parse(
                self.counts[reading].counts(source.column, self.frame, afterwards)
            )
        except InputError as error:
            raise error if error.file else InputError(error.cause, f"{key}.{error.key}") from None
        reader = _Rereading(_read_counts, path, (source, afterwards))
        return gate | {rate: counts.cut_by(reader, self.frame)}

    def air(self, air: dict[str, Any], data: dict[str, Any]) -> dict[str, Any]:
        if _has_any(air.get("wind"), "file", "day", "units"):
            source = WindSource.parse(air["wind"], "air.wind")
            path = self.locate(source.file, "air.wind.file")
            values = read_wind(path, source, self.frame)
            with in_file(path):
                wind = (WindGrid if "x" in values else WindSeries).parse(values, "air.wind")
            air["wind"] = wind.cut_by(_Rereading(read_wind, path, source), self.frame)
        exposure = air.get("exposure")
        if isinstance(exposure, dict) and isinstance(exposure.get("population"), str | dict):
            air["exposure"] = exposure | {"population": self.people(exposure["population"], data)}
        return air

    def people(self, given: str | dict[str, Any], data: dict[str, Any]) -> list[list[float]]:
        key, roads = "air.exposure.population", []
        source = PeopleSource.parse({"file": given} if isinstance(given, str) else given, key)
        path = self.locate(source.file, key + ".file" * isinstance(given, dict))
        people = read_people(path, source, self.plane, f"{key}.")
        if people.dropped >= 0.5:
            warn(path, people.loss)
        if shapely.area(people.shapes).any():
            parts = {k: v for k, v in (self.known | data).items() if k in _MAP}
            with warnings.catch_warnings(action="ignore"):  # the whole scenario will give them
                drawn = Sections.parse(parts | {"air": {"wind": {"from_degrees": 0, "speed": 0}}})
            lines = (
                network.line(drawn, k)
                for k in drawn.roads.values()
                if {k.source, k.target} <= drawn.nodes.keys()
            )
            roads = [shapely.LineString(line) for line in lines]
        self.origins[key] = path, {}
        return spread(people.shapes, people.counts, roads).tolist()

    def year(self, year: dict[str, Any]) -> dict[str, Any]:
        if isinstance(weather := year.get("weather"), str):
            weather = {"file": weather}
        if _has_any(weather, "file", "units", "columns"):
            source = WindSource.parse(weather, "year.weather")
            path = self.locate(source.file, "year.weather.file")
            year["weather"] = read_weather(path, source, self.frame)
            self.origins["year.weather"] = path, {}
        if isinstance(name := year.get("monitors"), str):
            path = self.locate(name, "year.monitors")
            year["monitors"], lines = read_monitors(path, self.plane)
            self.origins["year.monitors"] = path, lines
        return year

    def locate(self, name: str, key: str) -> Path:
        path = self.folder / name.replace("\\", "/")  # as typed on Windows
        try:
            found = path.is_file()
        except OSError as error:
            raise InputError(f"{name[:200]!r} cannot be read: {error.strerror}", key) from None
        if not found:
            raise InputError(f"there is no file {str(path)!r}", key)
        self.files.append(path)
        return path

    def blame(self, error: InputError) -> InputError:
        """The same error, naming the file and line that the faulty value came from."""
        for key, (path, lines) in self.origins.items():
            if not error.file and f"{error.key}.".startswith(f"{key}."):
                name = error.key.removeprefix(f"{key}.")
                while name and name not in lines:  # ids may hold dots themselves
                    name = name.rpartition(".")[0]
                where = f"{lines[name]}, {error.key}" if name else error.key
                return InputError(error.cause, where, path)
        return error


def _with_hours(trip: Any, key: str) -> Any:
    """A trip whose `begin` and `end` may be written as 07:30."""
    for end in ("begin", "end"):
        if isinstance(trip, dict) and isinstance(text := trip.get(end), str) and ":" in text:
            try:
                trip = trip | {end: read_hour(text)}
            except InputError as error:
                raise InputError(error.cause, f"{key}.{end}") from None
    return trip


def _has_any(value: Any, *keys: str) -> bool:
    return isinstance(value, dict) and any(key in value for key in keys)
