"""The weak forms, assembled by DOLFINx into matrices on the mesh's own numbering."""

import fcntl
import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from stackair.base.caches import cache_folder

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
from stackair.base.arrays import Floats


class _OnMesh:
    """P1 elements, and forms that depend on the wind."""

    _forms: list[Any]

    def __init__(self, mesh: Mesh) -> None:
        element = basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))
        self._domain = dolfinx.mesh.create_mesh(
            MPI.COMM_SELF, cells=mesh.triangles, e=ufl.Mesh(element), x=mesh.points
        )
        self._space = dolfinx.fem.functionspace(self._domain, ("Lagrange", 1))
        vectors = dolfinx.fem.functionspace(self._domain, element)
        self._dofs, self._wind_dofs = _dof_of_vertex(self._space), _dof_of_vertex(vectors)
        self._wind = dolfinx.fem.Function(vectors)

    def assemble(self, velocity: Floats) -> list[sparse.csr_array]:
        """The matrices for this wind at the vertices."""
        self._wind.x.array.reshape(-1, 2)[self._wind_dofs] = velocity
        assembled = (dolfinx.fem.assemble_matrix(form).to_scipy() for form in self._forms)
        return [sparse.csr_array(a)[self._dofs][:, self._dofs] for a in assembled]


class Forms(_OnMesh):
    """With SUPG, the `mass` and `transport` of `mass` ∂φ/∂t + `transport` φ = `mass` source."""

    def __init__(self, mesh: Mesh, diffusion: float, decay: float, horizon: float) -> None:
        super().__init__(mesh)
        domain, space, v = self._domain, self._space, self._wind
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


class MixingForms(_OnMesh):
    """Advection and diffusion by Galerkin's method, for a wind that is nowhere calm.

    The diffusivity grows with the wind's speed. Pollution diffuses out through an edge that the
    wind runs along, as if clean air lay `clean` km beyond it. A wall would send it back.
    """

    def __init__(self, mesh: Mesh, diffusion: float, dispersivity: float, clean: float) -> None:
        super().__init__(mesh)
        v, n = self._wind, ufl.FacetNormal(self._domain)
        mu, d, beyond = (
            dolfinx.fem.Constant(self._domain, float(x)) for x in (diffusion, dispersivity, clean)
        )
        phi, w = ufl.TrialFunction(self._space), ufl.TestFunction(self._space)
        along = abs(v[0] * n[1] - v[1] * n[0])
        self._forms = _compile(
            (dot(v, grad(phi)) * w + (mu + d * ufl.sqrt(dot(v, v))) * dot(grad(phi), grad(w)))
            * dx(degree=2)
            + (d * along / beyond - ufl.min_value(dot(v, n), 0)) * phi * w * ds(degree=2)
        )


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
    with cache_folder("forms") as cache, (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _look_for_options_elsewhere_if_barred(cache)
        for source in cache.glob("*.c"):
            if not source.with_suffix(".c.cached").exists():
                source.unlink()
        return [dolfinx.fem.form(form, jit_options={"cache_dir": cache}) for form in forms]


def _look_for_options_elsewhere_if_barred(folder: Path) -> None:
    """FFCx and DOLFINx can do without a user's options, but fail if they may not even look."""
    try:
        Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "ffcx").stat()
    except OSError as error:
        if not isinstance(error, FileNotFoundError):
            os.environ["XDG_CONFIG_HOME"] = str(folder)
