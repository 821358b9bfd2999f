version: 1
time:
  start: 7
  horizon: 0.1
  step: 0.004
domain:
  polygon: [[0, 0], [4, 0], [4, 3], [0, 3]]
  mesh_size: 2
nodes:
  a: [0, 0]
  b: [0, 3]
  m: [1, 1.5]
  f: [3, 1.5]
  c: [4, 0]
  d: [4, 3]
roads:
  A: {from: a, to: m}
  B: {from: b, to: m}
  M: {from: m, to: f}
  C: {from: f, to: c}
  D: {from: f, to: d}
entries:
  A: {inflow: 1500}
  B: {inflow: 900}
exits:
  C: {}
  D: {}
air:
  wind: {from_degrees: 30, speed: 8}
