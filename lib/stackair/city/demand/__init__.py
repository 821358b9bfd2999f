"""Trip tables: made by a gravity model, and fitted to counts."""
