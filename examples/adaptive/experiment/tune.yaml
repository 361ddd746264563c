# @package _global_
# tmsweep search -cd examples/adaptive +experiment=tune
# The search that set the constants of `adaptive`. It runs nothing that is kept for the test.
defaults:
  - override /workload: [mix, btree, contention, prioque, slist, cholesky, radiosity, genome, kmeans]
  - override /policy: adaptive

# Where it started: our first guesses.
policy:
  adaptive:
    claim_share: 0.65
    claim_doubt: 1.0
    strike_below: 200
    nack_worth: 100
    yield_below: 5000
    queue_below: 2000
    queue_signs: 2
    queue_margin: 1.0
    lease: 64

trials: 40
fresh_seeds: 3
space:
  policy.adaptive:
    claim_share: [0.4, 0.9]
    claim_doubt: [0.1, 4.0]
    strike_below: {log: [10, 5000]}
    nack_worth: {log: [5, 500]}
    yield_below: {log: [100, 30000]}
    queue_below: {log: [200, 4000]}
    queue_signs: [1, 4]
    queue_margin: {log: [0.3, 3.0]}
    lease: {log: [8, 512]}
cases:
  - {workload: mix, workload.mix.variant: 0}
  - {workload: mix, workload.mix.variant: 1}
  - {workload: mix, workload.mix.variant: 2}
  - {workload: mix, workload.mix.variant: 3}
  - {workload: mix, workload.mix.variant: 4}
  - {workload: mix, workload.mix.variant: 5}
  - {workload: mix, workload.mix.variant: 6}
  - {workload: mix, workload.mix.variant: 7}
  - {workload: mix, workload.mix.variant: 8}
  - {workload: mix, workload.mix.variant: 9}
  - {workload: mix, workload.mix.variant: 10}
  - {workload: mix, workload.mix.variant: 11}
  - {workload: mix, workload.mix.variant: 12}
  - {workload: mix, workload.mix.variant: 13}
  - {workload: mix, workload.mix.variant: 14}
  - {workload: mix, workload.mix.variant: 15}
  - {workload: mix, workload.mix.variant: 16}
  - {workload: mix, workload.mix.variant: 17}
  - {workload: mix, workload.mix.variant: 18}
  - {workload: mix, workload.mix.variant: 19}
  - {workload: mix, workload.mix.variant: 20}
  - {workload: mix, workload.mix.variant: 21}
  - {workload: mix, workload.mix.variant: 22}
  - {workload: mix, workload.mix.variant: 23}
  - {workload: mix, workload.mix.variant: 24}
  - {workload: mix, workload.mix.variant: 25}
  - {workload: mix, workload.mix.variant: 26}
  - {workload: mix, workload.mix.variant: 27}
  - {workload: mix, workload.mix.variant: 28}
  - {workload: mix, workload.mix.variant: 29}
  - {workload: [btree, contention, prioque, slist, cholesky, radiosity, genome, kmeans]}
  - {workload: [contention, prioque, genome], threads: 8}
  - {workload: [prioque, genome], threads: 2}
  - {workload: genome, workload.genome.allocator: malloc}
