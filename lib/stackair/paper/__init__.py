"""The paper's model: its kernels, its follower and leader, and its game."""
