intset_release:
  program: workloads.dstm.intset.IntSetRelease
  duration: 3_000_000 # cycles
  extra_work: 0 # instructions before each commit
  initial_keys: 128 # of 256
