# @package _global_
# python -m sweep +experiment=paper
# All nine policies of the HTM study.
defaults:
  - override /workload: [btree, contention, deque, prioque, slist]
  - override /policy: [B, S1, S2, S3, F2, F4, F8, T, H]

seeds: 10
