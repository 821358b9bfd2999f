"""The scheme as the equations read, in NumPy: the compiled solver's check and speed baseline."""

import numpy as np

from stackair.base.arrays import Floats
from stackair.scenario.scenario import Scenario
from stackair.traffic.arrays import Schedule
from stackair.traffic.diagram import Diagram
from stackair.traffic.grid import cell_counts, cell_lengths, discretise


class PlainSolver:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.grid = scenario, discretise(scenario)
        self.diagram = Diagram(list(scenario.roads.values()), cell_counts(scenario))

    def costs(self, alpha: Floats, beta: Floats, weights: Schedule) -> tuple[float, float]:
        """J_T and J_P, with the sampled adjoint as `weights`."""
        scenario, diagram, at, size = self.scenario, self.diagram, self.grid.gates, self.grid.size
        dt, ds, counts = scenario.time.step, cell_lengths(scenario), cell_counts(scenario)
        roads = [
            (r.weight, r.emission_per_km, r.emission_per_hour) for r in scenario.roads.values()
        ]
        epsilon, gamma, eta = np.repeat(np.transpose(roads), counts, axis=1) * ds
        epsilon_q = np.array([entry.weight for entry in scenario.entries.values()])
        lam = np.array([entry.queue_emission for entry in scenario.entries.values()])
        epsilon_out = np.array([exit.weight for exit in scenario.exits.values()])
        f_in, f_out = self.grid.arrivals.expand() / dt, self.grid.releases.expand() / dt
        c_in = at.entry_capacity / dt
        source, target, entry, exit = (
            cells.astype(np.intp) for cells in (at.source, at.target, at.entry, at.exit)
        )
        inside = self.grid.cells.face[1:-1] > 0

        rho, q = self.grid.initial[1 : size + 1] * diagram.jam, self.grid.initial[size + 2 :]
        travel = pollution = 0.0
        for n, row in enumerate(weights.row):
            f, g = diagram.flow(rho), weights.table[row]
            travel += dt * (epsilon_q @ q + epsilon @ rho - epsilon_out @ f[exit])
            pollution += dt * (g[:size] @ (gamma * f + eta * rho) + g[size:] @ (lam * q))

            demand, supply = diagram.demand(rho), diagram.supply(rho)
            between = np.minimum(demand[:-1], supply[1:]) * inside
            carried = np.minimum(alpha * demand[source], beta * supply[target])
            admitted = np.minimum(np.minimum(c_in, f_in[n] + q / dt), supply[entry])
            net = np.zeros(size)
            net += np.bincount(target, carried, size) - np.bincount(source, carried, size)
            net[1:] += between
            net[:-1] -= between
            net[entry] += admitted
            net[exit] -= np.minimum(f_out[n], demand[exit])
            rho, q = rho + dt / ds * net, q + dt * (f_in[n] - admitted)
        return float(travel), float(pollution)
