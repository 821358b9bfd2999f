"""Wind from EPW, CSV and NetCDF files."""
