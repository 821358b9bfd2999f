"""The city's side of the game: levers, their search, and what a policy is worth."""
