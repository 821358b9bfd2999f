# The city's problem. The rest of its question is the scenario's `leader` section.
bounds: [0, 1]  # [paper] on each restriction, where roads compete
seed: 0  # [ours]
search:  # [ours] more keys are under "Leader settings" in docs/params.md
  islands: 4
  population: 16
  coarsening: 5
