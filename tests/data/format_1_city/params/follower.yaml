# The drivers' problem. Every solver takes the keys under "Follower settings" in docs/params.md.
seed: 0  # [ours]
solvers:
  hybrid: {solver: hybrid, islands: 2, population: 25}       # [paper] 50 individuals
  ga: {solver: ga, islands: 2, population: 25}               # [paper] 50 individuals
  interior_point: {solver: local, method: ipopt, starts: 5}  # [paper] five starts
  default: {solver: local, method: auto}                     # [ours] what Game.best_response uses
