# docs/configuration.md describes every key.
defaults:
  - _self_
  - machine: study
  - workload: null
  - policy: B
  - experiment: null

seeds: 1 # N runs seeds 0 to N-1, and a list runs those seeds
threads: null # each workload's own default
check: false
cycle_limit: 2_000_000_000
stm: {} # settings of the software TM, for policies that name a manager
axes: {}
cases: []

out: null # results/<experiment>
executor: ray
ray:
  address: null # RAY_ADDRESS, or else a local Ray
  actors: null # one for each CPU
trace: false
trace_from: 0
dry_run: false
repeat: null
time_limit: 3600 # seconds of the wall clock for one run, or null
skip_invalid: false
baseline: null # the policy that the report compares with: B, or else the first

hydra:
  sweeper:
    params: {} # Hydra's own default, null, cannot be added to from the command line
