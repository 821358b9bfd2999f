"""An import's trips fitted to its counts, and what it says of the fit."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stackair.base.arrays import Floats
from stackair.base.progress import Progress
from stackair.city.demand import fitting
from stackair.city.demand.estimating import GOOD, geh
from stackair.city.demand.traits import traits_of
from stackair.importers.counts.folds import sites_of
from stackair.importers.counts.rates import Counts
from stackair.importers.network import assembly
from stackair.importers.network.draft import LARGE, Draft
from stackair.importers.network.options import Options
from stackair.scenario.scenario import Scenario

USUAL_SHARE = 0.85  # of the counts, that should have a good GEH
MUCH = 3  # the factor on all trips from which the counts and the prior disagree


class Fit(NamedTuple):
    """One count, in vehicles/h."""

    road: str
    counted: float
    before: float
    after: float
    geh: float
    left_out: float | None
    site: int


def fit(
    draft: Draft, data: dict[str, Any], counts: Counts, options: Options, progress: Progress | None
) -> tuple[list[dict[str, Any]], list[Fit]]:
    """The fitted trips, and how their equilibrium meets each count."""
    pairs = [(trip["from"], trip["to"]) for trip in data["trips"]]
    prior = np.array([trip["rate"] for trip in data["trips"]])

    def table(rates: Floats) -> list[dict[str, Any]]:
        return assembly.trip_table(dict(zip(pairs, rates.tolist(), strict=True)))

    middles, counted = draft.middles(), _counted(draft, counts)
    index = {zone: k for k, zone in enumerate(middles)}
    origin, destination = np.transpose([(index[a], index[b]) for a, b in pairs])
    places, edge = np.array([*middles.values()]), np.isin([*middles], [*draft.edge])
    found = fitting.fit(
        lambda rates: Scenario.parse(data | {"trips": table(rates)}),
        prior,
        traits_of(origin, destination, prior, places, edge),
        counted,
        options.count_stiffness,
        progress or (lambda _: None),
    )
    _report(draft, counted, found, found.rates.sum() / prior.sum(), options)
    columns = [counted.counts, found.before, found.after, geh(found.after, counted.counts)]
    left_out = [None] * len(counts.rates) if found.left_out is None else found.left_out.round(2)
    rows = zip(
        map("+".join, counts.rates), *np.round(columns, 2), left_out, counted.sites + 1, strict=True
    )
    return table(found.rates), [Fit(*row) for row in rows]


def _counted(draft: Draft, counts: Counts) -> fitting.Counted:
    index, rates = {name: k for k, name in enumerate(draft.links)}, counts.rates
    marks = np.transpose([(k, index[name]) for k, roads in enumerate(rates) for name in roads])
    roads = sparse.csr_array((np.ones(marks.shape[1]), marks), (len(rates), len(index)))
    capacity = roads @ np.array([link.capacity for link in draft.links.values()])
    return fitting.Counted(roads, np.array([*rates.values()]), capacity, sites_of(draft, counts))


def scores(flows: Floats, counts: Floats) -> tuple[float, float]:
    """r², the squared correlation, and the root mean square error as a part of the mean count."""
    varied = np.ptp(flows) and np.ptp(counts)
    correlation = float(np.corrcoef(flows, counts)[0, 1]) if varied else 0.0
    return correlation**2, float(np.sqrt(np.mean((flows - counts) ** 2)) / counts.mean())


def _report(
    draft: Draft, counted: fitting.Counted, found: fitting.Fitted, growth: float, options: Options
) -> None:
    counts, sites = counted.counts, counted.sites.max() + 1
    over = int(sum(counts > counted.capacity))
    draft.count("fitted", "counts above their road's capacity", over)
    if over > max(LARGE * len(counts), 1) and not options.count_per:
        draft.note("warning", "many counts exceed their road's capacity; see --count-per")
    if found.jammed:
        cause = "the fit was held back, since more trips would end in gridlock"
        draft.note("warning", f"{cause}. Any scores on counts left out are of trips that were not")
    if not 1 / MUCH < growth < MUCH:
        cause = f"the counts ask for {growth:.2g} times the trips"
        draft.note("warning", f"{cause}; check their unit, and the hours or people of the trips")
    if found.error > fitting.SETTINGS.residual:
        cause = f"the fitted trips reach no equilibrium (the residual is {found.error:.1%})"
        draft.note("warning", f"{cause}, so their flows and their GEH are uncertain")
    old, new = geh(found.before, counts), geh(found.after, counts)
    draft.note(
        "fitted",
        f"the trips to {len(counts):,} counts, which changed their total by {growth - 1:+.0%}. "
        f"GEH is under {GOOD:g} on {(new < GOOD).mean():.0%} of those roads, against "
        f"{(old < GOOD).mean():.0%} before; its mean is {new.mean():.1f}, and its largest "
        f"{new.max():.1f}",
    )
    if found.left_out is None:
        draft.note(
            "fitted",
            f"roads without a count are not checked, since that needs {fitting.FEWEST_SITES} sites "
            f"and there are {sites}. Only the trips that pass a count were changed",
        )
    else:
        told = "r² {:.2f} and an RMSE of {:.0%}".format
        chosen = "as given" if options.count_stiffness else "chosen by those counts"
        draft.note(
            "fitted",
            f"on counts left out of the fit, {told(*scores(found.left_out, counts))} of the mean, "
            f"with a GEH under {GOOD:g} on {(geh(found.left_out, counts) < GOOD).mean():.0%}. The "
            f"trips before the fit give {told(*scores(found.before, counts))}. That is by "
            f"cross-validation over {sites:,} sites, at a stiffness of {found.stiffness:g}, "
            + chosen,
        )
    if (new < GOOD).mean() < USUAL_SHARE:
        closer = ". A lower --count-stiffness meets them better, but may predict worse"
        draft.note(
            "fitted",
            f"this is a poor fit: {USUAL_SHARE:.0%} is usually asked for. Look for counts that "
            "disagree, exceed a road's capacity, or lie where no trips go"
            + closer
            * (found.stiffness > 1),
        )
