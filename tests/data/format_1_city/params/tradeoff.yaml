# All ours. Searches run on the coarse grid, and their last rounds on the full one.
seed: 0
# Caps on travel cost, from that of no intervention (0) to that of the restrictive policy (1).
caps: [0, 0.05, 0.15, 0.3, 0.5, 0.75]
lower_bounds: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
cooperative_starts: 60
search: {islands: 2, starts: 2, refinement: 400}
