"""The city model: drivers with destinations, and policies that a city can enact."""
