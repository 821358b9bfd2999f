"""Text, CSV tables and GIS layers as people save them, and the counts in them."""
