# Your town, for `make town`. Only `source` is needed; docs/guides/town.md explains the rest.
# It is an OSM file, a GMNS folder, a TNTP network, a GIS layer of roads, or a scenario with trips.
# Paths start at the top of the project. The default is a made-up town of our own.
source: params/made-up-town
import: {}  # the flags of `stackair import`, such as {weather: city.epw, population: 30000}

# Changes to the scenario. A key that you give replaces that key, and the others stay.
signals: {}
drivers: {}  # such as {elasticity: -0.5}; null leaves only the quickest route to choose
fleet: {}  # this one is replaced as a whole
air: {}  # such as {background: {no2: 12}}; a wind asks about the period in place of the year
year: {}  # such as {monitors: monitors.csv}; null leaves only the period
levers: {}
leader: {}  # such as {max_travel_rise: 0.02}, or {no2_limit: 20} for the cheapest way to meet that

# A policy of your own, in place of the search: a file, or {closures: [{roads: [High Street]}]}.
policy: null

# Of everything that is reported. The gap counts only without `drivers`.
equilibrium: {residual: 0.0001, gap: 0.001, iterations: 300}
seed: 0
search: {}  # the keys are under "Settings" in docs/reference/policies.md
sumo: {iterations: 60, minutes: 15}  # or null, to do without a second opinion
