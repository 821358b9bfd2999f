"""Metrics against the committed ones: `python -m compendium.verify [REVISION]`.

Numbers may differ by their tolerances. Words, such as verdicts, may not differ at all.
"""

import json
import subprocess
import sys
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from compendium.params import NonNegative
from stackair import InputError
from stackair.toolkit import Record, load_record, run_reporting

METRICS = Path("results/metrics")
TOLERANCES = "params/tolerances.yaml"


class Tolerance(Record):
    relative: NonNegative = 0
    absolute: NonNegative = 0


class Tolerances(Record):
    metrics: dict[str, Tolerance]  # by pattern; the first that matches a metric's name applies


def flat(metrics: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in metrics.items():
        if isinstance(value, Mapping):
            yield from flat(value, f"{prefix}.{key}")
        else:
            yield f"{prefix}.{key}", value


def differences(old: dict[str, Any], new: dict[str, Any], rules: Tolerances) -> Iterator[str]:
    for name in old | new:
        before, after = old.get(name, "missing"), new.get(name, "missing")
        matching = (rule for pattern, rule in rules.metrics.items() if fnmatchcase(name, pattern))
        rule = next(matching, Tolerance())
        if isinstance(before, int | float) and isinstance(after, int | float):
            if abs(after - before) > (allowed := rule.absolute + rule.relative * abs(before)):
                yield f"{name}: committed {before:g}, now {after:g}, allowed ± {allowed:.3g}"
        elif before != after:
            yield f"{name}: committed {before}, now {after}"


def _git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise InputError(f"git cannot give the committed metrics: {done.stderr.strip()}")
    return done.stdout


def _figures(stage: str) -> str:
    pipeline, _, name = stage.rpartition("_")
    return str(Path("results", pipeline, "figures", name))


def verify(revision: str = "HEAD") -> None:
    """Only stages that ran here count: a fresh clone holds the committed metrics too."""
    rules = load_record(Tolerances, TOLERANCES)
    old: dict[str, Any] = {}
    new: dict[str, Any] = {}
    committed = _git("ls-tree", "--name-only", revision, f"{METRICS}/").splitlines()
    stages = {Path(name).stem for name in committed} | {p.stem for p in METRICS.glob("*.json")}
    # Every stage draws a figure that is not in git, whereas the report has no NetCDF file.
    ran = sorted(s for s in stages if _git("ls-files", "--others", _figures(s)))
    if not ran:
        raise InputError("no stage has run here yet; run `dvc repro` first")
    for stage in ran:
        path = METRICS / f"{stage}.json"
        if str(path) in committed:
            old.update(flat(json.loads(_git("show", f"{revision}:./{path}")), stage))
        if path.exists():
            new.update(flat(json.loads(path.read_bytes()), stage))
    found = list(differences(old, new, rules))
    print(*found, f"{len(found)} of {len(old | new)} metrics differ, in {', '.join(ran)}", sep="\n")
    if skipped := sorted(stages - set(ran)):
        print(f"not run here, so not checked: {', '.join(skipped)}")
    if found:
        sys.exit(1)


if __name__ == "__main__":
    sys.exit(run_reporting(lambda: verify(*sys.argv[1:2])))
