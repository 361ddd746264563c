lfucache:
  program: workloads.dstm.lfucache.LFUCache
  duration: 3_000_000 # cycles
  extra_work: 0 # instructions before each commit
  earlier_accesses: 100_000 # warm the cache, untimed
