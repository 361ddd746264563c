# @package _global_
# python -m sweep +experiment=dstm
# Which of DSTM's contention managers is best, and for which benchmark?
defaults:
  - override /machine: sunfire
  - override /workload: [counter, intset, intset_release, rbtree, lfucache]
  - override /policy:
      [aggressive, polite, randomized, karma, eruption, kill_blocked, kindergarten, timestamp, queue_on_block]

seeds: 4
axes:
  threads: [1, 4, 8, 16, 48, 128]
  stm.reads: [invisible, visible]
  stm.check_before_abort: [true, false]
