# Each stage runs one notebook, and depends on its params, the code, the pins and earlier results.
# Finished searches are kept in results/cache, so a stage that reruns for the sake of a figure, a
# message or its prose runs no search again. docs/reference/params.md says more.
# Outputs persist, so a run that fails or is cut short leaves the last good ones in place.
# With `exec`, no shell stands between DVC and a stage, so the stage notices if DVC is killed.
vars:
  - params/city.yaml

stages:
  scenario:
    cmd: exec sh tools/stage scenario
    params: [params/city.yaml: ]
    deps: [notebooks/00_scenario.ipynb, lib, requirements.txt, "${folder}"]
    outs:
      - results/scenario.ipynb: &in_git {persist: true, cache: false}
      - results/figures/scenario: *in_git
      - results/scenario: &in_cache {persist: true}

  mesh:
    cmd: exec sh tools/stage mesh
    deps: [notebooks/01_mesh.ipynb, lib, requirements.txt,
           results/scenario/domain.json]
    outs:
      - results/mesh.ipynb: *in_git
      - results/figures/mesh: *in_git
      - results/mesh.nc: *in_cache
    metrics: [results/metrics/mesh.json: *in_git]

  adjoint:
    cmd: exec sh tools/stage adjoint
    deps: [notebooks/02_adjoint.ipynb, lib, requirements.txt,
           results/scenario/air.json, results/mesh.nc]
    outs:
      - results/adjoint.ipynb: *in_git
      - results/figures/adjoint: *in_git
      - results/adjoint.nc: *in_cache
    metrics: [results/metrics/adjoint.json: *in_git]

  follower:
    cmd: exec sh tools/stage follower
    params: [params/follower.yaml: ]
    deps: [notebooks/03_follower.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc]
    outs:
      - results/follower.ipynb: *in_git
      - results/figures/follower: *in_git
      - results/follower.nc: *in_cache
    metrics: [results/metrics/follower.json: *in_git]

  restrictive:
    cmd: exec sh tools/stage restrictive
    params: [params/restrictive.yaml: ]
    deps: [notebooks/04_restrictive.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/adjoint.nc]
    outs:
      - results/restrictive.ipynb: *in_git
      - results/figures/restrictive: *in_git
      - results/restrictive.nc: *in_cache
      - results/plots/restrictive.json: *in_git
    metrics: [results/metrics/restrictive.json: *in_git]

  relaxed:
    cmd: exec sh tools/stage relaxed
    params: [params/relaxed.yaml: ]
    deps: [notebooks/05_relaxed.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/adjoint.nc]
    outs:
      - results/relaxed.ipynb: *in_git
      - results/figures/relaxed: *in_git
      - results/relaxed.nc: *in_cache
      - results/plots/relaxed.json: *in_git
    metrics: [results/metrics/relaxed.json: *in_git]

  report:
    cmd: exec sh tools/stage report
    deps: [notebooks/06_report.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc]
    outs:
      - results/report.ipynb: *in_git
      - results/figures/report: *in_git
      - results/plots/report.json: *in_git
    metrics: [results/metrics/report.json: *in_git]

  convergence:
    cmd: exec sh tools/stage convergence
    params: [params/convergence.yaml: ]
    deps: [notebooks/07_convergence.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc]
    outs:
      - results/convergence.ipynb: *in_git
      - results/figures/convergence: *in_git
      - results/convergence.nc: *in_cache
    metrics: [results/metrics/convergence.json: *in_git]

  tradeoff:
    cmd: exec sh tools/stage tradeoff
    params: [params/tradeoff.yaml: ]
    deps: [notebooks/08_tradeoff.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc, results/convergence.nc]
    outs:
      - results/tradeoff.ipynb: *in_git
      - results/figures/tradeoff: *in_git
      - results/tradeoff.nc: *in_cache
      - results/plots/tradeoff.json: *in_git
    metrics: [results/metrics/tradeoff.json: *in_git]

  robustness:
    cmd: exec sh tools/stage robustness
    params: [params/robustness.yaml: ]
    deps: [notebooks/09_robustness.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc]
    outs:
      - results/robustness.ipynb: *in_git
      - results/figures/robustness: *in_git
      - results/robustness.nc: *in_cache
    metrics: [results/metrics/robustness.json: *in_git]

  calibration:
    cmd: exec sh tools/stage calibration
    params: [params/calibration.yaml: ]
    deps: [notebooks/10_calibration.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc]
    outs:
      - results/calibration.ipynb: *in_git
      - results/figures/calibration: *in_git
      - results/calibration.nc: *in_cache
    metrics: [results/metrics/calibration.json: *in_git]

  realism:
    cmd: exec sh tools/stage realism
    params: [params/realism.yaml: ]
    deps: [notebooks/11_realism.ipynb, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc]
    outs:
      - results/realism.ipynb: *in_git
      - results/figures/realism: *in_git
      - results/realism.nc: *in_cache
    metrics: [results/metrics/realism.json: *in_git]

  findings:
    cmd: exec sh tools/stage findings
    params: [params/findings.yaml: ]
    # Its pages hold every executed notebook, so it depends on what they are made from.
    deps: [notebooks, lib, requirements.txt,
           results/scenario/city.json, results/scenario/paper.json, results/adjoint.nc,
           results/follower.nc, results/restrictive.nc, results/relaxed.nc, results/convergence.nc,
           results/tradeoff.nc, results/robustness.nc, results/calibration.nc,
           results/realism.nc, results/metrics/report.json]
    outs:
      - results/findings.ipynb: *in_git
      - results/figures/findings: *in_git
      - results/html: *in_cache
    metrics: [results/metrics/findings.json: *in_git]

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
