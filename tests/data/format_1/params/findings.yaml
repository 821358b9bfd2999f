# All ours.
agreement: 0.75  # a verdict needs confidence that this share of members agree with our city
frames: 25  # of the time slider
