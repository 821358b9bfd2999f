"""A town with a year, drivers who respond, and two homes."""

from drivers import FLEET, MONEY, OLD
from stackair import PolicySettings
from trips import BREATHED, market
from years import PEAKED, steady

BRIEF = PolicySettings(islands=2, migrations=1, wind_turns=[], prices=[], front=[], responses=[])
YEAR = {"weather": steady(0, 10), "traffic": PEAKED, "levels": 1}
DRIVERS = {"spread": 20, "elasticity": -1, "renewal": {"median_cost": 2}}
HOMES = [[3.5, -0.02, 60], [3.0, -0.53, 40]]  # by the market, and by its bypass
LEVERS = MONEY | {
    "charges": {
        "Market": {"roads": ["market"], "max": 0.3, "step": 0.05},
        "All": {"roads": ["in"], "max": 3, "step": 0.5},
    },
    "renewals": {"Old": {"classes": OLD, "cost": 1}},
}
POLICY = {"charges": [{"roads": ["market"], "amount": 0.2}, {"roads": ["in"], "amount": 1}]}
TIGHT = BRIEF.replace(residual=1e-3, demands=[])


def town(limit=None, **more):
    air = BREATHED | {"exposure": {"population": HOMES}}
    given = {"air": air, "fleet": FLEET, "year": YEAR, "drivers": DRIVERS, "levers": LEVERS}
    return market(1500, **given | {"leader": {"no2_limit": limit, "max_travel_rise": 0}} | more)
