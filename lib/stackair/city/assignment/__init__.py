"""Traffic with destinations: trips loaded onto cells, and the drivers' user equilibrium."""
