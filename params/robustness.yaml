# All ours.
seed: 0
coarsening: 5  # of the grid for the ensemble, and for the range of near-best responses
members: 40  # sampled cities; the stage's time grows with them
spread:
  node_shift: 0.2  # a junction moves by up to this part of its shortest road
  demand: [0.75, 1.25]  # these three are factors
  free_speed: [0.8, 1]
  wind_speed: [0.5, 1.5]
  wind_turn: [-40, 40]  # degrees
  greenshields: 0.25  # the share with Greenshields' diagram, whose speed then keeps the capacity
size_tolerance: 0.25  # a size holds if it is within this part of the paper's
clear_share: 0.1  # roads are kept clear if none carries more than this part of the vehicles served
indifference: 0.001  # drivers accept any response within this part of |J_T| of their optimum
# How often the wind comes from each direction, at the scenario's mean speed. Not a measured rose.
rose: {0: 1, 45: 1, 90: 1, 135: 1, 180: 1, 225: 1, 270: 1, 315: 1}
search: {islands: 2, migrations: 1, starts: 2, refinement: 112}
