"""What the notebooks and DVC stages stand on."""
