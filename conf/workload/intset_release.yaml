# DSTM's sorted list, in which a transaction lets go of the nodes that it has passed.
intset_release:
  program: workloads.dstm.intset.IntSetRelease
  duration: 96_000_000 # cycles: 80 ms on sunfire
  extra_work: 0 # instructions before each commit
  initial_keys: 128 # of 256
