"""Transport of the pollutant: mesh, wind, weak forms, forward and adjoint solves."""
