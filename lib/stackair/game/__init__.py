"""The game: shares, the two costs, follower, leader and islands."""
