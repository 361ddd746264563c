# Each transaction increments one of many adjacent counters, chosen at random.
histogram:
  program: workloads.probes.histogram.Histogram
  ops: 20000
  counters: 512  # of 8 bytes, side by side
