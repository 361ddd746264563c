# DSTM's counter: every transaction increments the same object.
counter:
  program: workloads.dstm.counter.Counter
  duration: 96_000_000 # cycles: 80 ms on sunfire
  extra_work: 0 # instructions before each commit
