"""Road layers in GeoPackages, shapefiles and GeoJSON."""
