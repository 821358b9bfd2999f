# Each stage runs one notebook. It depends on its params, on earlier results and on the modules that
# the notebook imports; tests/pipeline/test_definition.py keeps those lists right.
# Outputs persist, so a run that fails or is cut short leaves the last good ones in place.
# With `exec`, no shell stands between DVC and a stage, so the stage notices if DVC is killed.
vars:
  - params/city.yaml

stages:
  scenario:
    cmd: exec sh tools/stage scenario
    params:
      - params/city.yaml:
    deps: [
      notebooks/00_scenario.ipynb, "${folder}",
      lib/stackair/air/mesh.py, lib/stackair/arrays.py, lib/stackair/atomic.py,
      lib/stackair/errors.py, lib/stackair/files/city_tables.py, lib/stackair/files/clock.py,
      lib/stackair/files/counts.py, lib/stackair/files/csv_layout.py, lib/stackair/files/loading.py,
      lib/stackair/files/numerals.py, lib/stackair/files/tables.py, lib/stackair/files/text.py,
      lib/stackair/files/units.py, lib/stackair/files/wind_csv.py, lib/stackair/files/wind_epw.py,
      lib/stackair/files/wind_files.py, lib/stackair/files/wind_grid.py,
      lib/stackair/files/wind_netcdf.py, lib/stackair/files/wind_period.py,
      lib/stackair/files/wind_source.py, lib/stackair/files/yaml_files.py,
      lib/stackair/game/settings.py, lib/stackair/netcdf.py, lib/stackair/pipeline/city.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py,
      lib/stackair/plots/maps.py, lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/plots/traffic.py, lib/stackair/scenario, lib/stackair/traffic/diagram.py,
    ]
    outs:
      - results/scenario.ipynb: &in_git {persist: true, cache: false}
      - results/figures/scenario: *in_git
      - results/scenario/city.json: &in_cache {persist: true}
      - results/scenario/domain.json: *in_cache
      - results/scenario/air.json: *in_cache
      - results/scenario/sites.json: *in_cache
      - results/scenario/paper.json: *in_cache
      - results/scenario/cases.json: *in_cache

  mesh:
    cmd: exec sh tools/stage mesh
    deps: [
      notebooks/01_mesh.ipynb, results/scenario/domain.json,
      lib/stackair/air/mesh.py, lib/stackair/arrays.py, lib/stackair/atomic.py,
      lib/stackair/errors.py, lib/stackair/netcdf.py, lib/stackair/pipeline/stage.py,
      lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py, lib/stackair/plots/maps.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/results/mesh.py, lib/stackair/scenario/checks.py, lib/stackair/scenario/crs.py,
      lib/stackair/scenario/model.py, lib/stackair/scenario/network.py,
      lib/stackair/scenario/schema.py, lib/stackair/scenario/schema_air.py,
      lib/stackair/scenario/schema_traffic.py, lib/stackair/scenario/shares.py,
      lib/stackair/scenario/summary.py,
    ]
    outs:
      - results/mesh.ipynb: *in_git
      - results/figures/mesh: *in_git
      - results/mesh.nc: *in_cache
    metrics:
      - results/metrics/mesh.json: *in_git

  adjoint:
    cmd: exec sh tools/stage adjoint
    deps: [
      notebooks/02_adjoint.ipynb, results/scenario/air.json, results/scenario/sites.json,
      results/mesh.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/netcdf.py, lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py,
      lib/stackair/plots/basemap.py, lib/stackair/plots/maps.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py, lib/stackair/results/sites.py,
      lib/stackair/scenario, lib/stackair/traffic/arrays.py,
    ]
    outs:
      - results/adjoint.ipynb: *in_git
      - results/figures/adjoint: *in_git
      - results/adjoint.nc: *in_cache
    metrics:
      - results/metrics/adjoint.json: *in_git

  follower:
    cmd: exec sh tools/stage follower
    params:
      - params/follower.yaml:
    deps: [
      notebooks/03_follower.ipynb, results/scenario/city.json, results/scenario/cases.json,
      results/adjoint.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/comparison.py,
      lib/stackair/pipeline/following.py, lib/stackair/pipeline/leading.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py,
      lib/stackair/plots/maps.py, lib/stackair/plots/shares.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py, lib/stackair/results/sites.py,
      lib/stackair/results/strategy.py, lib/stackair/results/tables.py,
      lib/stackair/results/traffic.py, lib/stackair/scenario, lib/stackair/traffic/arrays.py,
      lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/follower.ipynb: *in_git
      - results/figures/follower: *in_git
      - results/follower.nc: *in_cache
    metrics:
      - results/metrics/follower.json: *in_git

  restrictive:
    cmd: exec sh tools/stage restrictive
    params:
      - params/restrictive.yaml:
    deps: [
      notebooks/04_restrictive.ipynb, results/scenario/city.json, results/adjoint.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/leading.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py,
      lib/stackair/plots/search.py, lib/stackair/plots/shares.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py, lib/stackair/results/sites.py,
      lib/stackair/results/strategy.py, lib/stackair/results/tables.py,
      lib/stackair/results/traffic.py, lib/stackair/scenario, lib/stackair/traffic/arrays.py,
      lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/restrictive.ipynb: *in_git
      - results/figures/restrictive: *in_git
      - results/restrictive.nc: *in_cache
      - results/plots/restrictive.json: *in_git
    metrics:
      - results/metrics/restrictive.json: *in_git

  relaxed:
    cmd: exec sh tools/stage relaxed
    params:
      - params/relaxed.yaml:
    deps: [
      notebooks/05_relaxed.ipynb, results/scenario/city.json, results/adjoint.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/leading.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py,
      lib/stackair/plots/search.py, lib/stackair/plots/shares.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py, lib/stackair/results/sites.py,
      lib/stackair/results/strategy.py, lib/stackair/results/tables.py,
      lib/stackair/results/traffic.py, lib/stackair/scenario, lib/stackair/traffic/arrays.py,
      lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/relaxed.ipynb: *in_git
      - results/figures/relaxed: *in_git
      - results/relaxed.nc: *in_cache
      - results/plots/relaxed.json: *in_git
    metrics:
      - results/metrics/relaxed.json: *in_git

  report:
    cmd: exec sh tools/stage report
    deps: [
      notebooks/06_report.ipynb, results/scenario/city.json, results/scenario/paper.json,
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc,
      lib/stackair/air/mesh.py, lib/stackair/air/wind.py, lib/stackair/arrays.py,
      lib/stackair/atomic.py, lib/stackair/errors.py, lib/stackair/netcdf.py,
      lib/stackair/pipeline/comparison.py, lib/stackair/pipeline/paper.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py, lib/stackair/plots/basemap.py,
      lib/stackair/plots/maps.py, lib/stackair/plots/search.py, lib/stackair/plots/shares.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/style.py,
      lib/stackair/plots/traffic.py, lib/stackair/results/mesh.py, lib/stackair/results/tables.py,
      lib/stackair/scenario/checks.py, lib/stackair/scenario/crs.py, lib/stackair/scenario/model.py,
      lib/stackair/scenario/network.py, lib/stackair/scenario/schema.py,
      lib/stackair/scenario/schema_air.py, lib/stackair/scenario/schema_traffic.py,
      lib/stackair/scenario/shares.py, lib/stackair/scenario/summary.py,
      lib/stackair/traffic/diagram.py,
    ]
    outs:
      - results/report.ipynb: *in_git
      - results/figures/report: *in_git
      - results/plots/report.json: *in_git
    metrics:
      - results/metrics/report.json: *in_git

  tradeoff:
    cmd: exec sh tools/stage tradeoff
    params:
      - params/tradeoff.yaml:
    deps: [
      notebooks/07_tradeoff.ipynb, results/scenario/city.json, results/adjoint.nc,
      results/follower.nc, results/restrictive.nc, results/relaxed.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/comparison.py,
      lib/stackair/pipeline/leading.py, lib/stackair/pipeline/paper.py,
      lib/stackair/pipeline/params.py, lib/stackair/pipeline/stage.py,
      lib/stackair/pipeline/text.py, lib/stackair/plots/stackair.mplstyle,
      lib/stackair/plots/studies.py, lib/stackair/plots/style.py, lib/stackair/results/adjoint.py,
      lib/stackair/results/mesh.py, lib/stackair/results/sites.py, lib/stackair/results/strategy.py,
      lib/stackair/results/tables.py, lib/stackair/results/traffic.py, lib/stackair/scenario,
      lib/stackair/studies/cooperation.py, lib/stackair/studies/params.py,
      lib/stackair/studies/tradeoff.py, lib/stackair/traffic/arrays.py,
      lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/tradeoff.ipynb: *in_git
      - results/figures/tradeoff: *in_git
      - results/tradeoff.nc: *in_cache
      - results/plots/tradeoff.json: *in_git
    metrics:
      - results/metrics/tradeoff.json: *in_git

  robustness:
    cmd: exec sh tools/stage robustness
    params:
      - params/robustness.yaml:
    deps: [
      notebooks/08_robustness.ipynb, results/scenario/city.json, results/scenario/paper.json,
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/comparison.py,
      lib/stackair/pipeline/following.py, lib/stackair/pipeline/leading.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/studies.py,
      lib/stackair/plots/style.py, lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py,
      lib/stackair/results/sites.py, lib/stackair/results/strategy.py,
      lib/stackair/results/tables.py, lib/stackair/results/traffic.py, lib/stackair/scenario,
      lib/stackair/studies/claims.py, lib/stackair/studies/ensemble.py,
      lib/stackair/studies/indifference.py, lib/stackair/studies/members.py,
      lib/stackair/studies/params.py, lib/stackair/studies/queues.py,
      lib/stackair/studies/regrid.py, lib/stackair/studies/robustness.py,
      lib/stackair/studies/verdicts.py, lib/stackair/studies/winds.py,
      lib/stackair/traffic/arrays.py, lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/robustness.ipynb: *in_git
      - results/figures/robustness: *in_git
      - results/robustness.nc: *in_cache
    metrics:
      - results/metrics/robustness.json: *in_git

  convergence:
    cmd: exec sh tools/stage convergence
    params:
      - params/convergence.yaml:
    deps: [
      notebooks/09_convergence.ipynb, results/scenario/city.json, results/scenario/paper.json,
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc,
      lib/stackair/air, lib/stackair/arrays.py, lib/stackair/atomic.py, lib/stackair/errors.py,
      lib/stackair/files/text.py, lib/stackair/files/yaml_files.py, lib/stackair/game,
      lib/stackair/lifeline.py, lib/stackair/netcdf.py, lib/stackair/pipeline/comparison.py,
      lib/stackair/pipeline/following.py, lib/stackair/pipeline/leading.py,
      lib/stackair/pipeline/paper.py, lib/stackair/pipeline/params.py,
      lib/stackair/pipeline/stage.py, lib/stackair/pipeline/text.py,
      lib/stackair/plots/stackair.mplstyle, lib/stackair/plots/studies.py,
      lib/stackair/plots/style.py, lib/stackair/results/adjoint.py, lib/stackair/results/mesh.py,
      lib/stackair/results/sites.py, lib/stackair/results/strategy.py,
      lib/stackair/results/tables.py, lib/stackair/results/traffic.py, lib/stackair/scenario,
      lib/stackair/studies/convergence.py, lib/stackair/studies/params.py,
      lib/stackair/studies/regrid.py, lib/stackair/studies/richardson.py,
      lib/stackair/studies/verdicts.py, lib/stackair/traffic/arrays.py,
      lib/stackair/traffic/diagram.py, lib/stackair/traffic/grid.py,
      lib/stackair/traffic/kernels.py, lib/stackair/traffic/solver.py,
    ]
    outs:
      - results/convergence.ipynb: *in_git
      - results/figures/convergence: *in_git
      - results/convergence.nc: *in_cache
    metrics:
      - results/metrics/convergence.json: *in_git

  findings:
    cmd: exec sh tools/stage findings
    # Its pages hold every executed notebook. Those differ from run to run, so it depends on what
    # they are made from.
    params:
      - params/findings.yaml:
    deps: [
      notebooks, results/scenario/city.json, results/scenario/paper.json, results/follower.nc,
      results/restrictive.nc, results/relaxed.nc, results/tradeoff.nc, results/robustness.nc,
      results/convergence.nc, results/metrics/report.json,
      lib/stackair,
    ]
    outs:
      - results/findings.ipynb: *in_git
      - results/figures/findings: *in_git
      - results/html: *in_cache

plots:
  - leader_search:
      y: {results/plots/restrictive.json: best, results/plots/relaxed.json: best}
      x: solves
      x_label: Follower solves
      y_label: Pollution (kg/km²)
  - results/plots/report.json: &costs
      template: scatter
      x: travel_cost
      y: pollution
      x_label: Travel cost (h)
      y_label: Pollution (kg/km²)
  - results/plots/tradeoff.json: *costs
