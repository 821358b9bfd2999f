"""Scenarios and their tables as files, read as people save them."""
