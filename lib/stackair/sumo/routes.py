"""SUMO's route choice, by `duarouter` and Gawron's method, for some drivers at a time."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stackair.sumo.programs import Sumo

# Gawron's `a`. A driver who finds a better route takes it at the odds exp(a × saving / sum of both
# costs). At SUMO's default of 0.5 those stay near even, however much is saved.
STEP = 20
SHARE = 0.1  # of the drivers, who think again after a run. If all did, they would swing to and fro
FILES = "trips", "costs", "routes"  # kept for each group, as NAME.xml or NAME-2.xml
SCRATCH = {
    "route-files": "asking.xml",
    "output-file": "chosen.xml",
    "alternatives-output": "both.xml",
}


class Drivers:
    """Those of one file of trips, in the order of departure. Each is a piece of XML."""

    def __init__(self, folder: Path, suffix: str, rng: np.random.Generator) -> None:
        self.folder, self.suffix, self.rng = folder, suffix, rng
        text = (folder / f"trips{suffix}.xml").read_text(encoding="utf-8")
        self.types = re.findall(r"<vType [^>]*>", text)
        self.vehicles = np.array(re.findall(r"<trip [^>]*>", text), object)
        self.joins = rng.permutation(len(self.vehicles)) / len(self.vehicles)
        self.routed = np.zeros(len(self.vehicles), bool)

    def choose(self, sumo: Sumo, options: Mapping[str, Any], demand: float) -> float:
        """Some drivers think again, and new ones join until that part of the `demand` drives.

        Returns the seconds that all on the road could save, each alone, as that sample shows.
        """
        driving = np.flatnonzero(self.routed)
        again = self.rng.choice(driving, int(np.ceil(SHARE * len(driving))), replace=False)
        asking = np.union1d(again, np.flatnonzero(~self.routed & (self.joins < demand)))
        self._write(SCRATCH["route-files"], asking)
        own = {"weight-files": f"costs{self.suffix}.xml", "seed": self.rng.integers(2**31)}
        own |= {"gawron.a": STEP, "gawron.beta": 1, "keep-all-routes": True}
        sumo.run("duarouter", self.folder, {**options, **SCRATCH, **own})
        chosen, both = (self._read(SCRATCH[k], asking) for k in list(SCRATCH)[1:])
        # The route that was driven comes first.
        costs = ([*map(float, re.findall(r' cost="([^"]+)"', one))] for one in both)
        saving = sum(own[0] - min(own) for own in costs)
        self.vehicles[asking], self.routed[asking] = chosen, True
        for name in SCRATCH.values():
            (self.folder / name).unlink()
        return saving * len(driving) / max(len(again), 1)

    def set_out(self) -> str:
        """Writes their routes for the simulator, and returns the file's name."""
        self._write(name := f"routes{self.suffix}.xml", self.routed)
        return name

    def _write(self, name: str, which: np.ndarray) -> None:
        lines = "<routes>", *self.types, *self.vehicles[which], "</routes>\n"
        (self.folder / name).write_text("\n".join(lines), encoding="utf-8")

    def _read(self, name: str, which: np.ndarray) -> list[str]:
        """`duarouter` orders those who depart together in its own way."""
        text = (self.folder / name).read_text(encoding="utf-8")
        found = {m[1]: m[0] for m in re.finditer(r'<vehicle id="([^"]+)".*?</vehicle>', text, re.S)}
        return [found[one.split('"', 2)[1]] for one in self.vehicles[which]]
