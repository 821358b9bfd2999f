"""The draft network that every reader starts, and the steps that tidy it."""
