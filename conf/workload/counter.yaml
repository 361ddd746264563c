counter:
  program: workloads.dstm.counter.Counter
  duration: 3_000_000 # cycles
  extra_work: 0 # instructions before each commit
