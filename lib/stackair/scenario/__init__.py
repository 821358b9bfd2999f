"""The validated description of a city: schema, loading and checks."""
