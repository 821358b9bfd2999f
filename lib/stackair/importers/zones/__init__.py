"""Zones, and the places on the network where their trips start and end."""
