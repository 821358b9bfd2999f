"""LWR traffic on a road network: cells, the compiled solver and its gradient."""
