"""A scenario's own files: YAML, and the tables that it names."""
