"""SUMO's runs beside ours: a table of roads, a figure, and a verdict in words."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stackair.base.arrays import Floats
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.datasets.appraisal import relative, sought
from stackair.city.demand.estimating import GOOD, geh
from stackair.plot.style import panels, styled
from stackair.results.settling import measure_of, unsettled
from stackair.results.variables import record, require, variable
from stackair.sumo.assignment import Replay
from stackair.sumo.settling import WINDOW, broke_down

TOTALS = {"vehicle_hours": "vehicle-hours", "emitted": "NOx (kg)", "pollution": "exposure"}
COUNTS = {"unfinished": "trips that did not end", "teleports": "vehicles lifted out of a jam"}


def replayed(results: xr.Dataset, replays: Sequence[list[Replay]]) -> xr.Dataset:
    """The last iterations. Exposure is SUMO's NOx in our air."""
    kept = range(len(replays[0]))[-WINDOW:]
    fields = {
        key: (
            ("strategy", "iteration", *["road"] * key.startswith("road")),
            [[getattr(runs[k], key) for k in kept] for runs in replays],
        )
        for key in Replay._fields
        if key != "jam"
    }
    theirs = xr.Dataset(fields, {"iteration": [k + 1 for k in kept]})
    theirs["emitted"] = theirs.road_emitted.sum("road")
    if "road_weight" in results:
        theirs["pollution"] = theirs.road_emitted @ results.road_weight.drop_vars("road")
    return theirs


def dataset(results: xr.Dataset, theirs: xr.Dataset) -> xr.Dataset:
    """Our values under their usual names, and SUMO's in each iteration under `sumo_NAME`."""
    ours = _comparable(results)
    found = ours[[key for key in theirs if key in ours]].reset_coords(drop=True)
    for key, values in theirs.items():
        about = ours[key].attrs if key in ours else {"long_name": COUNTS[str(key)], "units": "1"}
        found[f"sumo_{key}"] = values.dims, values.values, about
    iterations = variable(
        "iteration", theirs.iteration.values.astype(np.int32), "1", "of SUMO's route choice"
    )
    return record(
        found.assign_coords(iteration=iterations).drop_attrs(deep=False), "A replay in SUMO", None
    )


def _comparable(results: xr.Dataset) -> xr.Dataset:
    """SUMO's exposure cannot follow places on a road, or times; so neither may ours."""
    if "road_weight" not in results:
        return results
    exposure = (results.road_emitted @ results.road_weight).values
    about = results.pollution.attrs | {"long_name": "exposure, with one weight for each road"}
    return results.assign(pollution=("strategy", exposure, about))


def report(
    results: xr.Dataset, theirs: xr.Dataset, vehicles: int, hours: float, verdict: str
) -> Iterator[str]:
    totals, results = {k: label for k, label in TOTALS.items() if k in theirs}, _comparable(results)
    mean, compared = theirs.mean("iteration"), results.sizes["strategy"] > 1
    yield from filter(None, [unsettled(results).replace("The", "Our", 1)])
    yield _row("Today", "stackair", "SUMO", "SUMO / stackair")
    for key, label in totals.items():
        ours, sumo = results[key].values[0], mean[key].values[0]
        yield _row(f"  {label}", _figure(ours), _figure(sumo), f"{sumo / ours:.2f}" if ours else "")
    ours, sumo = results.road_vehicles.values, mean.road_vehicles.values
    good = geh(ours[0] / hours, sumo[0] / hours) < GOOD
    yield (
        f"Link flows: the correlation is {_correlation(ours[0], sumo[0])}, and "
        f"{good.mean():.0%} of the roads have a GEH statistic under {GOOD:g}."
    )
    if compared:
        yield ""
        yield _row("The policy's change", "stackair", "SUMO", "SUMO's range")
        for key, label in totals.items():
            low, high = _range(theirs[key])
            changes = (f"{float(relative(found[key])):+z.2%}" for found in (results, mean))
            yield _row(f"  {label}", *changes, f"{low:+z.2%} to {high:+z.2%}")
        moved = _correlation(ours[-1] - ours[0], sumo[-1] - sumo[0])
        yield f"Changes in link flows: the correlation is {moved}."
        yield ""
        yield verdict
    lifted, left = _stuck(theirs)
    if lifted >= 1 or left >= 1:
        broken = broke_down(lifted + left, vehicles)
        yield (
            f"Of SUMO's {vehicles:,} trips, left unfinished: {left:,.0f}. Vehicles that it lifted "
            f"out of a jam: {lifted:,.0f}."
        ) + " So its traffic broke down: give its figures little weight." * broken


