"""Files in and out: tables, scenarios, wind, networks, NetCDF and exports."""
