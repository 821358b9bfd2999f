"""The stabilised weak forms, assembled by DOLFINx into matrices on the mesh's own numbering."""

import fcntl
import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

if find_spec("dolfinx_solver"):  # the PyPI wheel needs this first; conda-forge has no such module
    import_module("dolfinx_solver")

import basix.ufl
import dolfinx
import numpy as np
import ufl
from mpi4py import MPI
from scipy import sparse
from ufl import dot, ds, dx, grad

from stackair.air.mesh import Mesh
from stackair.arrays import Floats


class Forms:
    """P1 elements with SUPG, for `mass` ∂φ/∂t + `transport` φ = `mass` source."""

    def __init__(self, mesh: Mesh, diffusion: float, decay: float, horizon: float) -> None:
        element = basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))
        domain = dolfinx.mesh.create_mesh(
            MPI.COMM_SELF, cells=mesh.triangles, e=ufl.Mesh(element), x=mesh.points
        )
        space = dolfinx.fem.functionspace(domain, ("Lagrange", 1))
        vectors = dolfinx.fem.functionspace(domain, element)
        self._dofs, self._wind_dofs = _dof_of_vertex(space), _dof_of_vertex(vectors)
        self._wind = v = dolfinx.fem.Function(vectors)
        mu, kappa, slowest = (
            dolfinx.fem.Constant(domain, float(value)) for value in (diffusion, decay, 1 / horizon)
        )
        phi, w = ufl.TrialFunction(space), ufl.TestFunction(space)
        h, n = ufl.CellDiameter(domain), ufl.FacetNormal(domain)

        # The last rate keeps τ finite in a calm without diffusion or decay.
        tau = (4 * dot(v, v) / h**2 + (12 * mu / h**2) ** 2 + (kappa + slowest) ** 2) ** -0.5
        upwind = w + tau * dot(v, grad(w))
        inside, edge = dx(degree=3), ds(degree=3)
        self._forms = _compile(
            phi * upwind * inside,
            (dot(v, grad(phi)) + kappa * phi) * upwind * inside
            + mu * dot(grad(phi), grad(w)) * inside
            - ufl.min_value(dot(v, n), 0) * phi * w * edge,
        )

    def assemble(self, velocity: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The mass and transport matrices for this wind at the vertices."""
        self._wind.x.array.reshape(-1, 2)[self._wind_dofs] = velocity
        assembled = (dolfinx.fem.assemble_matrix(form).to_scipy() for form in self._forms)
        mass, transport = (sparse.csr_array(a)[self._dofs][:, self._dofs] for a in assembled)
        return mass, transport


def _dof_of_vertex(space: Any) -> Any:
    geometry = space.mesh.geometry
    dofs = np.empty(len(geometry.x), dtype=np.int64)
    dofs[np.asarray(geometry.input_global_indices)[geometry.dofmaps[0]]] = space.dofmap.list
    return dofs


def _compile(*forms: Any) -> list[Any]:
    """Compile in a cache of our own, cleared of what an interrupted compilation left.

    FFCx takes a source file with no `.cached` mark for another process's work and waits for it.
    Under the lock there is no such process.
    """
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stackair" / "forms"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for source in cache.glob("*.c"):
            if not source.with_suffix(".c.cached").exists():
                source.unlink()
        return [dolfinx.fem.form(form, jit_options={"cache_dir": cache}) for form in forms]
