version: 1
green: [{signal: Bridge, shares: {market: 0.4, bypass: 0.6}, hours: [7, 7.1]}]
speed_limits: [{roads: [Market Street], limit: 20, unit: mph}]
charges: [{name: Centre, cordon: [[3, -0.1], [4, -0.1], [4, 0.2], [3, 0.2]], amount: 1}]
closures: [{roads: [market], hours: [7.1, 7.2]}]
