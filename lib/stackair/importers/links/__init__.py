"""The one path from any source's links to roads: their directions, classes, units and values."""
