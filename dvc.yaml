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
      notebooks/00_scenario.ipynb, "${folder}", lib, requirements.txt,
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
      notebooks/01_mesh.ipynb, results/scenario/domain.json, lib, requirements.txt,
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
      results/mesh.nc, lib, requirements.txt,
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
      results/adjoint.nc, lib, requirements.txt,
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
      notebooks/04_restrictive.ipynb, results/scenario/city.json, results/adjoint.nc, lib, requirements.txt,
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
      notebooks/05_relaxed.ipynb, results/scenario/city.json, results/adjoint.nc, lib, requirements.txt,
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
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc, lib, requirements.txt,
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
      results/follower.nc, results/restrictive.nc, results/relaxed.nc, lib, requirements.txt,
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
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc, lib, requirements.txt,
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
      results/adjoint.nc, results/follower.nc, results/restrictive.nc, results/relaxed.nc, lib, requirements.txt,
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
      results/convergence.nc, results/metrics/report.json, lib, requirements.txt,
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
