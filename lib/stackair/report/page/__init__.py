"""`map.html`, and its pieces for a notebook."""
