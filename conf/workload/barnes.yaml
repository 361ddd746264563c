# SPLASH-2's Barnes-Hut: threads build a tree of stars, and compute the forces between them.
barnes:
  program: workloads.splash2.barnes.Barnes
  bodies: 512
  steps: 4
  time_step: 0.025
  softening: 0.05
  tolerance: 1.0  # a node is opened when tolerance x distance is less than its side
