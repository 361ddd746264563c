# Very long searches of a list that no one changes, each ending in an increment of one counter.
slist:
  program: workloads.gems.slist.Slist
  ops: 500
  length: 64
  reads_per_node: 275
  final_reads: 200
  random: shared  # or solaris, with that library's layout; or lcg, a generator for each thread
  check_searches: false  # true checks each search's result, in a few instructions after its commit
