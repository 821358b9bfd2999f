"""Every number in the README's results comes from the stored metrics, the params or the paper."""

import json
import re
from collections import Counter

from compendium.paper import Paper
from compendium.params import LeaderParams
from pipeline.project import ROOT
from stackair.toolkit import load_record

POLICIES = ("Relaxed", "Restrictive")


def expected():
    report, robustness, calibration, findings = (
        json.loads((ROOT / f"results/metrics/{stage}.json").read_bytes())
        for stage in ("report", "robustness", "calibration", "findings")
    )
    paper = load_record(Paper, ROOT / "params/guadalajara/paper.yaml")
    printed = {name: paper.published(name).plain() for name in paper.compared}
    today, gains = robustness["No intervention"], findings["gains"]

    yield from (f"{b:.0%}" for b in load_record(LeaderParams, ROOT / "params/relaxed.yaml").bounds)
    for name in ("No intervention", *POLICIES):
        yield from (f"{robustness[name][key]:,.0f}" for key in ("vehicle_hours", "vehicles_served"))
        if name in POLICIES:
            yield f"{robustness[name]['pollution'] / today['pollution'] - 1:+.0%}"
            yield f"{gains[f'{name}, idling in the city']:+.0%}"
    yield f"{-gains['no extra travel cost']:.0%}"
    yield f"{calibration['factor']:.2f}"
    for name in POLICIES:
        pairs = [(costs[name], costs[paper.baseline]) for costs in (printed, report, calibration)]
        yield from (f"{new['pollution'] / old['pollution'] - 1:+.0%}" for new, old in pairs)
        yield from (f"{new['travel_cost'] - old['travel_cost']:+,.0f}" for new, old in pairs)
    yield from (f"{report['area_share'][name]:.0%}" for name in POLICIES)
    yield f"{calibration['area_share']['Restrictive']:.0%}"
    verdicts = Counter(findings["verdicts"].values())
    yield str(verdicts.total())
    yield from (str(verdicts[k]) for k in ("holds", "does not hold", "depends on the inputs"))
    realism = json.loads((ROOT / "results/metrics/realism.json").read_bytes())
    for step in list(realism["exposure"].values())[1:]:
        yield from (f"{step[name]:+.0%}" for name in POLICIES if step[name] is not None)
    yield f"{realism['on_roads']['Relaxed']:.0%}"
    levers = realism["levers"]["the whole city"]
    yield from (f"{part:.0%}" for part in (levers["gain"], -levers["vehicles served"]))
    yield f"{levers['renewed']:.0%}"
    yield f"{realism['by_routes_alone']['the whole city']:z.0%}"


def test_the_results_match_the_metrics():
    section = (ROOT / "README.md").read_text(encoding="utf-8").split("\n## ")[1]
    text = section.replace("Case 2", "").replace("−", "-")
    assert section.startswith("Results")
    assert re.findall(r"[+-]?\d+(?:[.,]\d+)*%?", text) == list(expected())
