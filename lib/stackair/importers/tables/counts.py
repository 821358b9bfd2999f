"""Counts in a file, as the rate of an entry, an exit or a trip."""

from pathlib import Path
from typing import Any

from stackair.importers.tables.count_series import CountedSource, afford
from stackair.importers.tables.count_tables import CountTable
from stackair.importers.tables.count_times import HOUR
from stackair.scenario.excerpt import Frame


class CountsSource(CountedSource):
    column: str | None = None  # or the site; may be left out if the file has only one


class CountsFile:
    """One reading of a file serves every gate that differs only in its `column`."""

    def __init__(self, path: Path, source: CountsSource) -> None:
        self.table, self.served = CountTable(path, source, ""), 0

    def counts(self, column: str | None, frame: Frame, afterwards: int) -> dict[str, Any]:
        """In the shape of `Counts`. A bad choice of column names no file."""
        series, chosen = self.table.choose(column)
        rates = series.rates(chosen, frame[:2], afterwards)
        self.served += len(rates)
        afford(self.served, series.path)
        if len(rates) == 1 and series.length < HOUR:  # the spacing tells how long the last holds
            [(time, rate)] = rates.items()
            rates[time + series.length / HOUR / 2] = rate
        return {"times": list(rates), "rates": list(rates.values())}
