version: 1
name: Market town
time: {start: 7, horizon: 0.2, step: 0.004}
domain: {polygon: [[-0.2, -0.7], [8.2, -0.7], [8.2, 0.3], [-0.2, 0.3]], mesh_size: 1}
nodes: {o: [0, 0], a: [2.5, 0], p: [3.5, -0.5], b: [4.5, 0], d: [8, 0]}
road_defaults: {cell_length: 0.5}
roads:
  in: {from: o, to: a, lanes: 2}
  market: {from: a, to: b, name: Market Street}
  away: {from: a, to: p}
  back: {from: p, to: b}
  out: {from: b, to: d, lanes: 2}
entries: {in: {}}
exits: {out: {}}
zones: {west: {entries: [in]}, east: {exits: [out]}}
trips: [{from: west, to: east, rate: 600}]
fleet: {diesel-car-euro-5: 0.7, electric-car: 0.3}
air:
  wind: {from_degrees: 0, speed: 10}
  mixing: {stability: D}
  background: {no2: 15}
  receptors: {school: [3.5, -0.03]}
  exposure: {population: [[3.4, 0.02, 50], [3.6, -0.02, 50]]}
signals:
  Bridge: {phases: {market: [market], bypass: [back]}}
levers:
  value_of_time: 15
  currency: EUR
  green: {Bridge: {max_shift: 0.1}}
  speed_limits: {Market: {roads: [Market Street], values: [30]}}
  charges: {Market: {roads: [market], max: 0.5, step: 0.25}}
  closures: {Market: {roads: [market]}}
leader: {max_travel_rise: 0.1}
