# docs/configuration.md describes every key.
defaults:
  - _self_
  - machine: study
  - workload: null
  - policy: B
  - experiment: null

seeds: 1 # runs seeds 0 to N-1
threads: null # each workload's own default
check: false
cycle_limit: 2_000_000_000
axes: {}

out: null # results/<experiment>
executor: ray
ray:
  address: null # RAY_ADDRESS, or else a local Ray
  actors: null # one for each CPU
dry_run: false
repeat: null
