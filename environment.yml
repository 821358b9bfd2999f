# The same stack, with DOLFINx from conda-forge: conda env create -f environment.yml
# tests/test_setup.py keeps it in step with pyproject.toml.
name: stackair
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - c-compiler
  - cf_xarray>=0.10
  - contourpy>=1.3
  - fenics-dolfinx>=0.11
  - petsc4py!=3.25.5  # DOLFINx loads it, and that build cannot be imported beside netCDF4
  - python-gmsh>=4.13
  - loky>=3.5
  - matplotlib>=3.10
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2
  - pydantic>=2.12
  - pyogrio>=0.11
  - pyproj>=3.7
  - rasterio>=1.4
  - ruamel.yaml>=0.18
  - scipy>=1.15
  - shapely>=2.1
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.8
  - ipyparallel>=9.0
  - dvc>=3.60
  - pygtrie<2.6  # newer ones break `dvc exp run` with sqltrie 0.11
  - jinja2>=3.1
  - jupyterlab>=4.4
  - latex2mathml>=3.77
  - nbconvert>=7.16
  - papermill>=2.6
  - hypothesis>=6.130
  - mypy>=1.15
  - psutil>=7.0
  - pytest>=8.3
  - pytest-xdist>=3.6
  - ruff>=0.11
  - pip
  - pip:
      - eclipse-sumo>=1.28
      - pygmo>=2.19.6  # conda-forge's build can need another Boost than DOLFINx does
      - osmium>=4.0
      - compliance-checker>=5.3
      - ugrid-checks>=0.2
