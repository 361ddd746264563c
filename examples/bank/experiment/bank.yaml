# python -m sweep --config-dir . +experiment=bank
# Does my policy help my program, and what does it do to a shipped one?
defaults:
  - override /workload: [bank, deque]
  - override /policy: [B, careful]

seeds: 3
threads: 16
workload:
  deque:
    ops: 1024
