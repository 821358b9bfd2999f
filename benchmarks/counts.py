"""How well trips from people and jobs, fitted to counts, predict Roanoke's measured traffic."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, timed
from stackair import EquilibriumSettings, Game, Scenario, import_network
from stackair.city.assignment import equilibrium, measures
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import quickest
from stackair.city.demand.estimating import GOOD, geh
from stackair.conversion.fitted_trips import scores

ROANOKE = DATA.parent / "gmns" / "Roanoke"


def _imported(folder: Path, counts: Path | None) -> Scenario:
    with warnings.catch_warnings(action="ignore"):
        output = folder / "city.yaml"
        return import_network(ROANOKE, output=output, force=True, progress=None, counts=counts)


def _flows(city: Scenario) -> pd.Series:
    net = TripNetwork(city)
    beta = net.beta(None)
    run = equilibrium.solve(net, beta, quickest(net, beta), EquilibriumSettings(residual=0.01)).run
    return pd.Series(measures.hourly_flows(net, run), list(city.roads))


def counts(_: Game) -> None:
    if not ROANOKE.is_dir():
        print("Not run: there is no Roanoke in ../shared/data")
        return
    with TemporaryDirectory() as name:
        folder, half = Path(name), Path(name, "half.csv")
        whole = timed(lambda: _imported(folder, ROANOKE / "counts.csv"))[0]
        fit = pd.read_csv(folder / "city_fit.csv", dtype={"road": str}).set_index("road")
        plain = timed(lambda: _imported(folder, None))[0]
        # Two whole imports, each of which sees half of the sites and nothing of the rest.
        seen = np.random.default_rng(1).permutation(fit.site.max())[fit.site - 1] % 2 == 0
        for part in (seen, ~seen):
            fit.counted[part].rename("count").to_csv(half)
            fit.loc[~part, "unseen"] = _flows(_imported(folder, half))[fit.index[~part]]
    title = f"Roanoke, {len(fit)} counts at {fit.site.max()} sites"
    heading(title, "Trips", "r²", "RMSE", f"GEH under {GOOD:g}")
    for label, column in (
        ("From people and jobs, with no count", "before"),
        ("Fitted; on counts left out, by cross-validation", "left_out"),
        ("Fitted to half of the sites; on the other half", "unseen"),
        ("Fitted; on the same counts", "after"),
    ):
        flows, counted = fit[column].to_numpy(), fit.counted.to_numpy()
        r2, error = scores(flows, counted)
        row(label, f"{r2:.2f}", f"{error:.0%}", f"{(geh(flows, counted) < GOOD).mean():.0%}")
    heading("The import's time", "Without counts", "With the fit and its cross-validation", "Ratio")
    row(duration(plain), duration(whole), f"{whole / plain:.2f}")
