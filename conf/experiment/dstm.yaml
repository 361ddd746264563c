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
  threads: [1, 4, 16, 64] # in 80 ms, each of 64 threads gets a time slice
  stm.reads: [invisible, visible]
