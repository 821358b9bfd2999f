"""Text and CSV tables as people save them, and the counts in them."""
