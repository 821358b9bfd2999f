"""What a policy does, for people: words, tables, figures, exports and the page."""
