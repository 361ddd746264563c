# DSTM's sorted list, in which a transaction opens every node on its way for writing.
intset:
  program: workloads.dstm.intset.IntSet
  duration: 96_000_000 # cycles: 80 ms on sunfire
  extra_work: 0 # instructions before each commit
  initial_keys: 128 # of 256
