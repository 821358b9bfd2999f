# The Guadalajara case of García-Chan et al., reconstructed. Units: km, h, vehicles, kg.
# [paper] marks what the paper states, and [ours] what we had to supply. Nothing of ours was
# adjusted to bring a result closer to the paper's; the calibration stage works on a copy.
version: 1
name: Guadalajara
time: {horizon: 24, step: 0.004}  # [paper]

domain:
  # [ours] A drawn outline of about the built-up area's size, 28 km by 25 km.
  polygon: [[5, 0], [11, 0.8], [16, -0.6], [21, 0], [24.5, 3], [27.5, 6], [27, 10], [28, 14],
            [25, 18], [24, 21.5], [20, 24], [15, 23], [10, 24.4], [3, 24.4], [-0.3, 23], [0, 21],
            [0.6, 17.5], [0, 14.5], [0.8, 10], [0.2, 6.5], [2.5, 2.5]]
  mesh_size: 1.27  # [ours] gives about the paper's 898 triangles

nodes:  # [ours] the paper gives no coordinates; j1 to j9 are its junctions
  in1: [0, 21]
  in2: [0, 14.5]
  in10: [5, 0]
  j1: [4, 17]
  j2: [7, 15.5]
  j3: [10, 12]
  j4: [13, 16.5]
  j5: [15, 8]
  j6: [7.5, 6.5]
  j7: [18, 18]
  j8: [19, 6.5]
  j9: [22, 11]
  out13: [27, 10]
  out14: [21, 0]
  out15: [20, 24]

road_defaults:
  diagram: triangular         # [ours]
  free_speed: 50              # [ours] the most that the paper's step and cells allow
  capacity: 2013              # [paper] given for the entries and exits
  jam_density: 120            # [paper]
  lanes: 1                    # [paper]
  cell_length: 0.2            # [paper]
  initial_density: 0          # [paper]
  weight: 0.5                 # [paper]
  emission_per_km: 1.0e-6     # [paper] printed as 1e6; the sign is ours
  emission_per_hour: 3.16e-5  # [paper]

roads:  # [paper] the connections and weights; lengths follow from our nodes
  A1: {from: in1, to: j1, weight: 0.7}
  A2: {from: in2, to: j1, weight: 0.7}
  A3: {from: j1, to: j2, weight: 0.7}
  A4: {from: j2, to: j4}
  A5: {from: j2, to: j3}
  A6: {from: j3, to: j4}
  A7: {from: j3, to: j5}
  A8: {from: j6, to: j5}
  A9: {from: j6, to: j3}
  A10: {from: in10, to: j6}
  A11: {from: j5, to: j8}
  A12: {from: j4, to: j7}
  A13: {from: j9, to: out13}
  A14: {from: j8, to: out14}
  A15: {from: j7, to: out15}
  A16: {from: j8, to: j9}
  A17: {from: j7, to: j9}

# [paper] capacities, weights, empty queues that emit nothing, and one sinusoid for all three.
# [ours] that sinusoid's mean, amplitude, period and peak.
entries:
  A1: {inflow: {mean: 700, amplitude: 600, period: 24, peak: 12}, capacity: 2013, weight: 0.45}
  A2: {inflow: {mean: 700, amplitude: 600, period: 24, peak: 12}, capacity: 2013, weight: 0.45}
  A10: {inflow: {mean: 700, amplitude: 600, period: 24, peak: 12}, capacity: 2013, weight: 0.1}

exits:  # [paper]
  A13: {capacity: 2013, weight: 0.5}
  A14: {capacity: 2013, weight: 0.5}
  A15: {capacity: 2013, weight: 0.5}

air:
  diffusion: 3.5e-8         # [paper]
  decay: 0.006              # [paper]
  initial_concentration: 0  # [paper]
  # [ours] The paper's text implies a wind towards the bottom of the map that blows outwards at all
  # three entries. The speed is about the airport's mean.
  wind:
    from_degrees: 30
    speed: 8
    meander: {degrees: 20, wavelength: 30}
