# @package _global_
# python -m sweep +experiment=designs
# Which programs suit an eager, a lazy or a best-effort HTM?
defaults:
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy: [B, lazy, eager_lazy, rtm, tme]

seeds: 8
cycle_limit: 200_000_000 # Cholesky livelocks under eager_lazy, so the exit code is 1
