# All ours.
agreement: 0.75  # a verdict needs this share of the ensemble to agree with our reconstruction
frames: 25  # of the time slider
