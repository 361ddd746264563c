slist:
  program: workloads.gems.slist.Slist
  ops: 500
  length: 64
  reads_per_node: 275
  final_reads: 200
  random: shared  # or lcg, a generator for each thread
