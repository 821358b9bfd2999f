"""Results as datasets, tables and files."""
