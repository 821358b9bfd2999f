# What the paper reports. The pipeline scores its restrictions and compares with its numbers;
# no search starts from them.
citation: >-
  N. García-Chan, L. J. Alvarez-Vázquez, A. Martínez and M. E. Vázquez-Méndez, "Optimal control of
  atmospheric pollution because of urban traffic flow by means of Stackelberg strategies"
triangles: 898
vertices: 491

# Pollution is printed as 10^4. We read 10^-4: see the slips below.
cases:
  Case 1:
    restrictions: {A6: {A9: 1}, A7: {A9: 1}, A12: {A4: 1}, A11: {A8: 1}}
    turns: {A3: A4, A10: A8}
  Case 2:
    restrictions: {A6: {A9: 1}, A7: {A5: 1}, A12: {A6: 1}, A11: {A7: 1}}
    turns: {A5: A7, A9: A6}
    pollution: 2.2938e-4
    travel_cost: 1.1300e+4
baseline: Case 2

restrictive:
  restrictions: {A3: {A2: 1}, A6: {A9: 1}, A7: {A9: 1}, A12: {A6: 1}, A11: {A8: 1}}
  preferences:
    A3: {A4: 1}
    A5: {A6: 0.49, A7: 0.51}
    A9: {A6: 1}
    A10: {A8: 1}
    A11: {A14: 1}
    A12: {A15: 1}
  pollution: 1.0866e-4
  travel_cost: 5.9695e+4

relaxed:
  restrictions:
    A3: {A1: 0.79, A2: 0.21}
    A6: {A5: 0.79, A9: 0.21}
    A7: {A5: 0.79, A9: 0.21}
    A12: {A4: 0.8, A6: 0.2}
    A11: {A7: 0.8, A8: 0.2}
  preferences:
    A3: {A5: 1}
    A5: {A6: 0.08, A7: 0.92}
    A9: {A6: 0.34, A7: 0.66}
    A10: {A8: 0.94, A9: 0.06}
    A11: {A14: 1}
    A12: {A15: 1}
  pollution: 1.9271e-4
  travel_cost: 4.8625e+4

# Its main finding: both policies keep drivers from these roads.
kept_clear: {name: upper network, roads: [A6, A12, A15]}

solvers:  # MATLAB's, on the baseline, with 12 cores
  hybrid: {travel_cost: 1.1300e+4, iterations: 98, evaluations: 4955, minutes: 57.93}
  ga: {travel_cost: 1.1312e+4, iterations: 94, evaluations: 4750, minutes: 47.84}
  interior_point: {travel_cost: 1.1349e+4, iterations: 10, evaluations: 75, minutes: 17.48}

slips:  # the paper's words, and our reading
  15 avenues in the text, 17 in the tables: 17 avenues
  γ = 10⁶ kg per vehicle and km: γ = 10⁻⁶
  Pollution costs of about 2·10⁴: About 2·10⁻⁴, with the same lost sign. This is a hypothesis. The verdicts use ratios of pollution, which do not depend on it; the calibration's predictions do
  Pollution falls "by more than 112%": Its table shows a fall of 52.6%
  The discrete pollution cost has no Δt in its queue term: The term has Δt
  S⁻ is called the outflow boundary where the adjoint is discussed: S⁻ is the inflow boundary, as first defined
  The relaxed bounds hold for every β: They hold where roads compete; a lone road keeps β = 1
  The local search starts from the population's mean individual: It starts from the best ones
  Some indices in the text on the relaxed solution contradict its table: The table is right

assumptions:
  - The paper gives no coordinates. The nodes, and so the road lengths, are ours, laid out to fit its description.
  - The outline is ours, with the size of Guadalajara's built-up area.
  - The fundamental diagram is ours. Its free speed is the highest that the paper's time step and cells allow.
  - The paper calls the inflow sinusoidal and equal at all entries. Its level, swing and timing are ours.
  - The wind is ours. It blows towards the bottom of the map and outwards at the entries, as the text implies.
  - The emission factors are the paper's. By our estimate they are about a hundred times below real cars', so concentrations are not forecasts.
