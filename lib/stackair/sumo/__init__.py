"""A second opinion from SUMO, the traffic simulator. Its units are m, s and mg."""
