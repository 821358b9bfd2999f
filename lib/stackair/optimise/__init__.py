"""Followers, the leader, islands and checkpoints. Nothing here knows a user's file format."""