def verdict(results: xr.Dataset, theirs: xr.Dataset, vehicles: int, shortfall: str) -> str:
    """Whether SUMO finds the same change. There is none on traffic that has not settled."""
    if results.sizes["strategy"] == 1:
        return "There is no policy to judge."
    name, usual = measure_of(results), results.get("residual_sought", EquilibriumSettings().gap)
    most = float(sought(results)[0] if "case_gap" in results else np.max(usual))
    if (found := float(results[name].max())) > most:
        how = f"a {name} of {found:.2%}, over {most:.2%}"
        return f"No verdict: our own drivers did not settle ({how})."
    if broke_down(sum(_stuck(theirs)), vehicles):
        return "No verdict: SUMO's traffic broke down."
    key = [key for key in TOTALS if key in theirs][-1]
    ours = float(relative(_comparable(results)[key]))
    if not (ours or any(_range(theirs[key]))):
        return f"Neither model finds a change in {TOTALS[key]}."
    if shortfall:
        return f"No verdict: SUMO's route choice did not settle ({shortfall})."
    return _agreement(TOTALS[key], ours, theirs[key])


def opinion(replay: xr.Dataset) -> str:
    """The verdict for a reader who has not met SUMO."""
    if not (verdict := replay.attrs["verdict"]).startswith("SUMO"):
        return f"A replay in the traffic simulator SUMO says: “{verdict}”"
    key = [key for key in TOTALS if key in replay][-1]
    ours, theirs = (
        f"{float(relative(values)):+z.1%}".replace("-", "−")
        for values in (replay[key], replay[f"sumo_{key}"].mean("iteration"))
    )
    return (
        f"The traffic simulator {verdict} It finds {theirs}, where we find {ours} by its coarser "
        "measure."
    )


def _stuck(theirs: xr.Dataset) -> list[float]:
    return [float(theirs[key].mean("iteration").max()) for key in ("teleports", "unfinished")]


def _range(values: xr.DataArray) -> tuple[float, float]:
    changes = relative(values)
    return float(changes.min()), float(changes.max())


def _agreement(label: str, ours: float, theirs: xr.DataArray) -> str:
    low, high = _range(theirs)
    if low <= 0 <= high:
        return f"SUMO cannot tell: its change in {label} has both signs among its last iterations."
    way = "falls" if high < 0 else "rises"
    if ours * high > 0:
        return f"SUMO agrees that {label} {way}."
    return f"SUMO disagrees: in its runs, {label} {way}."


def _correlation(ours: Floats, theirs: Floats) -> str:
    if min(np.ptp(ours), np.ptp(theirs)) < 0.5:
        return "undefined, as one model has the same value on every road"
    return f"{np.corrcoef(ours, theirs)[0, 1]:.2f}"


def _figure(value: float) -> str:
    return format(value, ",.0f" if value >= 1000 else ".4g")


def _row(label: str, *cells: str) -> str:
    return f"{label:20}" + "".join(f"{c:>{w}}" for c, w in zip(cells, (12, 12, 24), strict=True))


@styled
def crosscheck(replay: xr.Dataset) -> Figure:
    """Of what `stackair.crosscheck` gives: each road's vehicles in SUMO against ours."""
    require(replay, "sumo_road_vehicles")
    ours, sumo = replay.road_vehicles.values, replay.sumo_road_vehicles.mean("iteration").values
    pairs = {"Vehicles on each road, today": (ours[0], sumo[0])}
    if len(ours) > 1:
        pairs["The policy's change in them"] = ours[-1] - ours[0], sumo[-1] - sumo[0]
    figure, [axes] = panels(1, len(pairs), (3.8, 3.8))
    for ax, (title, pair) in zip(axes, pairs.items(), strict=True):
        ax.axline((0, 0), slope=1, color="0.6", lw=0.8, ls="-")
        ax.plot(*pair, "o", ms=3.5, alpha=0.6, mew=0)
        ends = np.min(pair) - 0.05 * np.ptp(pair) - 1, np.max(pair) + 0.05 * np.ptp(pair) + 1
        ax.set(title=title, xlabel="stackair", ylabel="SUMO", aspect="equal", xlim=ends, ylim=ends)
    return figure
