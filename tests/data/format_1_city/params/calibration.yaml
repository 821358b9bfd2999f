# All ours. This is the one stage that fits an input to the paper. No other stage uses the fit.
seed: 0  # of the drivers' responses
# Factors on every inflow. Costs are plotted at each, and the fit is sought between them.
demand: [0.8, 0.9, 1, 1.1, 1.2, 1.3]
