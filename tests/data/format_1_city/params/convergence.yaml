# All ours. Factors on the scenario's sizes: at least three, falling by a constant ratio, with 1.
cells: [4, 2, 1, 0.5]
step: [1, 0.5, 0.25]
mesh: [2, 1, 0.5, 0.25]
seeds: [1, 2]  # each repeats both leader searches with the settings of their stages
