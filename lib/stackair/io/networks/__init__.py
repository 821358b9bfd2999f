"""From OSM, GMNS and TNTP networks to scenarios."""
