# @package _global_
# python -m sweep +experiment=paper
# The whole HTM study: nine policies on twelve programs.
defaults:
  - /study/programs
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy: [B, S1, S2, S3, F2, F4, F8, T, H]

seeds: 10
