# All ours.
agreement: 0.75  # a verdict needs this share of the sampled cities to agree with ours
frames: 25  # of the time slider
