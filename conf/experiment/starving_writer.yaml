# @package _global_
# python -m sweep +experiment=starving_writer
# Does it pay to make the readers that starve a writer wait for it?
defaults:
  - /study/programs
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy: [B, S1, S2, S3, T]

seeds: 10
