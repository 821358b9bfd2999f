"""The city's side of the game with trips: levers, their search, and what a policy is worth."""
