"""The studies that go past the paper: trade-off, robustness, convergence and verdicts."""
