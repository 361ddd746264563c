# tmsweep --config-dir . +experiment=dedup
# Which hardware suits my C program, and what holds it back?
defaults:
  - override /workload: [dedup]
  - override /policy: [B, H, lazy, rtm]

seeds: 3
threads: 16
