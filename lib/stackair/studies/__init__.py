"""Studies that go past the paper."""
