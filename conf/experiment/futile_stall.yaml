# @package _global_
# python -m sweep +experiment=futile_stall
# Does it pay to run short transactions that often abort one at a time?
defaults:
  - /study/programs
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy: [B, F2, F4, F8]

seeds: 10
