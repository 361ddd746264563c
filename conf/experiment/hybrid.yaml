# @package _global_
# python -m sweep +experiment=hybrid
# Do the two remedies add up?
defaults:
  - /study/programs
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy: [B, S3, F4, H]

seeds: 10
