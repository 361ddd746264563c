# DSTM's web cache, which keeps its pages in a heap by how often they are used.
lfucache:
  program: workloads.dstm.lfucache.LFUCache
  duration: 96_000_000 # cycles: 80 ms on sunfire
  extra_work: 0 # instructions before each commit
  earlier_accesses: 100_000 # warm the cache, untimed
