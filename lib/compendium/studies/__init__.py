"""The studies' own logic: what a notebook would be too long with."""
