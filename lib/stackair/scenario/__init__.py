"""The validated description of a city: its schema and checks."""
