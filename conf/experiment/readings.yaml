# @package _global_
# python -m sweep +experiment=readings
# How far do the study's figures move with each way of reading it? Cases that overlap share their runs.
defaults:
  - paper
  - _self_

seeds: 5
cases:
  # The programs as the study ran them, under each reading of magic waiting.
  - {}
  - &youngest
    policy.S1: &youngest_keys {wait_for: youngest, backoff_first: true}
    policy.S2: *youngest_keys
    policy.S3: *youngest_keys
    policy.H: *youngest_keys
  - &no_backoff
    policy.S1: &no_backoff_keys {wait_for: starved_writer, backoff_first: false}
    policy.S2: *no_backoff_keys
    policy.S3: *no_backoff_keys
    policy.H: *no_backoff_keys
  - &neither
    policy.S1: &neither_keys {wait_for: youngest, backoff_first: false}
    policy.S2: *neither_keys
    policy.S3: *neither_keys
    policy.H: *neither_keys
  - &gems
    policy.S1: &gems_keys {wait_for: oldest, backoff_first: true}
    policy.S2: *gems_keys
    policy.S3: *gems_keys
    policy.H: *gems_keys

  # The same, with the programs at their defaults.
  - &plain
    workload.btree.shares: true
    workload.deque.random: shared
    workload.prioque.random: shared
    workload.slist.random: shared
    workload.genome.allocator: pools
    workload.vacation.allocator: pools
  - <<: [*plain, *youngest]
  - <<: [*plain, *no_backoff]
  - <<: [*plain, *neither]
