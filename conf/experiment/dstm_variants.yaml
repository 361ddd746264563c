# @package _global_
# python -m sweep +experiment=dstm_variants
# Do the DSTM paper's claims depend on the cost of an open, or on the check before aborting an enemy?
defaults:
  - override /machine: sunfire
  - override /workload: [counter, intset, intset_release, rbtree, lfucache]
  - override /policy:
      [aggressive, polite, randomized, karma, eruption, kill_blocked, kindergarten, timestamp, queue_on_block]

seeds: 4
axes:
  stm.open_cost: [0, 300, 1000]
  stm.reads: [invisible, visible]
cases:
  - {threads: 1}
  - {threads: 4}
  - {threads: 16}
  - {threads: 64}
  - {threads: 16, stm.check_before_abort: false}
